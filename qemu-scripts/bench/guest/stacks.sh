# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# The caches that bench/peers compares. Stack N has /dev/seekdiskN for its
# origin and /dev/mapper/cacheN for its cache, writes through, and appears as
# /dev/stackN.

stacks='none refetch refetch-lru dm-cache dm-cache-32k dm-cache-256k bcache bcache-tuned'
nr_stacks=8

# make_disks GROUPS SEEKDISK_PARAMETER...: disks for that many of each stack.
make_disks() {
	nr_disks=$(($1 * nr_stacks))
	shift
	echo 1 >/sys/kernel/rcu_expedited
	modprobe seekdisk disks="$nr_disks" "$@"
	# The second half holds dm-cache's metadata, which the others keep in the cache.
	modprobe brd rd_nr=$((2 * nr_disks)) rd_size=$((CACHE_MIB * 1024))
	modprobe -a dm-cache dm-cache-smq bcache
	for queue in /sys/block/seekdisk*/queue; do
		echo mq-deadline >"$queue/scheduler"
		echo 64 >"$queue/nr_requests"
	done
}

# make_table N TARGET...
make_table() {
	number=$1
	shift
	dmsetup create "stack$number" --table "0 $(cat "/sys/block/seekdisk$number/size") $*"
	ln -s "mapper/stack$number" "/dev/stack$number"
}

# make_dm_cache N SECTORS_PER_BLOCK POLICY_ARGUMENTS
make_dm_cache() {
	make_table "$1" cache "/dev/ram$(($1 + nr_disks))" "/dev/mapper/cache$1" \
		"/dev/seekdisk$1" "$2" 2 metadata2 writethrough smq "$3"
}

# bcache wants more than 512 buckets.
make_bcache() {
	make-bcache --bucket "${CACHE_MIB}k" -C "/dev/mapper/cache$1" -B "/dev/seekdisk$1" >/dev/null
	echo "/dev/mapper/cache$1" >/sys/fs/bcache/register
	echo "/dev/seekdisk$1" >/sys/fs/bcache/register
	bcache=/sys/block/seekdisk$1/bcache
	until [ -e "$bcache/dev" ] && [ -e "$bcache/cache" ]; do
		sleep 0.1
	done
	ln -s "$(basename "$(readlink "$bcache/dev")")" "/dev/stack$1"
}

# make_stack N NAME
make_stack() {
	# A RAM disk alone keeps no statistics.
	dmsetup create "cache$1" --table "0 $((CACHE_MIB * 2048)) linear /dev/ram$1 0"
	ln -s "/sys/dev/block/$(dmsetup info -c --noheadings -o major,minor "cache$1")/stat" "/tmp/cache$1.stat"
	case $2 in
	none) ln -s "seekdisk$1" "/dev/stack$1" ;;
	refetch) make_table "$1" refetch "/dev/seekdisk$1" "/dev/mapper/cache$1" ;;
	refetch-lru)
		make_table "$1" refetch "/dev/seekdisk$1" "/dev/mapper/cache$1" 4 pin lru read_around off
		;;
	# LVM's block size.
	dm-cache) make_dm_cache "$1" 128 0 ;;
	dm-cache-32k) make_dm_cache "$1" 64 '2 migration_threshold 65536' ;;
	dm-cache-256k) make_dm_cache "$1" 512 '2 migration_threshold 65536' ;;
	bcache) make_bcache "$1" ;;
	bcache-tuned)
		make_bcache "$1"
		echo 0 >"$bcache/sequential_cutoff"
		echo 0 >"$bcache/cache/congested_read_threshold_us"
		echo 0 >"$bcache/cache/congested_write_threshold_us"
		;;
	esac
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
