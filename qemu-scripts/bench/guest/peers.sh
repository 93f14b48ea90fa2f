# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# The guest's half of bench/peers. Measures each MODE/STACK of $PAIRS until its turn
# is over, and prints the lines that peers.awk reads. Of the scripts in ./rounds,
# 1 to 3 are measured, 4 to 6 are measured beside a backup, and the others warm up.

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

# load SEED: prints the seconds of waiting, and its p99.
load() {
	sh -c 'echo $$ >"$0/cgroup.procs" && cd /mnt && exec "$@"' $group time-requests <"rounds/$1"
}

# back_up THIRD: reads that part of the disk, as fast as it can.
back_up() {
	dd if="$device" of=/dev/null bs=1M skip=$((($1 - 1) * DISK_MIB / 3)) count=$((DISK_MIB / 3)) \
		iflag=direct status=none
}

# round PHASE SEED: sets "waited", in milliseconds.
round() {
	sleep "${PAUSE_SECONDS:?}"
	before=$(counters) backup=
	if [ "$1" = backup ]; then
		back_up $(($2 - 3)) &
		backup=$!
	fi
	figures=$(load "$2")
	[ -z "$backup" ] || wait "$backup"
	echo "$WORKLOAD $mode $name $1 $figures $before $(counters)"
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
	echo "$WORKLOAD $mode $name unlevel"
}

measure() {
	echo "$WORKLOAD $mode $name begun"
	make_stack "$name" "$mode"
	mount -o noatime "$device" /mnt
	warm_up
	for seed in 1 2 3; do
		round measured $seed
	done
	if [ "$WORKLOAD" = sqlite ]; then
		for seed in 4 5 6; do
			round backup $seed
		done
	fi
	umount /mnt
	remove_stack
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
age_files
limit_page_cache
for pair in $PAIRS; do
	mode=${pair%/*} name=${pair#*/}
	measure
	[ "$(host_seconds)" -lt $turn_ends ] || break
done
