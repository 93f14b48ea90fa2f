#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.1 6.12
# I/O is charged to the cgroup that caused it, and a throttled one holds up no other.
. lib/tap.sh
. lib/devices.sh
. lib/data.sh

groups=/tmp/cgroup
disk=$(cat /sys/block/vda/dev)

# inside GROUP COMMAND...
inside() {
	inside_group=$1
	shift
	sh -c 'echo $$ >"$0/cgroup.procs" && exec "$@"' "$groups/$inside_group" "$@"
}

written_by() {
	sed -n "s/^$disk .*wbytes=\([0-9]*\).*/\1/p" "$groups/$1/io.stat" | grep . || echo 0
}

# in_flight COUNT
in_flight() {
	[ "$(awk '{ print $1 + $2 }' "$(block_dir c)/inflight")" = "$1" ]
}

mkdir $groups
must mount -t cgroup2 none $groups
echo '+io +memory' >$groups/cgroup.subtree_control
mkdir $groups/slow $groups/other
must slice store /dev/vdb 16

for store in ram:8M $dm/store; do
	must create c "0 65536 refetch /dev/vda $store 2 read_around 64"
	before=$(written_by slow)
	must mkfs.ext4 -qF -b 4096 -O ^has_journal $dm/c
	must mount $dm/c /mnt
	must inside slow dd if=/dev/zero of=/mnt/file bs=64k count=32 status=none
	# Unlike fsync, this has a kernel thread submit the writes.
	sync
	check "$store: buffered writes are charged to their cgroup" \
		test $(($(written_by slow) - before)) -ge 2097152
	must umount /mnt
	must remove c
done

must stamp /dev/vda 1 0 8192
must create c "0 65536 refetch /dev/vda $dm/store 2 read_around 64"
echo "$disk rbps=2 wbps=2" >$groups/slow/io.max
inside slow torture holds $dm/c 1 0 8 &
inside slow torture stamp $dm/c 2 4096 8 &
check "io.max holds back a read and a write" eventually 10 in_flight 2
inside other sh -c "torture holds $dm/c 1 64 8 && touch /tmp/read" &
check "another cgroup reads what the throttled one is reading around" eventually 10 test -e /tmp/read
inside other sh -c "torture holds $dm/c 1 4104 8 && touch /tmp/beside" &
check "and reads beside the throttled write" eventually 10 test -e /tmp/beside
echo "$disk rbps=max wbps=max" >$groups/slow/io.max
wait
check "the write lands once the limit is lifted" holds $dm/c 2 4096 8

rmdir $groups/slow $groups/other
echo '-io -memory' >$groups/cgroup.subtree_control
must umount $groups
done_testing
