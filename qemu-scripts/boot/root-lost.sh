# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# In write-back, after the cache device has been given up at the prompt of the initramfs.

. ./common.sh

expect_cached_root
says "the device maps the bare origin" uncached refetchctl status root
check_fails "no initramfs is made until the line is corrected" "virtio-ssd is not there" \
	refetchctl initramfs

done_testing
