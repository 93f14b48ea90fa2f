# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh disable=SC2086 # no name here has a blank
# kernels: 6.12
#
# The discard of create, and remove --wipe. A simdisk reads as zeroes after a discard.

. lib/tap.sh
. lib/devices.sh
. lib/data.sh
. lib/admin.sh

create_cache() {
	refetchctl create c --origin $dm/slow --cache $dm/fast --set clean_idle_ms=0 "$@"
}

# The slots of an 8 MiB store lie from 3 MiB to 7 MiB.
slots_hold() {
	holds $dm/fast "$1" 6144 8192
}

must named_disk slow 8
must named_disk fast 8
must stamp $dm/fast 9
must dmsetup create other --table "0 16384 refetch $dm/slow ram:4M"
check_fails "a create that is refused" "in use" create_cache --force
must remove other
check "discards nothing" holds $dm/fast 9
quietly create_cache --force --no-discard
check "nor does --no-discard" holds $dm/fast 9 6144 6144
quietly refetchctl remove c
quietly create_cache --mode writeback
check "create discards the slots" slots_hold 0

must stamp $dm/c 1 0 512
quietly refetchctl remove c --keep-dirty
quietly create_cache --mode writeback --set persist=1
check "but not under dirty blocks" holds $dm/c 1 0 512
quietly refetchctl remove c
quietly create_cache --mode writeback --set persist=1
check "or saved ones" holds $dm/c 1 0 512
must counter_is c read_hits -eq 64

must stamp $dm/c 2 0 1024
must tell slow fail_writes 1000
check_fails "--wipe stops at dirty blocks that cannot be written" "still dirty" refetchctl remove c --wipe
must tell slow fail_writes 0
check_fails "so the store holds data" "holds version" holds $dm/fast 0
says "remove --wipe" "overwritten with zeroes" refetchctl remove c --wipe
check "drains" holds $dm/slow 2 0 1024
check "and leaves no stamp in any sector of the store" holds $dm/fast 0

done_testing
