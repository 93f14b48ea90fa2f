# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# Replays each trace that ./sizes lists at its own pace, through a new cache in each mode.

set -e
. lib/devices.sh

# replay NAME ORIGIN_MIB CACHE_MIB MODE
replay() {
	# The simulator has no scheduler before its disk.
	modprobe seekdisk model="$DISK" depth=256 size_mib="$2" keep_mib=2
	echo none >/sys/block/seekdisk0/queue/scheduler
	modprobe brd rd_nr=1 rd_size=$(($3 * 1024))
	cache cached /dev/seekdisk0 /dev/ram0 mode "$4" origin_id slow
	refetchctl replay --destroy-data --times --json $dm/cached "slices/$1" >"/results/$1.$4.json"
	echo "$(counter cached cache_blocks) $(cat /sys/block/seekdisk0/busy_us)" \
		>"/results/$1.$4.counters"
	remove cached
	eventually 60 modprobe -r seekdisk brd
}

for mode in $MODES; do
	while read -r name origin_mib cache_mib; do
		echo "$name, $mode"
		replay "$name" "$origin_mib" "$cache_mib" "$mode"
	done <sizes
done
