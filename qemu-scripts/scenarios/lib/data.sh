# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# Bytes on devices. All I/O is direct, so the page cache answers nothing.
# Offsets and lengths are in sectors; without them, the whole device is meant.

# stamp DEVICE VERSION [FIRST COUNT]: marks each sector with its number and
# VERSION, since blank disks compare equal whatever happens. Does not flush.
stamp() {
	torture stamp "$@"
}

# holds DEVICE VERSION [FIRST COUNT]: each sector bears that stamp. Version 0
# is zeroes.
holds() {
	torture holds "$@"
}

# same DEVICE DEVICE: they are equal, as far as the first one goes.
same() {
	torture same "$@"
}

# read_sectors DEVICE FIRST COUNT: in one request, up to 1 MiB. With a buffer
# below the page size, busybox's dd would silently go through the page cache.
read_sectors() {
	dd if="$1" of=/dev/null bs=1M skip=$(($2 * 512)) count=$(($3 * 512)) \
		iflag=direct,skip_bytes,count_bytes status=none
}

# zero DEVICE FIRST COUNT: by write-zeroes.
zero() {
	torture zero "$@"
}

# rot CACHE_DEVICE VERSION SECTOR: flips a bit in each copy there of that sector of the origin.
rot() {
	torture rot "$@"
}

# discard DEVICE FIRST COUNT
discard() {
	blkdiscard -o $(($2 * 512)) -l $(($3 * 512)) "$1"
}

flush() {
	sync "$1"
}

digest() {
	dd if="$1" bs=1M iflag=direct 2>/dev/null | md5sum
}

# The power supply of every simdisk that has a write cache.
power=/sys/module/dm_simdisk/parameters/events_left

cut_power() {
	echo 0 >$power
}

restore_power() {
	echo -1 >$power
}
