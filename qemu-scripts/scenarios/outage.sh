#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2086
# kernels: 6.12
# A cache device that drops off in write-back, and comes back without its
# unflushed writes, while the cached device stays up.
. lib/torture.sh

lazy='mode writeback origin_id test dirty_percent 100 clean_idle_ms 0 scan_limit off'
drop_off='dmsetup message store 0 fail_reads 1000 fail_writes 1000'
come_back="echo 0 >$power && echo -1 >$power && dmsetup message store 0 fail_reads 0 fail_writes 0"

# Sectors 0 to 63 are dirty and flushed.
start() {
	must blank "$store"
	must flush "$store"
	must stamp "$origin" 1
	must cache cached "$origin" "$store" $lazy
	must stamp $cached 2 0 64
	must flush $cached
}

is_lost() {
	[ "$(attribute cached state)" = dirty_lost ]
}

cycle() {
	dmsetup suspend --nolockfs cached && dmsetup resume cached
}

must simdisk origin 4 jitter_us 600
must simdisk store 5 jitter_us 400 write_cache 1

start
must stamp $cached 3 64 64
must $drop_off
check_fails "a flush fails while the device is away" "Input/output error" flush $cached
must sh -c "$come_back"
check_fails "and when it is back" "Input/output error" flush $cached
check_fails "a block that was not flushed is an error" "Input/output error" holds $cached 3 64 8
must cycle
check_fails "even after a resume" "Input/output error" holds $cached 3 64 8
must tell cached mode writethrough
sleep 1
check "the cleaner takes none of it to the origin" holds "$origin" 1
check "and the state says why" is_lost
must remove cached
must cache cached "$origin" "$store" $lazy
check "a new cache has the flushed blocks" holds $cached 2 0 64
check "and no others" holds $cached 1 64 64
must remove cached

start
must stamp $cached 3 64 64
must $drop_off
must stamp $cached 4 128 8
check "one failed write is enough to find out that it is away" eventually 5 is_lost
must sh -c "$come_back"
must remove cached
check "that write, where a superblock may lie, does not pass for a stranger's" \
	cache cached "$origin" "$store" $lazy
must remove cached

start
must stamp $cached 3 64 64
must tell store fail_writes 1000
must dmsetup message cached 0 flush
must eventually 5 is_lost
check "the cleaner does not believe what the device cannot flush" holds "$origin" 1 64 64
must sh -c "$come_back"
must remove cached

start
must stamp $cached 3 64 64
must blockdev --setro "$store"
check_fails "a flush fails on a device that has turned read-only" "Input/output error" flush $cached
must blockdev --setrw "$store"
check_fails "and that is as final" "Input/output error" flush $cached
must remove cached

# The read waits for its second block behind a write that the suspended origin holds up.
start
must stamp $cached 3 64 8
must dmsetup suspend --nolockfs origin
stamp $cached 4 72 1 &
sleep 1
holds $cached 3 64 16 >/tmp/waiting 2>&1 &
sleep 1
must $drop_off
holds $cached 2 0 8 2>/dev/null
must eventually 5 is_lost
sleep 1
must sh -c "$come_back"
must dmsetup resume origin
wait
check "a read that was waiting meanwhile is an error too" grep "Input/output error" /tmp/waiting
must remove cached

start
must $drop_off
must stamp $cached 4 128 8
must eventually 5 is_lost
must sh -c "$come_back"
must cycle
check "if all was flushed, a resume brings the dirty blocks back" holds $cached 2 0 64
must blockdev --setro "$store"
check "a cache device that has turned read-only does not block a resume" cycle
check "and its dirty blocks can be read" holds $cached 2 0 64
must blockdev --setrw "$store"
must remove cached

must blank "$store"
must flush "$store"
survives "under load, such an outage costs no flushed write and shows no wrong byte" \
	"failures restarts" model --requests 1200 --errors --no-reloads --modes writeback \
	--keys "$eager" --midway "$drop_off && sleep 1 && $come_back" "$origin" "$store"
done_testing
