# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh disable=SC2086 # no name here has a blank
# kernels: none
#
# A change of store is killed before each of its steps, with and without a power cut.

. lib/tap.sh
. lib/devices.sh
. lib/data.sh
. lib/admin.sh

for disk in slow one two; do
	must simdisk $disk 6 write_cache 1
done
keys="origin_id test experts lru mode writeback dirty_percent 100 clean_idle_ms 0"
version=0

# cache_on STORE
cache_on() {
	create c "$(cache_table $dm/slow $dm/$1 $keys)" --uuid REFETCH-c
}

new_data() {
	version=$((version + 1))
	stamp $dm/c $version 256 256 && flush $dm/c
}

with_dirty_blocks() {
	must cache_on one
	must new_data
	must counter_is c dirty_blocks -eq 32
}

is_right() {
	holds $dm/c $version 256 256
}

# The device goes on being used between the kill and the next run.
goes_on() {
	is_right && new_data
}

# ends_on STORE
ends_on() {
	dmsetup table c | grep " $(number_of $1) .* origin_id test .* mode writeback .* dirty_percent 100 " &&
		is_right && holds $dm/slow $version 256 256 && remove c
}

ends_on_one() {
	ends_on one
}

ends_on_two() {
	ends_on two
}

ends_uncached() {
	dmsetup table c | grep " linear $(number_of slow) 0" && is_right && remove c
}

# The next boot takes the old store, unless the new one had got as far as write-back.
power_cut() {
	goes_on || return
	store_at_boot=one
	[ "$(store_of c) $(status_word c mode)" != "$(number_of two) writeback" ] || store_at_boot=two
	cut_power
	remove c || return
	rm -rf /run/refetchctl
	restore_power
	cache_on $store_at_boot && is_right
}

for after_kill in goes_on power_cut; do
	survives_kills "$after_kill: a replacement finishes" with_dirty_blocks $after_kill ends_on_two \
		refetchctl store c --cache $dm/two --cold
	survives_kills "$after_kill: a new layout finishes" with_dirty_blocks $after_kill ends_on_one \
		refetchctl store c --cache $dm/one --cold
	survives_kills "$after_kill: a drop finishes" with_dirty_blocks $after_kill ends_uncached \
		refetchctl store c --none
done

done_testing
