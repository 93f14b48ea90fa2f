# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# After the restart, with the disks in another order, and two cache devices gone.

. ./common.sh

check "the disks have other names" test "$(readlink $disk-home)" != "$(cat /root/old-name)"
says "the write-back cache is mounted" /dev/mapper/home findmnt /srv/home
diag "$(refetchctl list)"
for name in home media; do
	check "the boot has warmed $name" eventually 10 is_active refetch-warm@$name
	must eventually 60 counter_is $name warm_blocks -eq 0
done

before=$(cat /root/hit-ratio) after=$(hit_ratio /root/after)
margin=$(awk "BEGIN { print $before * 0.05 }")
check "the hit ratio starts within 5% of where it was" within "$after" "$before" "$margin"
check "media's files are intact" intact media
for size in 24M 32M; do
	quietly refetchctl resize media $size --cold
done
cold=$(hit_ratio /root/after)
check "a cold cache's hit ratio does not" falls_short "$cold" "$before" "$margin"
diag "hit ratio: $before before the restart, $after after it, $cold cold"

quietly refetchctl set home --reset
check "home's files are intact" intact home
hits=$(counter home read_hits) misses=$(counter home read_misses)
diag "home: $hits read hits, $misses misses"
check "and come from its cache device" test "$hits" -gt $((20 * misses))

says "a write-through cache without its device serves the origin" uncached refetchctl status spare
check "and its files are intact" intact spare

must eventually 10 systemctl is-failed --quiet refetch@db
check "a write-back cache without its device is not started" test ! -e /dev/mapper/db
says "and the journal says why" "not safe to use without the cache device" \
	journalctl -b -u refetch@db
check_equal "a wrong line's unit is tried once, and names the line" \
	"$(journalctl -b -u refetch@typo | grep -c "/etc/refetchtab:$(line_of typo):")" 1
check_equal "no other unit has failed" \
	"$(systemctl --failed --plain --no-legend | cut -d' ' -f1 | xargs)" \
	"refetch@db.service refetch@typo.service"
sed -i '/^db/s/mode=writeback,//' /etc/refetchtab
check "it starts once its line is changed as the message says" systemctl start srv-db.mount
check "and the last shutdown left all its files on the origin" intact db

rm /var/lib/refetch/media.state
quietly systemctl stop refetch@media
check "stopping a cache's unit unmounts and removes it" test ! -e /dev/mapper/media
check "and saves its state first" test -s /var/lib/refetch/media.state
quietly systemctl restart systemd-user-sessions
check_equal "starting another service does not bring it back" \
	"$(systemctl is-active refetch@media)" inactive
check "it can be mounted again" systemctl start srv-media.mount

sed -i "s,^/dev/mapper/media,$disk-media," /etc/fstab
sed -i /^media/d /etc/refetchtab
check "it is taken away as the manual says" \
	sh -c 'systemctl stop refetch@media && systemctl daemon-reload && mount /srv/media'
check "and its files are intact" intact media

must umount /srv/home
check "a cache is removed" refetchctl remove home
check "the bare disk passes e2fsck" e2fsck -fn $disk-home
must mount $disk-home /mnt
check "and has the files" intact home /mnt

quietly systemctl stop 'refetch@*'
if from_packages; then
	check "the packages are purged" dpkg --purge refetchctl dm-refetch-dkms
	check_fails "and take the module with them" "not found" modinfo dm-refetch
	check "and the saved state" test ! -e /var/lib/refetch
fi

done_testing
