# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# kernels: 6.12
# programs: lvm mdadm sfdisk
#
# Origins that others could activate, and caches that others have removed.

. lib/tap.sh
. lib/devices.sh
. lib/data.sh
. lib/admin.sh

way_out="cache the LV or the array instead"

make_pv() {
	quietly lvm pvcreate "$1"
}

cache_on() {
	refetchctl create c --cache "$dm/fast" --origin "$@"
}

for name in pv md parted plain fast; do
	must named_disk "$name" 16
done
make_pv $dm/pv
must modprobe raid1
quietly mdadm --create /dev/md0 --run --metadata 1.0 --level 1 --raid-devices 1 --force $dm/md
quietly mdadm --stop /dev/md0
printf 'start=1M, size=4M\nstart=8M, size=8M\n' | quietly sfdisk $dm/parted
must slice second $dm/parted 8 8
make_pv $dm/second
must remove second

for name in pv md parted; do
	check_fails "$name: write-back is refused" "$way_out" cache_on $dm/$name --mode writeback
	check_fails "and persist" "$way_out" cache_on $dm/$name --set persist=1
done
echo "c $dm/pv $dm/fast mode=writeback" >/tmp/tab
check_fails "start refuses too" "$way_out" refetchctl start --tab /tmp/tab
says "write-through is allowed, with LVM's filter as advice" global_filter cache_on $dm/pv
check_fails "and set cannot turn it into write-back" "$way_out" refetchctl set c mode=writeback
check_equal "the mode is as it was" "$(refetchctl get c mode)" writethrough
quietly refetchctl remove c
must blank $dm/fast

echo "c $dm/plain $dm/fast mode=writeback,dirty_percent=100,clean_idle_ms=0" >/tmp/tab
by_tab() {
	refetchctl "$@" --tab /tmp/tab
}

check "another origin may have write-back" by_tab start
must stamp $dm/c 1 0 512
must remove c
check_fails "stop finds the dirty blocks of a cache that is gone" "64 dirty blocks wait on" by_tab stop c
quietly by_tab start
must dmsetup wipe_table c
check_fails "or whose table was wiped" "64 dirty blocks wait on" by_tab stop
must dmsetup rename fast away
check_fails "and says so if it cannot look" "could not be checked" by_tab stop c
must dmsetup rename away fast

quietly by_tab start
must slice user $dm/c 8
check "shutdown takes a cache that is in use" refetchctl shutdown
check "and drains it" holds $dm/plain 1 0 512
must stamp $dm/user 2 0 512
check "later writes reach the origin at once" holds $dm/plain 2 0 512
must remove user c
says "and then stop has no complaint" "stopped already" by_tab stop c

done_testing
