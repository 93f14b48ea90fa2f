# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# kernels: 6.12
# shellcheck disable=SC2154 # loop_over sets variables
# programs: sfdisk mdadm
#
# Devices that share sectors are refused before any write. Their neighbours are not.

. lib/tap.sh
. lib/devices.sh
. lib/data.sh
. lib/admin.sh

# overlap NAME PLACE ORIGIN CACHE
overlap() {
	check_fails "$1" "overlap on $2" refetchctl create new --origin "$3" --cache "$4" --force
	dmsetup remove new 2>/dev/null
}

# apart NAME ORIGIN CACHE
apart() {
	check "$1" refetchctl create new --origin "$2" --cache "$3" --force --dry-run
}

must truncate -s 32M /tmp/image /tmp/other /tmp/third
partition /tmp/image dos 8 8
loop_over disk /tmp/image -P
must stamp "${disk}p1" 1
written=$(awk '{ print $5 }' "/sys/block/${disk#/dev/}/stat")
overlap "a partition and its disk" "$disk" "${disk}p1" "$disk"
check_equal "and nothing was written first" "$(awk '{ print $5 }' "/sys/block/${disk#/dev/}/stat")" "$written"
apart "two partitions of a disk are apart" "${disk}p1" "${disk}p2"

loop_over twin /tmp/image
loop_over tail /tmp/image -o $((17 << 20))
loop_over other /tmp/other
overlap "two loop devices on one file" /tmp/image "${disk}p2" "$twin"
apart "another part of that file is apart" "${disk}p2" "$tail"
apart "and so is another file" "$twin" "$other"
check_fails "recover refuses them too" "overlap on /tmp/image" refetchctl recover "$twin" /tmp/image
quietly mkfs.ext4 "${disk}p2"
must mount "${disk}p2" /mnt
check_fails "a mounted file system" "which is mounted on /mnt, overlap on /tmp/image" \
	refetchctl create new --origin "$other" --cache "$twin" --force --dry-run
must truncate -s 6M /mnt/file
loop_over inner /mnt/file
apart "a file in it is apart from its neighbour" "${disk}p1" "$inner"
overlap "but not from its own sectors" /tmp/image "$twin" "$inner"
must losetup -d "$inner"
must eventually 5 umount /mnt

must modprobe dm-crypt
must slice low /dev/vda 16
must slice high /dev/vda 16 16
must create across "0 16384 linear /dev/vda 131072
16384 16384 linear /dev/vda 16385"
must create secret "0 16384 crypt aes-xts-plain64 $(printf '%032d%032d' 1 2) 0 /dev/vda 32767"
overlap "linear devices that share one sector" /dev/vda $dm/high $dm/across
apart "adjacent ones are apart" $dm/low $dm/high
overlap "dm-crypt at an offset" /dev/vda $dm/low $dm/secret
overlap "a device that lies on the origin" /dev/vda /dev/vda $dm/low
must create stripes "0 32768 striped 2 128 /dev/vdb 0 /dev/vda 49152"
overlap "one stripe" /dev/vda $dm/high $dm/stripes
apart "a device beside the stripes is apart" $dm/low $dm/stripes
must remove across secret stripes

loop_over third /tmp/third
loop_over member_view /tmp/third
must modprobe raid1
quietly mdadm --build /dev/md0 --level 1 --assume-clean --raid-devices 2 "$other" "$third"
must slice first_half /dev/md0 12
must slice second_half /dev/md0 12 12
overlap "a member of an array" /tmp/third $dm/first_half "$member_view"
apart "two parts of one array are apart" $dm/first_half $dm/second_half
must remove first_half second_half
quietly mdadm --stop /dev/md0

quietly refetchctl create c --origin $dm/low --cache $dm/high
must slice low_view /dev/vda 8
must slice high_view /dev/vda 8 20
check_fails "a running cache's origin" "$dm/low, the origin of c, overlap on /dev/vda" \
	refetchctl create new --origin "$other" --cache $dm/low_view --force --dry-run
check_fails "a running cache's cache device" "$dm/high, the cache device of c, overlap" \
	refetchctl create new --origin $dm/high_view --ram 4M --dry-run
echo 1 >/tmp/trace
check_fails "replay does not write beneath a cache" "the origin of c" \
	refetchctl replay --verify --destroy-data --format ids $dm/low_view /tmp/trace
apart "a cache may lie on another" $dm/c "$other"
printf '%s\n' "c $dm/low $dm/high" "d $dm/c ram:4M" >/tmp/tab
check "in refetchtab too" refetchctl start --check --tab /tmp/tab
echo "e $dm/high_view ram:4M" >>/tmp/tab
check_fails "where start --check finds an overlap between lines" "tab:3: $dm/high_view and $dm/high overlap" \
	refetchctl start --check --tab /tmp/tab

done_testing
