#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.12
# refetchctl drains and removes the caches of a module that has another version than its own.
. lib/tap.sh
. lib/devices.sh
. lib/data.sh
. lib/admin.sh

version=/sys/module/dm_refetch/version
differ="has version 0.1.0, and refetchctl has"

must slice volume /dev/vda 8
quietly refetchctl attach volume --ram 4M

echo 0.1.0 >/tmp/version
must mount --bind /tmp/version $version
trap 'umount $version' EXIT

says "detach works, with a warning" "$differ" refetchctl detach volume
check_equal "and leaves no cache" "$(store_of volume)" ""

must named_disk slow 8
must named_disk fast 8
echo "c $dm/slow $dm/fast mode=writeback" >/tmp/tab

# dirty_cache STAMP: a cache as the refetchctl before the upgrade has left it.
dirty_cache() {
	must create c "$(cache_table $dm/slow $dm/fast origin_id dm:disk-slow mode writeback \
		dirty_percent 100 clean_idle_ms 0)" --uuid REFETCH-c
	must stamp $dm/c "$1" 0 512
	must test "$(counter c dirty_blocks)" -gt 0
}

dirty_cache 1
says "status names both versions" "$differ" refetchctl status c
says "the metrics say that the cache is up" 'refetch_up{cache="c"} 1' refetchctl metrics
check_fails "it gets no new store" "$differ" refetchctl store c --ram 4M --tab /tmp/tab
check "what it has learnt can be saved" refetchctl save c --file /tmp/state
says "shutdown warns" "$differ" refetchctl shutdown
check_equal "and ends write-back" "$(refetchctl get c mode)" writethrough
check "and makes the origin complete" holds $dm/slow 1 0 512
says "stop takes the cache down" "c: stopped" refetchctl stop c --tab /tmp/tab

stamp=1
for command in "flush c" "stop c --tab /tmp/tab" "remove c" "store c --none --tab /tmp/tab"; do
	stamp=$((stamp + 1))
	dirty_cache $stamp
	# shellcheck disable=SC2086
	says "$command works, with a warning" "$differ" refetchctl $command
	check "and the origin has every write" holds $dm/slow $stamp 0 512
	[ ! -e $dm/c ] || quietly refetchctl remove c
done

check_fails "a line with write-back is not started" "$differ" refetchctl start --tab /tmp/tab
check "and makes no device" test ! -e $dm/c
echo "c $dm/slow $dm/fast" >/tmp/tab
says "any other line starts without its cache" "without its cache" refetchctl start --tab /tmp/tab
check "and has the data" holds $dm/c $stamp 0 512
quietly refetchctl remove c

dirty_cache 9
quietly refetchctl remove c --keep-dirty
echo "c $dm/slow $dm/fast initramfs,mode=writeback" >/tmp/tab
says "the initramfs goes on without the cache" "without its cache" \
	refetchctl start --initramfs --tab /tmp/tab
check "once it has written the dirty blocks" holds $dm/slow 9 0 512
done_testing
