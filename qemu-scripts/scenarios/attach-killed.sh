# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh disable=SC2086 # no name here has a blank
# kernels: none
#
# attach and detach are killed before each of their steps, with and without a power cut.

. lib/tap.sh
. lib/devices.sh
. lib/data.sh
. lib/admin.sh

must simdisk slow 8 write_cache 1
must simdisk fast 8 write_cache 1
must slice v $dm/slow 6 1
own=$(dmsetup table v)
version=0

# The device's own table is live, and nothing else is left.
is_plain() {
	[ "$(dmsetup table v)" = "$own" ] && [ -z "$(dmsetup table --inactive v)" ] &&
		! block_dir v-refetch-origin && [ ! -e $dm/v-refetch-origin ] &&
		[ ! -e /run/refetch-attached/name-v ]
}

attach() {
	refetchctl attach v --cache $dm/fast
}

attached() {
	quietly attach
}

is_attached_once() {
	[ "$(store_of v)" = "$(number_of fast)" ] && [ -e /run/refetch-attached/name-v ] &&
		refetchctl detach v && is_plain
}

is_undone() {
	refetchctl detach v && is_plain
}

start_writer $dm/v
survives_kills "attach finishes" true true is_attached_once refetchctl attach v --cache $dm/fast
survives_kills "or detach undoes it" true is_undone is_undone refetchctl attach v --ram 4M
survives_kills "detach finishes" attached true is_plain refetchctl detach v
writer_saw_no_error "a writer sees no error through the kills"

new_data() {
	version=$((version + 1))
	stamp $dm/v $version 0 512 && flush $dm/v
}

attached_with_new_data() {
	attached
	must new_data
}

# What was flushed after the kill must be there too. Only the disks outlast the cut.
power_cut() {
	new_data || return
	cut_power
	remove v && eventually 5 sh -c '! dmsetup ls | grep refetch-origin' || return
	rm -rf /run/refetchctl /run/refetch-attached $dm/v-refetch-origin
	restore_power
	slice v $dm/slow 6 1 && holds $dm/v $version 0 512
}

# A hidden origin that no table has used yet goes only with the kernel.
reboot_machine() {
	dmsetup remove --deferred v-refetch-origin 2>/dev/null
	power_cut
}

has_its_data() {
	holds $dm/v $version 0 512 && is_attached_once
}

can_attach_again() {
	is_plain && attach && has_its_data
}

survives_kills "attach survives a power cut" new_data reboot_machine has_its_data \
	refetchctl attach v --cache $dm/fast
survives_kills "detach survives a power cut" attached_with_new_data reboot_machine can_attach_again \
	refetchctl detach v

done_testing
