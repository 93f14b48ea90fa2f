# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# The guest's part of bench/io-path. Each cache has a RAM disk of its own, and
# an origin that takes no time, so all that is measured is software. Stack NAME
# is /dev/stack/NAME, and its origin /dev/origin/NAME.

set -eu
. lib/devices.sh
. guest/rivals.sh

caches='dm-cache bcache refetch refetch-ram'
hot_mib=${HOT_MIB:?}
origin_mib=262144

make_stacks() {
	modprobe brd rd_nr=5 rd_size=$((cache_mib * 1024))
	modprobe null_blk nr_devices=5 gb=$((origin_mib / 1024)) irqmode=0 submit_queues="$(nproc)"
	mkdir /dev/stack /dev/origin
	number=0
	for name in uncached $caches; do
		echo none >/sys/block/nullb$number/queue/scheduler
		ln -s /dev/nullb$number "/dev/origin/$name"
		number=$((number + 1))
	done

	slice dm-linear /dev/ram0 "$cache_mib"
	slice uncached /dev/nullb0 $origin_mib
	create dm-zero "0 $((cache_mib * 2048)) zero"
	dm_cache dm-cache /dev/nullb1 /dev/ram1 /dev/ram4 128 '2 migration_threshold 1048576'
	# shellcheck disable=SC2086
	cache refetch /dev/nullb3 /dev/ram3 $KEYS
	# shellcheck disable=SC2086
	cache refetch-ram /dev/nullb4 "ram:${cache_mib}M" $KEYS
	for name in dm-linear dm-zero uncached dm-cache refetch refetch-ram; do
		ln -s "$dm/$name" /dev/stack/
	done
	ln -s /dev/ram0 /dev/stack/ram-disk
	device=$(bcache /dev/nullb2 /dev/ram2 --bucket "${cache_mib}k")
	ln -s "$device" /dev/stack/bcache
	bcache_never_bypasses /dev/nullb2
}

remove_stacks() {
	stop_bcache /dev/nullb2
	remove dm-linear dm-zero uncached dm-cache refetch refetch-ram
	rm -r /dev/stack /dev/origin
	rmmod null_blk brd
}

# origin_kib NAME: how much has been read from its origin.
origin_kib() {
	read -r _ _ origin_sectors _ <"/sys/block/$(basename "$(readlink "/dev/origin/$1")")/stat"
	echo $((origin_sectors / 2))
}

# kib_missed NAME OPTION...: reads, and prints how much came from the origin.
kib_missed() {
	missed_name=$1 missed_before=$(origin_kib "$1")
	shift
	slices "$@" "/dev/stack/$missed_name" >/dev/null
	echo $(($(origin_kib "$missed_name") - missed_before))
}

# dm-cache takes several passes, and counts at most one touch a second.
fill_hot_set() {
	slices -w -q -b 1024 -m "$hot_mib" -n "$hot_mib" /dev/stack/ram-disk >/dev/null
	for name in $caches; do
		for pass in $(seq 30); do
			[ "$(kib_missed "$name" -q -b 1024 -m "$hot_mib" -n "$hot_mib")" != 0 ] || continue 2
			[ "$pass" = 1 ] || sleep 1
		done
		echo "$name does not keep $hot_mib MiB that are read again and again" >&2
		exit 1
	done
}

# From here on, each miss must evict.
fill_up() {
	for name in $caches; do
		slices -b 256 -m $origin_mib -n $((cache_mib * 4)) -s 9 "/dev/stack/$name" >/dev/null
	done
}

# Large reads leave it owing passes over all its buckets, and each later request pays for one.
settle_bcache() {
	slices -m "$hot_mib" -n 16384 /dev/stack/bcache >/dev/null
}

# profile WORKLOAD OPTION...
profile() {
	profile_workload=$1
	shift
	for name in $PROFILE; do
		sample 47 slices "$@" -r 96 -s 5 "/dev/stack/$name" >/dev/null \
			3>"/results/$cache_mib.$profile_workload.$name.samples"
	done
}

# measure WORKLOAD BASELINES ROUNDS OPTION...: the slices' times, and how much
# each cache read from its origin meanwhile.
measure() {
	workload=$1 stacks="$2 $caches" rounds=$3
	shift 3
	for name in $caches; do
		origin_kib "$name" >"/tmp/$name"
	done
	# shellcheck disable=SC2086
	(cd /dev/stack && slices "$@" -r "$rounds" -d 32 -j "$(nproc)" $stacks) >/tmp/times
	sed "s/^/time $workload /" /tmp/times
	for name in $caches; do
		echo "missed $workload $name $(($(origin_kib "$name") - $(cat "/tmp/$name")))"
	done
	profile "$workload" "$@"
}

# check_kept WORKLOAD MIB OPTION...: repeats some of it, and then reads the same blocks.
check_kept() {
	workload=$1 span=$2
	shift 2
	seed=$((seed + 1))
	for name in $caches; do
		slices "$@" -m "$span" -n 256 -s $seed "/dev/stack/$name" >/dev/null
		echo "lost $workload $name 1024 $(kib_missed "$name" -m "$span" -n 256 -s $seed)"
	done
}

measure_all() {
	measure sequential-hits 'ram-disk dm-linear' $(((${ROUNDS:?} + 3) / 4)) \
		-b 1024 -n 4 -q -m "$hot_mib"
	settle_bcache
	measure hits 'ram-disk dm-zero dm-linear' "$ROUNDS" -n 128 -m "$hot_mib"
	measure write-hits uncached "$ROUNDS" -n 64 -w -m "$hot_mib"
	check_kept write-hits "$hot_mib" -w
	# Larger caches would not fit in the guest when full.
	[ "$cache_mib" -le 256 ] || return 0
	fill_up
	measure misses uncached "$ROUNDS" -n 64 -m $origin_mib -s 2
	check_kept misses $origin_mib
	measure write-misses uncached "$ROUNDS" -n 64 -w -m $origin_mib -s 3
	check_kept write-misses $origin_mib -w
}

modprobe dm-zero
seed=10
for cache_mib in ${CACHE_MIB:?}; do
	make_stacks
	fill_hot_set
	measure_all >"/results/$cache_mib.measurements"
	[ -z "$PROFILE" ] || cat /proc/kallsyms >"/results/$cache_mib.symbols"
	remove_stacks
done
