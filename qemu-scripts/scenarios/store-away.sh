# shellcheck shell=sh disable=SC2086 # no name here has a blank
# kernels: 6.12
# clock: virtual
#
# What refetchctl does with a cache device that hangs, or that is unplugged and returns.

. lib/tap.sh
. lib/devices.sh
. lib/data.sh
. lib/admin.sh

must named_disk slow 8
must named_disk fast 8
quietly refetchctl create c --origin $dm/slow --cache $dm/fast
must stamp $dm/c 1 0 512
must dmsetup suspend fast
# A command that does block must not hold up the whole run.
{ sleep 40 && dmsetup resume fast; } &
check_fails "store does not suspend a cache whose device hangs" "is stalled" refetchctl store c --none
check_fails "nor does remove" "is stalled" refetchctl remove c
check_equal "so the cache runs on" "$(dmsetup info -c --noheadings -o attr c)" L--w
must dmsetup resume fast
check "and is removed once the device answers" refetchctl remove c

# plug: the only SCSI disk gets the link $ssd, as from udev.
ssd=/dev/disk/by-id/scsi-ssd
plug() {
	must eventually 10 sh -c 'ls /sys/block/sd?/dev && test -b /dev/sd?' >/dev/null 2>&1
	node=$(echo /dev/sd?)
	must ln -sf $node $ssd
}

must mkdir -p /dev/disk/by-id
must modprobe sd_mod
must modprobe scsi_debug dev_size_mb=8
plug
first=$node
quietly refetchctl create c --origin $dm/slow --cache $node --mode writeback --set clean_idle_ms=0
must stamp $dm/c 2 0 512
must flush $dm/c
host=$(echo /sys/bus/pseudo/devices/adapter0/host*/scsi_host/host*)
echo 1 >/sys/block/${node#/dev/}/device/delete
echo '- - -' >$host/scan
plug
must test $node != $first

says "status calls the old name missing" "the missing device 8:" refetchctl status c
check_fails "store names the commands that take the device back" \
	"'refetchctl remove c --keep-dirty' and 'refetchctl start c'" refetchctl store c --cache $node
quietly refetchctl remove c --keep-dirty
quietly refetchctl start c
check "and they bring back the dirty blocks" holds $dm/c 2 0 512
quietly refetchctl remove c
rm -r /dev/disk

done_testing
