# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh disable=SC2154
# A way to make the refetch worker run. Needs devices.sh and data.sh.

# want_blocks NAME: the cache has a few hundred blocks, and an origin of 4 MiB
# stamped 1. After a scan lru holds its end and lifo its start, so a change of
# governor makes nearly every block wanted. Rollover is left on demand.
want_blocks() {
	tell "$1" rollover demand && tell "$1" read_around off && tell "$1" scan_limit off &&
		tell "$1" pin lru && holds "$dm/$1" 1 && tell "$1" pin lifo
}
