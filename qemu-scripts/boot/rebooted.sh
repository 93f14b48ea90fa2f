# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# The third boot, with the disks in another order.

. lib/tap.sh
. lib/devices.sh
. lib/admin.sh

disk=/dev/disk/by-id/virtio

check "the disks have other names" test "$(readlink $disk-home)" != "$(cat /root/old-name)"
says "the write-back cache is mounted" /dev/mapper/home findmnt /srv/home
diag "$(refetchctl list)"

for name in home media; do
	quietly systemctl start refetch-warm@$name
	must eventually 30 counter_is $name warm_blocks -eq 0
	quietly refetchctl set $name --reset
done
check "the files are intact" sha256sum -c /root/sums
for name in home media; do
	hits=$(counter $name read_hits) misses=$(counter $name read_misses)
	diag "$name: $hits read hits, $misses misses"
	check "$name is warm" test "$hits" -gt $((20 * misses))
done
says "a cache whose device is missing serves the bare origin" uncached refetchctl status spare
check_equal "no unit has failed" "$(systemctl --failed --no-legend | grep -e refetch -e srv)" ""

must systemctl stop refetch@spare
check "stopping a cache unmounts and removes it" test ! -e /dev/mapper/spare
sed -i 's/wait=1/wait=1,mode=writeback/' /etc/refetchtab
check_fails "a write-back cache whose device is missing fails its mount" "" \
	systemctl start srv-spare.mount
says "and the journal says why" "not safe to use without the cache device" \
	journalctl -b -u refetch@spare

must umount /srv/home
check "the cache is removed" refetchctl remove home
check "the bare disk passes e2fsck" e2fsck -fn $disk-home
must mount $disk-home /mnt
check "and has the files" sh -c 'sed -n s,/srv/home,/mnt,p /root/sums | sha256sum -c'

done_testing
