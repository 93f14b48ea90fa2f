# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# The initramfs was made for write-through, and the cache device is missing. Since
# then, refetchtab has been given write-back, of which the initramfs knows nothing.

. ./common.sh

expect_cached_root
says "the device maps the bare origin" uncached refetchctl status root

sed -i s/virtio-ssd/virtio-spare/ /etc/refetchtab
check_fails "a new store does not get the line's write-back" "does not know that the cache device" \
	refetchctl store root --cache $disk-spare
says "and the root is as it was" uncached refetchctl status root
sed -i s/mode=writeback,persist=1,// /etc/refetchtab
check "the mounted root gets a store in write-through" refetchctl store root --cache $disk-spare
check_fails "set refuses write-back, which the line lacks" "add mode=writeback to /etc/refetchtab:1" \
	refetchctl set root mode=writeback
sed -i 's/initramfs,/&mode=writeback,/' /etc/refetchtab
check_fails "and also once it is in the line alone" "update-initramfs -u -k all" \
	refetchctl set root mode=writeback
check_equal "the mode is as it was" "$(refetchctl get root mode)" writethrough
no_unit_failed

mkdir -p /tmp/image/conf
cp -r /usr/share/initramfs-tools/scripts /tmp/image
quietly env DESTDIR=/tmp/image MODULES=dep version="$(uname -r)" verbose=n \
	/usr/share/initramfs-tools/hooks/refetch
says "with MODULES=dep, the hook adds the driver of the cache device" virtio_blk find /tmp/image

done_testing
