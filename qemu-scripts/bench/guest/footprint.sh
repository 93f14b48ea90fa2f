# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# The guest's part of bench/footprint. Cache devices lie on a virtio disk, so
# that their data takes none of the guest's memory.

set -eu
. lib/devices.sh
. guest/memory.sh
. guest/rivals.sh

origin=/dev/nullb0 origin_gib=32768 store=$dm/store

# start KIND MIB: sets $device.
start() {
	device=$dm/cached
	case $1 in
	dm-linear) slice cached $origin "$2" ;;
	refetch) cache cached $origin $store ;;
	refetch-ram) cache cached $origin "ram:${2}M" ;;
	dm-cache-*k)
		kib=${1#dm-cache-}
		dm_cache cached $origin $store $dm/metadata $((${kib%k} * 2)) 0
		;;
	bcache)
		device=$(bcache $origin $store)
		bcache_never_bypasses $origin
		;;
	esac
}

stop() {
	if [ "$1" = bcache ]; then
		stop_bcache $origin
	else
		remove cached
	fi
}

# weigh KIND MIB: bytes for each block; a peer's are for each 4 KiB of its device.
weigh() {
	slice store /dev/vda "$2"
	blank $store $dm/metadata
	before=$(free_bytes)
	start "$1" "$2"
	created=$(free_bytes)
	slices -m "$2" -n 4096 "$device" >/dev/null
	used=$(free_bytes) blocks=$(($2 * 256)) claimed=0 data=0
	if [ "${1%-ram}" = refetch ]; then
		blocks=$(counter cached cache_blocks) claimed=$(counter cached metadata_bytes)
	fi
	# A RAM cache's slots, spares included, are what its size leaves beside the metadata.
	[ "$1" != refetch-ram ] || data=$(($2 * 1048576 - claimed))
	stop "$1"
	remove store
	awk -v kind="$1" -v mib="$2" -v blocks="$blocks" -v claimed="$claimed" -v data=$data \
		-v created=$((before - created)) -v used=$((before - used)) 'BEGIN {
		printf "%-14s %8d %9d %15s %9.1f %9.1f %9.3f\n", kind, mib, blocks,
			claimed ? sprintf("%.1f", claimed / blocks) : "-", (created - data) / blocks,
			(used - data) / blocks, used / mib / 1048576
	}'
}

# longest_wait WHAT COMMAND...: of a task that wants the only CPU every millisecond.
longest_wait() {
	what=$1
	shift
	echo 0 >"/proc/$witness/sched"
	"$@" >/dev/null
	awk -v what="$what" '$1 ~ /wait_max/ { printf "%-34s %6.1f\n", what, $3 }' "/proc/$witness/sched"
}

modprobe null_blk nr_devices=1 gb=$origin_gib irqmode=0
slice metadata /dev/vdb 1024

echo "Memory: bytes a block, as reported and as lost from free memory; then all that was lost"
printf '%-14s %8s %9s %15s %9s %9s %9s\n' "" MiB blocks metadata_bytes created used "of size"
weigh refetch 64 >/dev/null
weigh dm-linear 1024
weigh refetch-ram 256
weigh refetch-ram 1024
for kind in refetch dm-cache-32k dm-cache-64k bcache; do
	for mib in 1024 16384; do
		weigh $kind $mib
	done
done

echo
echo "The longest that a 1 TiB virtual cache keeps the CPU: millions of instructions"
echo 1 >/proc/sys/kernel/sched_schedstats
mkfifo /tmp/silence
# shellcheck disable=SC3045 # The guest's shell has read -t.
while :; do read -r -t 0.001 _ || :; done <>/tmp/silence &
witness=$!
longest_wait "a busy process, for comparison" awk 'BEGIN { while (i++ < 100000); }'
longest_wait creating cache cached $origin virtual:1T block_size 262144
longest_wait "reading all over 32 TiB" slices -m $((origin_gib * 1024)) -n 20000 $dm/cached
tell cached pin lirs
longest_wait "the same after a change of seats" slices -m $((origin_gib * 1024)) -n 20000 $dm/cached
longest_wait removing remove cached
