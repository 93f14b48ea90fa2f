# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# The guest's half of bench/peers. Leaves a line for each round in /results, for
# peers.awk. The scripts ./rounds/1 to 3 are measured, and the others warm up.

set -e
. guest/stacks.sh

group=/tmp/cgroup/load

# Replaces the files of each list, in its random order, as a checkout would.
age_files() {
	mount /dev/vda /mnt
	for list in /mnt/updates.*; do
		[ -e "$list" ] || continue
		/bin/tar -cf /tmp/update -C /mnt -T "$list"
		/bin/tar -xf /tmp/update -C /mnt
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
	sh -c 'echo $$ >"$0/cgroup.procs" && cd /mnt && exec "$@"' $group \
		time-replies 'sqlite3 -bail db' 'sh -e' <"rounds/$1"
}

# back_up THIRD: reads that part of the disk, as fast as it can.
back_up() {
	dd if="$device" of=/dev/null bs=1M skip=$((($1 - 1) * DISK_MIB / 3)) count=$((DISK_MIB / 3)) \
		iflag=direct status=none
}

# round PHASE SEED: sets "waited", in milliseconds.
round() {
	before=$(counters) backup=
	if [ "$WORKLOAD/$1" = backup/measured ]; then
		back_up "$2" &
		backup=$!
	fi
	figures=$(load "$2")
	[ -z "$backup" ] || wait "$backup"
	echo "$WORKLOAD $mode $name $1 $figures $before $(counters)" | tee -a /tmp/rounds
	waited=$(echo "$figures" | awk '{ printf "%d", $1 * 1000 }')
}

# Level means that a round, from the fifth on, has not waited 3% less than the one two before it.
warm_up() {
	last=0 earlier=0
	for number in $(seq "$MOST_ROUNDS"); do
		round warm-up $((3 + number))
		[ "$number" -lt 5 ] || [ $((waited * 100)) -lt $((earlier * 97)) ] || return 0
		earlier=$last last=$waited
	done
	echo "$WORKLOAD $mode $name unlevel" >>/tmp/rounds
}

measure() {
	make_stack "$name" "$mode"
	mount -o noatime "$device" /mnt
	warm_up
	for seed in 1 2 3; do
		round measured $seed
	done
	umount /mnt
	remove_stack
	mv /tmp/rounds "/results/$WORKLOAD.$mode.$name"
}

# The files came from another user's directory on the host.
printf '[safe]\ndirectory = *\n' >/root/.gitconfig
age_files
limit_page_cache
for mode in $MODES; do
	for name in ${STACKS:-$(stacks_for "$mode")}; do
		measure
	done
done
