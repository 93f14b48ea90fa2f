# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# After the kernel update and the power cut. The shutdown has dirty blocks to write.

. ./common.sh

says "the new kernel runs" cloud uname -r
expect_cached_root
check "what was written before the cut is intact" intact root /
check_equal "and the cache is in write-back again" "$(refetchctl get root mode)" writeback
no_unit_failed
head -c 2M /dev/urandom >/root/more
sync
check "there are dirty blocks for the shutdown to write" counter_is root dirty_blocks -ge 512

done_testing
