# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# kernels: 6.1
#
# What "refetchctl start" does when disks are swapped, missing or wrongly described.

. lib/tap.sh
. lib/devices.sh
. lib/data.sh
. lib/admin.sh

must named_disk one 8
must named_disk two 8
must named_disk fast 8
must stamp $dm/one 1
must stamp $dm/two 2

# tab LINE...
tab() {
	printf '%s\n' "$@" >/tmp/tab
}

start() {
	refetchctl start --tab /tmp/tab "$@"
}

stop() {
	quietly refetchctl stop --tab /tmp/tab
}

swap_names() {
	must dmsetup rename one was-one
	must dmsetup rename two one
	must dmsetup rename was-one two
}

tab "bad $dm/two ram:lots" "good $dm/one ram:4M experts=lru+arc" "later $dm/two ram:4M noauto"
check_fails "a bad line is named" /tmp/tab:1: start
check_equal "and the other lines are started" "$(refetchctl list | awk 'NR > 1 { print $1 }')" good
stop

tab "c $dm/one $dm/missing wait=0"
says "a write-through cache starts without its device" "without its cache" start
check "and the data is reachable" holds $dm/c 1
says "and status says so" uncached refetchctl status c
says "as does JSON" '{"name":"c","cached":false}' start --json
stop

tab "c $dm/one $dm/missing wait=0,mode=writeback"
check_fails "a write-back cache does not" "not safe to use without the cache device" start
tab "c $dm/one $dm/missing wait=0,persist=1"
check_fails "nor does one that keeps clean blocks" "with persist=1" start
check "and neither makes a device" test ! -e $dm/c

tab "c $dm/one $dm/fast mode=writeback,dirty_percent=100,clean_idle_ms=0"
quietly start
must stamp $dm/c 3 0 512
quietly refetchctl remove c --keep-dirty
swap_names
check_fails "a cache is not joined to the disk that has taken its origin's name" \
	"the cache of another origin, dm:disk-one" start
tab "c $dm/one $dm/fast"
check_fails "whatever the line's mode, while it has dirty blocks" "is not started" start
check "and that disk is untouched" holds $dm/one 2
tab "c $dm/one ram:4M origin_id=dm:disk-one"
check_fails "a line can insist on its origin" "have the disks changed names?" start

tab "c $dm/two $dm/fast mode=writeback"
quietly start
check "the right pair is joined under any name" holds $dm/c 3 0 512
stop
check "and stop leaves the origin whole" holds $dm/two 3 0 512

done_testing
