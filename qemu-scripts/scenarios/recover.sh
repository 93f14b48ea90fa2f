# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# kernels: 6.1 6.12
# What the module leaves on a cache device, as the offline commands and mkfs find it.

. lib/tap.sh
. lib/devices.sh
. lib/data.sh
. lib/refusals.sh

hdd=$dm/hdd ssd=$dm/ssd cached=$dm/c

# named NAME FIRST_MIB: a disk whose identity is dm:NAME-id.
named() {
	create "$1" "0 32768 linear /dev/vda $(($2 * 2048))" --uuid "$1-id"
}

# shellcheck disable=SC2120 # its arguments come through must
write_back() {
	cache c "$hdd" "$ssd" mode writeback origin_id dm:hdd-id \
		dirty_percent 100 clean_idle_ms 0 "$@"
}

# leave_dirty VERSION: on 1,024 blocks.
leave_dirty() {
	write_back && stamp "$cached" "$1" 0 8192 && flush "$cached" && remove c
}

dirty_on_disk() {
	refetchctl check --json "$ssd" | sed -n 's/.*"dirty_blocks": *\([0-9]*\).*/\1/p'
}

must named hdd 0
must named other 16
must slice ssd /dev/vdb 64
must stamp "$hdd" 1

must write_back
check_fails "check refuses a cache that is in use" "in use" refetchctl check "$ssd"
must remove c

must leave_dirty 2
check_equal "check counts the dirty blocks that the module left" "$(dirty_on_disk)" 1024
check "the origin lacks them" holds "$hdd" 1
check_fails "recover refuses another disk of the same size" "belong to dm:hdd-id" \
	refetchctl recover "$ssd" "$dm/other"
must slice holder "$hdd" 1
check_fails "recover refuses an origin that is in use" "in use" refetchctl recover "$ssd" "$hdd"
must remove holder
check "recover runs on the right disk" refetchctl recover "$ssd" "$hdd"
check "the origin then has the dirty blocks" holds "$hdd" 2 0 8192
check "the rest of it is as before" holds "$hdd" 1 8192 24576

must stamp "$hdd" 3
must write_back
check "recovered blocks do not come back over newer data" holds "$cached" 3
must remove c

must leave_dirty 4
must write_back shards 4
check "dirty blocks return under another number of shards" holds "$cached" 4 0 8192
must remove c

must mkfs.ext4 -qF -E nodiscard "$ssd"
check_fails "check names a file system on a former cache" "ext4" refetchctl check "$ssd"
refused "the module refuses it too" "in its first MiB" write_back
check "the file system is unharmed" e2fsck -fn "$ssd"

done_testing
