# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# kernels: 6.1 6.12
# What the module leaves on a cache device, as the offline commands and mkfs find it.

. lib/tap.sh
. lib/devices.sh
. lib/data.sh

# named NAME FIRST_MIB: a disk whose identity is dm:NAME-id.
named() {
	create "$1" "0 32768 linear /dev/vda $(($2 * 2048))" --uuid "$1-id"
}

write_back() {
	cache c $dm/hdd $dm/ssd mode writeback origin_id dm:hdd-id \
		dirty_percent 100 clean_idle_ms 0 "$@"
}

# leave_dirty VERSION: on 1,024 blocks.
leave_dirty() {
	write_back && stamp $dm/c "$1" 0 8192 && flush $dm/c && remove c
}

dirty_on_disk() {
	refetchctl check --json $dm/ssd | sed -n 's/.*"dirty_blocks": *\([0-9]*\).*/\1/p'
}

must named hdd 0
must named other 16
must slice ssd /dev/vdb 64
must stamp $dm/hdd 1

must write_back
check_fails "check refuses a cache that is in use" "in use" refetchctl check $dm/ssd
must remove c

must leave_dirty 2
check_equal "check counts the dirty blocks that the module left" "$(dirty_on_disk)" 1024
check "the origin lacks them" holds $dm/hdd 1
check_fails "recover refuses another disk of the same size" "belong to dm:hdd-id" \
	refetchctl recover $dm/ssd $dm/other
must slice holder $dm/hdd 1
check_fails "recover refuses an origin that is in use" "in use" refetchctl recover $dm/ssd $dm/hdd
must remove holder
check "recover runs on the right disk" refetchctl recover $dm/ssd $dm/hdd
check "the origin then has the dirty blocks" holds $dm/hdd 2 0 8192
check "the rest of it is as before" holds $dm/hdd 1 8192 24576

must stamp $dm/hdd 3
must write_back
check "recovered blocks do not come back over newer data" holds $dm/c 3
must remove c

must leave_dirty 4
must write_back shards 4
check "dirty blocks return under another number of shards" holds $dm/c 4 0 8192
must remove c

must mkfs.ext4 -qF -E nodiscard $dm/ssd
check_fails "check names a file system on a former cache" "ext4" refetchctl check $dm/ssd
check_fails "the module refuses it too" "" write_back
check "the file system is unharmed" e2fsck -fn $dm/ssd

done_testing
