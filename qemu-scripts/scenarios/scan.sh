# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# kernels: 6.12
#
# A dd over the whole device neither flushes the working set nor wears the store.

. lib/tap.sh
. lib/devices.sh

# 6 MiB in the middle of the device. Prints the blocks that missed.
use_working_set() {
	before=$(counter cached read_misses)
	dd if=$dm/cached of=/dev/null bs=64k skip=1024 count=96 iflag=direct 2>/dev/null || return
	echo $(($(counter cached read_misses) - before))
}

mib_written_to_store() {
	awk '{ print int($7 / 2048) }' "$(block_dir store)/stat"
}

# scan LIMIT PIN DD_OPERAND...: over a new cache that holds the working set. Sets "worn".
scan() {
	[ ! -e $dm/cached ] || must remove cached
	must cache cached $dm/origin $dm/store scan_limit "$1" pin "$2" read_around off
	shift 2
	for _ in 1 2 3; do
		must use_working_set >/dev/null
	done
	worn=$(mib_written_to_store)
	must dd "$@" 2>/dev/null
	worn=$(($(mib_written_to_store) - worn))
}

must slice origin /dev/vda 128
must slice store /dev/vdb 16

scan auto none if=$dm/cached of=/dev/null bs=1M iflag=direct
check "reading the whole device writes less than the cache's size" test "$worn" -lt 16
check_equal "and leaves the working set" "$(use_working_set)" 0
check "the blocks that were declined are counted" counter_is cached scan_declined -ge 24576

scan auto none if=/dev/zero of=$dm/cached bs=128k count=1024 oflag=direct
check "writing the whole device writes less than the cache's size" test "$worn" -lt 16
check_equal "and leaves the working set" "$(use_working_set)" 0

# Other governors evict most of a large request before it reaches the store.
scan off lru if=$dm/cached of=/dev/null bs=1M iflag=direct
check "scan_limit off caches the scan" test "$worn" -gt 64

done_testing
