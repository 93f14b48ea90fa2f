# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh disable=SC2086 # no name here has a blank
# kernels: 6.12
# programs: lvm flock
#
# Caching a logical volume in place, and what LVM then does to it.

. lib/tap.sh
. lib/devices.sh
. lib/data.sh
. lib/admin.sh

lv=my--vg-data

# All that the kernel knows of every device, but for its counts.
everything() {
	dmsetup table | sort
	dmsetup info -c --noheadings -o name,major,minor,attr,uuid | sort
}

state_of() {
	refetchctl list 2>/dev/null | awk -v name="$1" '$1 == name { print $NF }'
}

is_gone() {
	! block_dir "$1"
}

# refuses NAME TEXT ARGUMENT...: attach fails for that cause.
refuses() {
	refuses_name=$1 refuses_text=$2
	shift 2
	check_fails "$refuses_name" "$refuses_text" refetchctl attach "$@"
}

must named_disk fast 16
volume_group /dev/vda /dev/vdb
quietly lvm lvcreate -n data -L 16M my-vg /dev/vda
quietly lvm lvextend -L +16M --stripes 2 my-vg/data
quietly mkfs.ext4 $dm/$lv
must mount $dm/$lv /mnt
start_writer /mnt/file

before=$(everything)
says "a dry run passes" "can be attached" refetchctl attach $lv --cache $dm/fast --dry-run
says "a mounted volume takes a cache" "$lv: attached" refetchctl attach /dev/my-vg/data --cache $dm/fast
check "which serves its reads" eventually 10 counter_is $lv read_hits -gt 0
refuses "a second one is refused" "cached device already" $lv --ram 4M
refuses "and so is the hidden origin" "hidden part" $lv-refetch-origin --ram 4M
check_fails "remove leaves the volume alone" "refetchctl detach $lv" refetchctl remove $lv
check_fails "set refuses write-back" "LVM may drop" refetchctl set $lv mode=writeback
check_fails "and so does the module" "Invalid argument" tell $lv mode writeback
quietly refetchctl detach $lv
check_equal "detach restores a linear and a striped segment, and all else" "$(everything)" "$before"

# dropped_by NAME LVM_ARGUMENT...
dropped_by() {
	dropped_name=$1
	shift
	quietly lvm "$@"
	check_equal "status tells of $dropped_name" "$(state_of $lv)" detached
	check "and nothing names the old extents" eventually 5 is_gone $lv-refetch-origin
}

quietly refetchctl attach $lv --cache $dm/fast --set dirty_percent=7
dropped_by lvextend lvextend -L +16M --stripes 1 my-vg/data
quietly refetchctl attach $lv
check_equal "attach brings the same cache back, at the new length" \
	"$(store_of $lv) $(attribute $lv dirty_percent) $(sectors $dm/$lv)" "$(number_of fast) 7 98304"
dropped_by "a refresh" lvchange --refresh my-vg/data
says "and so do the metrics" "refetch_up{cache=\"$lv\"} 0" refetchctl metrics
quietly refetchctl attach $lv --virtual 10M
must dd if=/bin/busybox of=/mnt/copy bs=4k count=64 2>/dev/null
must modprobe dm-snapshot
dropped_by "a snapshot" lvcreate -s -n old -L 32M my-vg/data
check "the snapshot is sound" e2fsck -fn $dm/my--vg-old
refuses "a volume with a snapshot is refused by its target" "a snapshot-origin target" $lv
refuses "and so is the part beneath" "hidden part" $lv-real --ram 4M
before=$(everything)
quietly refetchctl detach $lv
check_equal "detach then leaves LVM's table, and forgets the cache" "$(everything)$(state_of $lv)" "$before"
quietly lvm lvremove -f my-vg/old

flock /run/lock/lvm/V_my-vg sh -c 'touch /tmp/locked; sleep 2; dmsetup table >/tmp/meanwhile' &
must eventually 5 test -e /tmp/locked
echo "$lv attach ram:4M" >/tmp/tab
says "refetchtab attaches" "$lv: attached" refetchctl start --tab /tmp/tab
check "but not while LVM is at work" test -s /tmp/meanwhile -a "$(grep -c refetch /tmp/meanwhile)" = 0
says "and stop detaches" "$lv: detached" refetchctl stop --tab /tmp/tab
echo "$lv attach $dm/missing wait=0" >/tmp/tab
says "without its store, a boot goes on" "without its cache" refetchctl start --tab /tmp/tab
check_equal "and status shows that" "$(state_of $lv)" detached
quietly refetchctl detach $lv

must modprobe dm-crypt
must slice plain /dev/vdb 8 4096
must create secret "0 16384 crypt aes-xts-plain64 $(printf '%032d%032d' 1 2) 0 $dm/plain 0"
must create twin "$(dmsetup table $lv | head -n 1)"
must slice member /dev/vdb 8 8192
quietly lvm pvcreate $dm/member
must blank $dm/fast
before=$(everything)
refuses "dm-crypt is refused, with the device beneath it" "beneath it, $dm/plain" secret --ram 4M
refuses "so is a second way to mounted sectors" "mounted on /mnt" twin --ram 4M
refuses "and a PV" "an LVM PV" member --ram 4M
refuses "and a store within the volume" "overlap on" $lv --cache $dm/twin --force
refuses "and a store that holds data" "attach --force" $lv --cache $dm/member
must tell fast fail_writes 1000
refuses "a store that fails as it starts is reported" "cannot be written" $lv --cache $dm/fast
check_equal "and each refusal leaves all as it was" "$(everything)$(state_of $lv)" "$before"

must dmsetup load plain --table "0 16384 error"
refuses "somebody else's loaded table is respected" "dmsetup clear" plain --ram 4M
must dmsetup clear plain
must dmsetup suspend member
refuses "and so is a suspension" "is suspended" member --ram 4M
must dmsetup resume member

writer_saw_no_error "a writer sees no error through all that"
quietly refetchctl attach $lv --ram 4M
must umount /mnt
check "the file system is sound" e2fsck -fn $dm/$lv
quietly lvm lvchange -an my-vg/data
check "the cache goes with a volume that is deactivated" eventually 5 is_gone $lv-refetch-origin
rm -rf /etc/lvm /dev/my-vg /run/refetch-attached

done_testing
