# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# The guest's half of bench/peers. Measures each WORKLOAD/MODE/STACK of $CASES until its
# turn is over, and prints the lines that peers.awk reads. ./inputs has the slices of
# traces, or the scripts of a live workload's rounds. Of those, 1 to 3 are measured, 4 to 6
# are measured beside a backup or after the move, and the others warm up.

set -e
. guest/stacks.sh

group=/tmp/cgroup/load

# Replaces the files of each list, in its random order, as a checkout would. The
# disk outlives this guest, and the next finds no lists.
age_files() {
	mount /dev/vda /mnt
	for list in /mnt/updates.*; do
		[ -e "$list" ] || continue
		/bin/tar -cf /tmp/update -C /mnt -T "$list"
		/bin/tar -xf /tmp/update -C /mnt
		rm "$list"
		sync
	done
	rm -f /tmp/update
	umount /mnt
}

limit_page_cache() {
	mkdir /tmp/cgroup
	mount -t cgroup2 none /tmp/cgroup
	echo +memory >/tmp/cgroup/cgroup.subtree_control
	mkdir $group
	# The programs themselves need some.
	echo "$((CACHE_MIB < 64 ? 16 : CACHE_MIB / 4))M" >$group/memory.max
}

# load SEED: prints the seconds of waiting, its p99, and the seconds that reads waited.
load() {
	sh -c 'echo $$ >"$0/cgroup.procs" && cd /mnt && exec "$@"' $group time-requests <"inputs/$1"
}

# replay SLICE: prints the same.
replay() {
	refetchctl replay --destroy-data --times --json "$device" "inputs/$1" >/tmp/replay.json
	awk -F '[":, ]+' '{ figure[$2] = $3 } END { printf "%.3f %.3f %.3f\n", figure["busy_seconds"],
		figure["p99_us"] / 1e3, figure["read_wait_ms"] / 1e3 }' /tmp/replay.json
}

# back_up THIRD: reads that part of the disk, as fast as it can.
back_up() {
	dd if="$device" of=/dev/null bs=1M skip=$((($1 - 1) * FILES_MIB / 3)) count=$((FILES_MIB / 3)) \
		iflag=direct status=none
}

# round PHASE INPUT [COMMAND]: sets "waited", in milliseconds.
round() {
	sleep "${PAUSE_SECONDS:?}"
	before=$(counters) backup=
	if [ "$1" = backup ]; then
		back_up $(($2 - 3)) &
		backup=$!
	fi
	figures=$(set -e && "${3:-load}" "$2")
	[ -z "$backup" ] || wait "$backup"
	echo "$workload $mode $name $1 $figures $before $(counters)"
	waited=$(echo "$figures" | awk '{ printf "%d", $1 * 1000 }')
}

# Level means that a round, from the fourth on, has not waited 3% less than the one two before it.
warm_up() {
	last=0 earlier=0
	for number in $(seq "$MOST_ROUNDS"); do
		round warm-up $((6 + number))
		[ "$number" -lt 4 ] || [ $((waited * 100)) -lt $((earlier * 97)) ] || return 0
		earlier=$last last=$waited
	done
	echo "$workload $mode $name unlevel"
}

# begin ORIGIN_MIB COPIES DESCRIPTION
begin() {
	origin_mib=$1 copies=$2
	echo "$workload $mode $name begun an SSD of $SSD_MIB MiB, a disk of $1 MiB, $3"
	make_stack "$name" "$mode"
}

measure_warm() {
	begin "$FILES_MIB" 0 "$DATA_MIB MiB of data"
	mount -o noatime "$device" /mnt
	warm_up
	for seed in 1 2 3; do
		round measured $seed
	done
	if [ "$workload" = sqlite ]; then
		for seed in 4 5 6; do
			round backup $seed
		done
	fi
	umount /mnt
}

# visit PHASE FIRST_MIB SEED...: works on the copy of the files that begins there.
visit() {
	phase=$1
	slice files "$device" "$FILES_MIB" "$2"
	mount -o noatime $dm/files /mnt
	shift 2
	for seed; do
		round "$phase" "$seed"
	done
	umount /mnt
	eventually 60 remove files 2>/dev/null
}

# The disk is far larger than the SSD, and the two copies lie too far apart for a
# cache to fetch the second along with the first.
measure_with_room() {
	here=$((4 * SSD_MIB)) there=$((12 * SSD_MIB))
	begin $((16 * SSD_MIB)) "$here $there" "$DATA_MIB MiB of data in each place"
	visit cold $here 1 2 3
	visit moved $there 4 5 6
}

measure_trace() {
	read -r needed_mib description <"inputs/$workload.sizes"
	begin "$needed_mib" '' "$description"
	round replayed "$workload" replay
}

# Of the guest's clocks, only this one follows the host's.
host_seconds() {
	cat /sys/class/rtc/rtc0/since_epoch
}

turn_ends=$(($(host_seconds) + TURN_SECONDS))
# The files came from another user's directory on the host.
printf '[safe]\ndirectory = *\n' >/root/.gitconfig
# The first to ask for random bytes waits a second for entropy.
head -c 1 /dev/urandom >/dev/null
[ "$FILES_MIB" = 0 ] || age_files
limit_page_cache
for case in $CASES; do
	workload=${case%%/*} name=${case##*/} mode=${case#*/}
	mode=${mode%/*}
	case $workload in
	trace-*) measure_trace ;;
	*+room) measure_with_room ;;
	*) measure_warm ;;
	esac
	remove_stack
	[ "$(host_seconds)" -lt $turn_ends ] || break
done
