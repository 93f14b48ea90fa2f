# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# The guest's free memory.

# Free pages wait on each CPU's lists too, and those can hold megabytes.
free_bytes() {
	sleep 3
	echo 3 >/proc/sys/vm/drop_caches
	echo 1 >/proc/sys/vm/stat_refresh
	awk '$1 == "count:" { pages += $2 } $1 $2 == "pagesfree" { pages += $3 }
		END { printf "%.0f", pages * 4096 }' /proc/zoneinfo
}
