# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh disable=SC2086 # no name here has a blank
# kernels: none
# programs: lvm cryptsetup
#
# 100 rounds of attach and detach under a writer, on a mounted volume and beneath an
# open LUKS volume. For comparison, it prints the pauses under lvconvert, and under lvs,
# which changes nothing.

. lib/tap.sh
. lib/devices.sh
. lib/data.sh
. lib/admin.sh

lv=my--vg-data

# rounds COUNT COMMAND
rounds() {
	for round in $(seq "$1"); do
		"$2" || return
	done
}

attach_and_detach() {
	case $((round % 4)) in
	0) store="--ram 4M" ;;
	1) store="--virtual 4M" ;;
	*) store="--cache $dm/my--vg-fast" ;;
	esac
	refetchctl attach $lv $store && refetchctl detach $lv && [ "$(dmsetup table $lv)" = "$own" ]
}

convert_and_split() {
	lvm lvconvert -y --type cache --cachevol other my-vg/data && lvm lvconvert -y --splitcache my-vg/data
}

# under_writer TITLE COUNT COMMAND
under_writer() {
	start_writer /mnt/file
	check "$1: $2 rounds" rounds "$2" "$3"
	writer_saw_no_error "$1: the writer sees no error"
}

list_volumes() {
	lvm lvs my-vg
}

# on_file_system TITLE DEVICE
on_file_system() {
	quietly mkfs.ext4 -F "$2"
	must mount "$2" /mnt
	under_writer "$1, lvs" 5 list_volumes
	under_writer "$1, attach" 100 attach_and_detach
	under_writer "$1, lvconvert" 10 convert_and_split
	must umount /mnt
	check "$1: the file system is sound" e2fsck -fn "$2"
}

must modprobe -a dm-cache dm-cache-smq dm-crypt xts
volume_group /dev/vda /dev/vdb
quietly lvm lvcreate -n data -L 64M my-vg /dev/vda
quietly lvm lvcreate -n fast -L 32M my-vg /dev/vdb
quietly lvm lvcreate -n other -L 32M my-vg /dev/vdb
own=$(dmsetup table $lv)
on_file_system "an LV" $dm/$lv

mkdir -p /run/cryptsetup
echo secret >/tmp/key
quietly cryptsetup luksFormat -q --pbkdf pbkdf2 --pbkdf-force-iterations 1000 \
	--luks2-keyslots-size 1M $dm/$lv /tmp/key
quietly cryptsetup open --key-file /tmp/key $dm/$lv opened
on_file_system "beneath LUKS" $dm/opened
check_fails "LUKS itself is refused" "beneath it, $dm/$lv" refetchctl attach opened --ram 4M
rm -r /etc/lvm /dev/my-vg

done_testing
