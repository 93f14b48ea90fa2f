# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh disable=SC2034,SC2154
# The caches that bench/peers compares, one at a time. Each has a new hdd for its
# origin, of $origin_mib from 1 MiB on, and a RAM disk of $SSD_MIB for its SSD. The origin
# has a copy of /dev/vda at each MiB that $copies lists.

. lib/devices.sh
. guest/rivals.sh

disk=/dev/seekdisk0 origin=$dm/origin ssd=$dm/ssd

# The table arguments that leave an expert to itself: it stores what is asked for, and no more.
plain='rollover demand read_around off scan_limit off loss misses staging off write_price 0'

make_disks() {
	# Without files, only bcache's superblock needs keeping.
	keep_mib=1
	[ -z "$copies" ] || keep_mib=$((origin_mib + 1))
	modprobe seekdisk model=hdd size_mib=$((origin_mib + 1)) keep_mib=$keep_mib
	echo mq-deadline >/sys/block/seekdisk0/queue/scheduler
	echo 64 >/sys/block/seekdisk0/queue/nr_requests
	for copy in $copies; do
		dd if=/dev/vda of=$disk bs=1M seek=$((copy + 1)) count="$FILES_MIB" iflag=direct oflag=direct \
			status=none
	done
	# A RAM disk alone keeps no statistics. dm-cache has the second for its metadata.
	modprobe brd rd_nr=2 rd_size=$((SSD_MIB * 1024))
	slice ssd /dev/ram0 "$SSD_MIB"
	slice metadata /dev/ram1 8
	ssd_stats="$(block_dir ssd)/stat $(block_dir metadata)/stat"
}

# make_bcache MODE: it wants more than 512 buckets, whose default size is 512 KiB.
make_bcache() {
	device=$(bcache $disk "$ssd" --bucket "$((SSD_MIB < 512 ? SSD_MIB : 512))k" --data-offset 2048)
	echo "$1" >"$(bcache_dir $disk)/cache_mode"
}

# refetch MODE TABLE_ARGUMENTS
refetch() {
	case $2 in
	*line_size*) line_size= ;;
	*) line_size=${LINE_SIZE:+line_size $LINE_SIZE} ;;
	esac
	# shellcheck disable=SC2086
	cache cached "$origin" "$ssd" mode "$1" origin_id bench $line_size $2
}

# make_stack NAME MODE: sets "device". A name without a suffix has the defaults.
make_stack() {
	make_disks
	device=$dm/cached
	case $1 in
	bcache*) make_bcache "$2" ;;
	*) slice origin $disk "$origin_mib" 1 ;;
	esac
	case $1 in
	none) device=$origin ;;
	refetch*) refetch "$2" "$(echo "${1#refetch}" | tr ':=' '  ')" ;;
	plain-*) refetch "$2" "experts ${1#plain-} $plain" ;;
	# LVM's block size.
	dm-cache) dm_cache cached "$origin" "$ssd" $dm/metadata 128 0 "$2" ;;
	dm-cache-32k) dm_cache cached "$origin" "$ssd" $dm/metadata 64 '2 migration_threshold 65536' "$2" ;;
	dm-cache-256k) dm_cache cached "$origin" "$ssd" $dm/metadata 512 '2 migration_threshold 65536' "$2" ;;
	# LVM's block size for a large SSD, and eight blocks on their way at once.
	dm-cache-1m) dm_cache cached "$origin" "$ssd" $dm/metadata 2048 '2 migration_threshold 16384' "$2" ;;
	dm-writecache)
		modprobe dm-writecache
		create cached "0 $(sectors "$origin") writecache s $origin $ssd 4096 0"
		;;
	bcache) ;;
	bcache-tuned) bcache_never_bypasses $disk ;;
	*) echo "there is no stack \"$1\"" >&2 && return 1 ;;
	esac
}

remove_stack() {
	[ ! -e "$(bcache_dir $disk)" ] || stop_bcache $disk
	for stack_part in cached origin ssd metadata; do
		[ ! -e "$dm/$stack_part" ] || eventually 60 remove $stack_part 2>/dev/null
	done
	eventually 60 rmmod seekdisk 2>/dev/null
	rmmod brd
}

# Prints the origin's busy microseconds, and the sectors written to the SSD.
counters() {
	# shellcheck disable=SC2086
	echo "$(cat /sys/block/seekdisk0/busy_us) $(awk '{ sum += $7 } END { print sum }' $ssd_stats)"
}
