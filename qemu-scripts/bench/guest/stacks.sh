# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# The caches that bench/peers compares. Stack N has /dev/seekdiskN for its
# origin and /dev/mapper/cacheN for its cache, writes through, and appears as
# /dev/stackN.

. lib/devices.sh
. guest/rivals.sh

stacks='none refetch refetch-lru dm-cache dm-cache-32k dm-cache-256k bcache bcache-tuned'
nr_stacks=8

# make_disks GROUPS SEEKDISK_PARAMETER...: disks for that many of each stack.
make_disks() {
	nr_disks=$(($1 * nr_stacks))
	shift
	modprobe seekdisk disks="$nr_disks" "$@"
	# The second half holds dm-cache's metadata, which the others keep in the cache.
	modprobe brd rd_nr=$((2 * nr_disks)) rd_size=$((CACHE_MIB * 1024))
	for queue in /sys/block/seekdisk*/queue; do
		echo mq-deadline >"$queue/scheduler"
		echo 64 >"$queue/nr_requests"
	done
}

# make_dm_cache N SECTORS_PER_BLOCK POLICY_ARGUMENTS
make_dm_cache() {
	dm_cache "stack$1" "/dev/seekdisk$1" "$dm/cache$1" "/dev/ram$(($1 + nr_disks))" "$2" "$3"
}

# make_stack N NAME
make_stack() {
	disk=/dev/seekdisk$1 top=$dm/stack$1
	# A RAM disk alone keeps no statistics.
	slice "cache$1" "/dev/ram$1" "$CACHE_MIB"
	ln -s "$(block_dir "cache$1")/stat" "/tmp/cache$1.stat"
	case $2 in
	none) top=$disk ;;
	refetch) cache "stack$1" "$disk" "$dm/cache$1" ;;
	refetch-lru) cache "stack$1" "$disk" "$dm/cache$1" pin lru read_around off ;;
	# LVM's block size.
	dm-cache) make_dm_cache "$1" 128 0 ;;
	dm-cache-32k) make_dm_cache "$1" 64 '2 migration_threshold 65536' ;;
	dm-cache-256k) make_dm_cache "$1" 512 '2 migration_threshold 65536' ;;
	# It wants more than 512 buckets.
	bcache*) top=$(bcache "$disk" "$dm/cache$1" --bucket "${CACHE_MIB}k") ;;
	esac
	[ "$2" != bcache-tuned ] || bcache_never_bypasses "$disk"
	ln -s "$top" "/dev/stack$1"
}

# for_stacks GROUP COMMAND...: runs COMMAND N NAME for each stack of a group.
for_stacks() {
	each=$(($1 * nr_stacks))
	shift
	for name in $stacks; do
		"$@" "$each" "$name"
		each=$((each + 1))
	done
}

# Prints origin N's reads, sectors read and busy microseconds, and the sectors
# written to its cache.
counters() {
	read -r reads _ sectors _ <"/sys/block/seekdisk$1/stat"
	read -r busy <"/sys/block/seekdisk$1/busy_us"
	read -r _ _ _ _ _ _ written _ <"/tmp/cache$1.stat"
	echo "$reads $sectors $busy $written"
}

# measure WORKLOAD N NAME COMMAND...: starts COMMAND, which prints JSON. Leaves
# that, and the counters from before and after, in /results/WORKLOAD/NAME.*.
measure() {
	mkdir -p "/results/$1"
	(
		result=/results/$1/$3 number=$2
		shift 3
		before=$(counters "$number")
		"$@" >"$result.json"
		echo "$before $(counters "$number")" >"$result.counters"
	) &
}
