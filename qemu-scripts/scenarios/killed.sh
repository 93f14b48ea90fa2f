# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh disable=SC2086 # no name here has a blank
# kernels: 6.12
# clock: virtual
# programs: sfdisk
#
# Each command is killed before each of its steps in turn, and then run again.

. lib/tap.sh
. lib/devices.sh
. lib/data.sh
. lib/admin.sh

clear_away() {
	for device in c-part1 c; do
		[ ! -e $dm/$device ] || remove $device || return
	done
}

must named_disk slow 16
must named_disk fast 8
partition $dm/slow gpt 8
must stamp $dm/slow 1 2048 512
version=1
lazy="dirty_percent 100 clean_idle_ms 0"

runs_whole() {
	[ "$(attribute c mode)" = "writethrough writearound [writeback] passthrough" ] &&
		[ "$(sectors $dm/c-part1)" = 16384 ] && holds $dm/c $version 2048 512 && clear_away
}

soil_store() {
	echo foreign | dd of=$dm/fast conv=fsync 2>/dev/null
}

with_dirty_blocks() {
	version=$((version + 1))
	must create c "0 32768 refetch $dm/slow $dm/fast 8 mode writeback origin_id dm:disk-slow $lazy" \
		--uuid REFETCH-c
	must stamp $dm/c $version 2048 512
}

in_use() {
	with_dirty_blocks
	must create c-part1 "0 16384 linear $dm/c 2048" --uuid part1-REFETCH-c
}

left_dirty() {
	with_dirty_blocks
	must remove c
}

mode_is_kept() {
	! block_dir c || attribute c mode | grep -F '[writeback]'
}

is_gone() {
	[ ! -e $dm/c ] && [ ! -e $dm/c-part1 ] && ! block_dir c && holds $dm/slow $version 2048 512
}

is_flushed() {
	holds $dm/slow $version 2048 512 && mode_is_kept && clear_away
}

echo "c $dm/slow $dm/fast mode=writeback" >/tmp/tab
survives_kills "create --force finishes" soil_store true runs_whole \
	refetchctl create c --origin $dm/slow --cache $dm/fast --mode writeback --force
survives_kills "start finishes, with the dirty blocks" left_dirty true runs_whole \
	refetchctl start --tab /tmp/tab
survives_kills "remove leaves the mode, and finishes" in_use mode_is_kept is_gone refetchctl remove c

is_wiped() {
	is_gone && holds $dm/fast 0
}

survives_kills "remove --wipe finishes" with_dirty_blocks true is_wiped refetchctl remove c --wipe
survives_kills "flush leaves the mode, and finishes" with_dirty_blocks mode_is_kept is_flushed \
	refetchctl flush c

large_cache() {
	must create c "0 32768 refetch $dm/slow ram:65M 2 experts lru"
}

has_shrunk() {
	dmsetup table c | grep ' ram:64M ' && holds $dm/c $version 2048 512 && clear_away
}

survives_kills "resize ends with a RAM cache" large_cache true has_shrunk refetchctl resize c 64M --cold

must mkdir /tmp/saved
must cache c $dm/slow ram:4M
must holds $dm/c $version 2048 512

one_file_is_saved() {
	[ "$(ls /tmp/saved)" = state ] && refetchctl warm c --file /tmp/saved/state | grep 'warmed 64 '
}

survives_kills "save leaves one whole file" true true one_file_is_saved \
	refetchctl save c --file /tmp/saved/state

unset_both() {
	tell c mode writethrough && tell c dirty_percent 50
}

has_both() {
	dmsetup table c | grep 'mode writearound .* dirty_percent 7 '
}

survives_kills "set finishes" unset_both true has_both refetchctl set c mode=writearound dirty_percent=7

emptied() {
	must zero $dm/c 2048 512
}

is_warm() {
	counter_is c cached_blocks -eq 64
}

survives_kills "warm finishes" emptied true is_warm refetchctl warm c --file /tmp/saved/state
must remove c

# What remove says of a device that no cache runs in.
left_dirty
must dmsetup create c --notable --uuid REFETCH-c
says "remove takes away a device that has no table" "may lack dirty blocks" refetchctl remove c
must dmsetup create c --notable --uuid REFETCH-c
must dmsetup load c --table "0 32768 refetch $dm/slow $dm/fast 2 origin_id dm:disk-slow"
says "status does not call a half-made device started" unmapped refetchctl status c
check_fails "remove counts the dirty blocks behind a table that never ran" \
	"the 64 dirty blocks on $dm/fast" refetchctl remove c
quietly refetchctl create c --origin $dm/slow --cache $dm/fast --mode writeback --set clean_idle_ms=0
check_fails "a create that had ended is not repeated" "$dm/c exists" \
	refetchctl create c --origin $dm/slow --cache $dm/fast --mode writeback --set clean_idle_ms=0
must dmsetup wipe_table c
says "remove makes no promise after the table was wiped" '"dirty_blocks":null' refetchctl remove c --json

with_dirty_blocks
while stamp $dm/c $version 2048 512 && [ ! -e /tmp/enough ]; do :; done &
check "flush ends under writes" refetchctl flush c
touch /tmp/enough
wait
says "remove says so once the origin is complete" "the origin holds all the data" refetchctl remove c
check "and it is" is_gone

done_testing
