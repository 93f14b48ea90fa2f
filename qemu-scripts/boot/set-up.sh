# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# The second boot: caches are put over disks that hold files, as the manual says.

. lib/tap.sh
. lib/admin.sh

disk=/dev/disk/by-id/virtio

check "refetchctl installs" dpkg -i refetchctl_*.deb
quietly refetchctl gen zipf --requests 2k -o /tmp/trace
check "it simulates and reports away from its source" \
	sh -c 'refetchctl sim --cache-size 10% /tmp/trace && refetchctl report -o /tmp/report.html /tmp/trace'

for name in home media spare; do
	mkdir -p /tmp/$name /srv/$name
	head -c 4M /dev/urandom >/tmp/$name/old
	quietly mkfs.ext4 -b 4096 -d /tmp/$name $disk-$name
	sha256sum /tmp/$name/old | sed s,/tmp,/srv, >>/root/sums
	echo "/dev/mapper/$name /srv/$name ext4 defaults 0 2" >>/etc/fstab
done
readlink $disk-home >/root/old-name

check "create loads the module" \
	refetchctl create home --origin $disk-home --cache $disk-fast --mode writeback --set scan_limit=off
check "and returns when udev has made the node" test -L /dev/mapper/home

cat >>/etc/refetchtab <<END
home   ID=virtio-home   ID=virtio-fast  mode=writeback
typo   ID=virtio-media  ram:plenty      noauto
media  ID=virtio-media  ram:32M         scan_limit=off
spare  ID=virtio-spare  ID=virtio-gone  wait=1
END
quietly systemctl daemon-reload
check "mounting starts the caches" systemctl start srv-home.mount srv-media.mount srv-spare.mount
check "systemd finds nothing wrong with the units" systemd-analyze verify --man=no refetch@home.service
quietly systemctl start refetch-warm@home refetch-warm@media
check "the files are there" sha256sum -c /root/sums
head -c 4M /dev/urandom >/srv/home/new
sha256sum /srv/home/new >>/root/sums
diag "$(refetchctl list)"

done_testing
