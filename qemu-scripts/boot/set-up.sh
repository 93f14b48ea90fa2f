# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# Before the restart: caches are put over disks that hold files, as the manual says.
#
#   home    write-back, on a device
#   media   in RAM
#   spare   write-through, on a device that is gone after the restart
#   db      write-back, likewise

. ./common.sh

! from_packages || check "refetchctl installs again on a running system" dpkg -i refetchctl_*.deb
quietly refetchctl gen zipf --requests 500 --items 200 -o /tmp/trace
says "it simulates away from its source" BestFixed refetchctl sim /tmp/trace
says "and reports" "<svg" refetchctl report /tmp/trace

mkdir /tmp/media
yes 2>/dev/null | head -c 128M >/tmp/media/large
for name in home media spare db; do
	mkdir -p /tmp/$name /srv/$name
	head -c 2M /dev/urandom >/tmp/$name/old
	quietly mkfs.ext4 -b 4096 -d /tmp/$name $disk-$name
	(cd /tmp/$name && sha256sum old) >/root/$name.sums
done
readlink $disk-home >/root/old-name

check "create loads the module" \
	refetchctl create home --origin $disk-home --cache $disk-home-cache --mode writeback
check "and returns when udev has made the node" test -L /dev/mapper/home

cat >>/etc/refetchtab <<END
home   ID=virtio-home   ID=virtio-home-cache   mode=writeback
typo   ID=virtio-media  ram:plenty
media  ID=virtio-media  ram:32M                read_around=off
spare  ID=virtio-spare  ID=virtio-spare-cache  wait=2
db     ID=virtio-db     ID=virtio-db-cache     wait=2,mode=writeback,clean_idle_ms=0
END
cat >>/etc/fstab <<END
/dev/mapper/home   /srv/home   ext4  defaults  0  2
/dev/mapper/media  /srv/media  ext4  defaults  0  2
/dev/mapper/spare  /srv/spare  ext4  defaults  0  2
/dev/mapper/db     /srv/db     ext4  nofail    0  2
END
check_fails "start --check names the wrong line" "/etc/refetchtab:$(line_of typo): " refetchctl start --check
quietly systemctl daemon-reload
check "a unit takes over a cache that is running" systemctl start refetch@home
check "mounting starts the other caches" \
	systemctl start srv-home.mount srv-media.mount srv-spare.mount srv-db.mount
check "and the units that will save them" eventually 10 is_active refetch-warm@home refetch-warm@media

for name in home media spare db; do
	check "$name has its files" intact $name
	head -c 2M /dev/urandom >/srv/$name/new
	(cd /srv/$name && sha256sum new) >>/root/$name.sums
done
sync
check "db has dirty blocks for the shutdown to write" counter_is db dirty_blocks -ge 512

quietly refetchctl resize media 24M
quietly udevadm settle
check "resizing a cache leaves it mounted" is_active srv-media.mount refetch@media
quietly refetchctl resize media 32M

# One stream of requests, cut in three. The last part is for after the restart.
quietly refetchctl gen zipf --items 32k --requests 36k -o /tmp/all
head -n 30000 /tmp/all >/tmp/past
sed -n 30001,33000p /tmp/all >/tmp/before
tail -n 3000 /tmp/all >/root/after
quietly refetchctl replay /srv/media/large /tmp/past
hit_ratio /tmp/before >/root/hit-ratio
diag "$(refetchctl list)"

done_testing
