# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# Attaches a cache to a mounted LV under udev and systemd, and lists it for the next boot.

. ./common.sh

lv=/dev/mapper/vg-data

quietly vgcreate vg $disk-pv
quietly lvcreate -n data -L 32M vg
quietly mkfs.ext4 -L data $lv
mkdir /srv/data
echo "LABEL=data /srv/data ext4 defaults 0 2" >>/etc/fstab
echo "vg-data attach ID=virtio-ssd" >>/etc/refetchtab
quietly systemctl daemon-reload
quietly systemctl start srv-data.mount
add_file data

check "attach works under udev" refetchctl attach /dev/vg/data --cache $disk-ssd
udevadm settle
check "the label still leads to the volume" leads_to /dev/disk/by-label/data $lv
check "and so does LVM's link" leads_to /dev/vg/data $lv
check_equal "udev has not read the hidden origin" "$(property $lv-refetch-origin ID_FS_TYPE)" ""
check_equal "it knows the cache device" "$(property $disk-ssd ID_FS_TYPE)" refetch_cache
quietly udevadm trigger --settle --subsystem-match=block
check_equal "nor does it read that when it looks at all devices" \
	"$(property $lv-refetch-origin ID_FS_TYPE)" ""

quietly lvextend -L +16M vg/data
udevadm settle
says "lvextend drops the cache" detached refetchctl status vg-data
check "and the hidden origin's link" eventually 5 test ! -L $lv-refetch-origin
check_equal "the PV is still a PV" "$(property $disk-pv ID_FS_TYPE)" LVM2_member
check "the unit attaches" systemctl start 'refetch@vg\x2ddata'
check "store works under udev" refetchctl store vg-data --ram 16M
check "stopping the unit" systemctl stop 'refetch@vg\x2ddata'
check_equal "detaches" "$(dmsetup table vg-data | cut -d ' ' -f 3 | sort -u)" linear
check_equal "and leaves no hidden origin" "$(dmsetup ls | grep refetch)" ""
check "and leaves the volume mounted" is_active srv-data.mount

check "create works under udev" hoard db
check "and returns when there is a node" test -L /dev/mapper/db
udevadm settle
check_equal "its discard leaves the cache device known" "$(property $disk-db-cache ID_FS_TYPE)" refetch_cache
check "its store can be replaced" refetchctl store db --cache $disk-ssd --force --tab /run/refetchtab
udevadm settle
check_equal "and its origin stays hidden" "$(property $disk-db ID_FS_TYPE)" refetch_origin
check "remove --wipe works under udev" refetchctl remove db --wipe --tab /run/refetchtab
quietly systemctl start 'refetch@vg\x2ddata'

done_testing
