# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# After the power cut. It ends with a clean shutdown, over dirty blocks.

. ./common.sh

quietly udevadm settle
check "the listed caches have started" eventually 30 is_active refetch@pv refetch@md refetch@named refetch@idle refetch@parts
says "one with _netdev after the network" network-online.target systemctl show -p After refetch@parts

check "the LV is active on the cached device, with no filter" eventually 30 lies_on /dev/outer/lv $dm/pv
check "the array is assembled on the cached device" eventually 30 lies_on /dev/md/*array* $dm/md
mount /dev/outer/lv /srv/pv
mount /dev/md/*array* /srv/md
for name in pv md; do
	check "$name has what was written before the cut" intact $name
	check_equal "and is out of write-back" "$(refetchctl get $name mode)" writethrough
done
filter_lvm
says "fstab's UUID= has led to the cached device" $dm/named findmnt /srv/named
check "which has what was written before the cut" intact named

# btrfs exits with 1 and prints nothing if a device is missing. Any other failure has a message.
check_equal "btrfs has not been given a listed origin" \
	"$(btrfs device ready $disk-other-half 2>&1; echo $?)" 1
check "which is all that it lacks" sh -c "btrfs device scan $disk-half && btrfs device ready $disk-other-half"

check "a partition's label leads under the cached device" leads_to /dev/disk/by-label/inner $dm/parts-part1
check "and so does an LV in a partition" eventually 30 lies_on /dev/inner/lv $dm/parts-part2
vgchange -an inner >/dev/null 2>&1
check "a cache with partitions stops" systemctl stop refetch@parts
udevadm trigger --settle --action=add $disk-parts
check "the partitions of a listed origin have no links to their content" \
	test ! -e /dev/disk/by-label/inner -a ! -e /dev/disk/by-partlabel/inner
check "and LVM does not activate them" test ! -e /dev/inner/lv
sed -i /^parts/d /etc/refetchtab
udevadm trigger --settle $disk-parts
check "they are back when its line is gone" leads_to /dev/disk/by-label/inner $disk-parts-part1

echo 'mistake ID=virtio-root ram:8M noauto' >>/etc/refetchtab
udevadm trigger --settle $disk-root
check "a listed disk that is mounted keeps its links" leads_to /dev/disk/by-label/root $disk-root
says "and no initramfs hides the root" "hides no origin" \
	sh "$(find /etc/initramfs-tools /usr/share/initramfs-tools -path '*/hooks/refetch')"
sed -i /^mistake/d /etc/refetchtab

# refused NAME TEXT...: there is no such device, and /tmp/refusal has every TEXT.
refused() {
	cat /tmp/refusal
	test ! -e "$dm/$1" && shift || return
	for text; do
		grep -qF -e "$text" /tmp/refusal || return
	done
}

for name in ext4 xfs btrfs; do
	quietly mount LABEL=$name /srv/$name
	echo bare >/srv/$name/bare
	quietly umount /srv/$name
	hoard $name >/tmp/refusal 2>&1
	check "$name, written bare, is refused over its dirty blocks, with both ways out" \
		refused $name "was written without the cache" "recover --force" "refetchctl abandon"
done
check "the dirty blocks can be given up" refetchctl abandon $disk-xfs-cache
hoard xfs >/dev/null
mount $dm/xfs /srv/xfs
says "and then the cache has what was written bare" bare cat /srv/xfs/bare

# "remove" with persist=1 keeps the clean blocks.
refetchctl abandon $disk-ext4-cache >/dev/null
hoard ext4 --set persist=1 >/dev/null 2>&1
mount $dm/ext4 /srv/ext4 && cat /srv/ext4/bare >/dev/null && umount /srv/ext4
refetchctl remove ext4 >/dev/null 2>&1
mount $disk-ext4 /srv/ext4 && echo anew 1<>/srv/ext4/bare && umount /srv/ext4
hoard ext4 --set persist=1 >/dev/null 2>&1
mount $dm/ext4 /srv/ext4
says "persisted clean blocks are dropped after a bare mount" anew cat /srv/ext4/bare

# last_write NAME FILE
last_write() {
	yes "the last write to $1" | head -c 256K | dd of="$2" bs=64K conv=fsync status=none
} 2>/dev/null

last_write before $dm/idle
udevadm settle
quietly dmsetup remove --retry idle
check_fails "stop finds the dirty blocks of a cache that others removed" "dirty blocks wait on" \
	refetchctl stop idle
quietly refetchctl start idle

# idle is unused, named is mounted by UUID, and xfs is not listed.
last_write idle $dm/idle
last_write named /srv/named/last
last_write xfs /srv/xfs/last
for name in idle named xfs; do
	check "$name has dirty blocks for the shutdown to write" counter_is $name dirty_blocks -ge 64
done
check "and lvm2 will remove devices then" is_active blk-availability

done_testing
