#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: none
# Caches that do not fit in memory, and swap on a cached device when none is free.
. lib/torture.sh

refused_with_amount() {
	! cache cached /dev/vda "$1" && dmesg | tail -n 3 | grep -E '[0-9] ?[KMGT]i?B'
}

check "more RAM than there is: refused, with the amount" refused_with_amount ram:64G
check "more metadata than fits: refused, with the amount" refused_with_amount /dev/vdb
check "the same for a virtual cache" refused_with_amount virtual:256G

# Its odd length makes every page of the whole differ from the others.
head -c $((1024 * 1024 + 1)) /dev/urandom >/tmp/piece
pieces() {
	# shellcheck disable=SC2046
	cat $(yes /tmp/piece | head -n 128)
}

must slice origin /dev/vda 512
must slice store /dev/vdb 32
must cache cached "$origin" "$store" mode writeback origin_id test
must mkswap $dm/cached >/dev/null
must swapon $dm/cached
must mount -t tmpfs -o size=1g files /mnt
must simdisk ballast "$(awk '/^MemAvailable/ { print int($2 / 1024) - 40 }' /proc/meminfo)"
must pieces >/mnt/whole
pieces | cmp - /mnt/whole
check_equal "memory that was swapped through the cache comes back right" $? 0
check "and much of it was" counter_is cached write_misses -gt 8192
must remove ballast
check_fails "nothing was killed for memory" "" sh -c 'dmesg | grep "Out of memory"'
done_testing
