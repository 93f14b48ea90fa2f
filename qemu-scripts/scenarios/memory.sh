#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.12
# Caches that do not fit in memory, and swap on a cached device when none is free.
. lib/torture.sh
. lib/refusals.sh

refused_with_amounts() {
	with_log cache cached /dev/vda "$@" >/tmp/log 2>&1 && return 1
	cat /tmp/log
	grep -E 'needs [0-9]+ MiB of memory, and the machine can spare [0-9]+ MiB' /tmp/log
}

check "more RAM than there is: refused, with the amounts" refused_with_amounts ram:64G
check "more metadata than fits: refused, with the amounts" refused_with_amounts /dev/vdb line_size 4096
check "the same for a virtual cache" refused_with_amounts virtual:256G line_size 4096

# Its odd length makes every page of the whole differ from the others.
head -c $((1024 * 1024 + 1)) /dev/urandom >/tmp/piece
pieces() {
	# shellcheck disable=SC2046
	cat $(yes /tmp/piece | head -n 96)
}

# busybox's cmp goes byte by byte, which takes an emulated processor most of a minute.
sum=$(pieces | md5sum)
kills=$(grep oom_kill /proc/vmstat)
must slice origin /dev/vda 512
must slice store /dev/vdb 32
must cache cached "$origin" "$store" mode writeback origin_id test
must mkswap $dm/cached >/dev/null
must swapon $dm/cached
must mount -t tmpfs -o size=1g files /mnt
must simdisk ballast "$(awk '/^MemAvailable/ { print int($2 / 1024) - 40 }' /proc/meminfo)"
must pieces >/mnt/whole
check_equal "memory that was swapped through the cache comes back right" "$(md5sum </mnt/whole)" "$sum"
check "and much of it was" counter_is cached write_misses -gt 8192
must remove ballast
check_equal "nothing was killed for memory" "$(grep oom_kill /proc/vmstat)" "$kills"
done_testing
