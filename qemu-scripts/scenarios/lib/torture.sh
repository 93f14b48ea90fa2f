# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh disable=SC2034
# Runs of the model checker as tests. It sources the other helpers.
. lib/tap.sh
. lib/devices.sh
. lib/data.sh

origin=$dm/origin
store=$dm/store
cached=$dm/cached
seed=${SEED:-1}

clean_modes=writethrough,writethrough,writearound,passthrough
all_modes=writeback,writethrough,writearound,passthrough
mostly_writeback=writeback,writeback,writeback,writethrough

# Keeps the cleaner and the refetch worker busy.
eager='origin_id test dirty_percent 20 clean_idle_ms 5 scan_limit off'

# With these, the store declines nearly all that it may, and the staging pool serves it.
staging='write_price 5000 read_around 8'

# These disks have no seeks, so "auto" would prefetch nothing.
prefetching='prefetch 1048576'

state_is() {
	[ "$(attribute cached state) $(status_word cached state)" = "$1 $1" ]
}

# record_every MS: how soon clean blocks are logged under persist. The module has 8000.
record_every() {
	echo "$1" >/sys/module/dm_refetch/parameters/record_pause_ms
}

# seal_every MS: how soon overwritten dirty blocks are logged with sums. The module has 30000.
seal_every() {
	echo "$1" >/sys/module/dm_refetch/parameters/seal_pause_ms
}

# keep_frames COUNT: of sums, in the RAM of each new cache. One is for 4 MiB of slots.
keep_frames() {
	echo "$1" >/sys/module/dm_refetch/parameters/max_sum_frames
}

# racy_disks ORIGIN_MIB STORE_MIB [KEY VALUE]...: $origin_keys has more for the origin alone.
racy_disks() {
	racy_origin=$1 racy_store=$2
	shift 2
	simdisk origin "$racy_origin" jitter_us 600 seed "$seed" "$@" "${origin_keys:-}" &&
		simdisk store "$racy_store" jitter_us 400 seed $((seed + 1)) "$@"
}

# mortal_disks ORIGIN_MIB STORE_MIB: for power cuts. After a real one, the kernel has no count
# of the origin's writes. Here it would have one, and that could hide a fault.
mortal_disks() {
	racy_disks "$1" "$2" write_cache 1 && echo 0 >"$(block_dir origin)/queue/iostats"
}

# figure NAME: prints a figure of the last run.
figure() {
	for figure_word in $figures; do
		[ "${figure_word%=*}" != "$1" ] || echo "${figure_word#*=}"
	done
}

# survives NAME FIGURES COMMAND ARGUMENT...: torture finds nothing wrong, and
# each of the FIGURES is above zero, so that the run cannot have missed its aim.
survives() {
	survives_name=$1 survives_figures=$2 survives_command=$3
	shift 3
	if ! figures=$(torture "$survives_command" --seed "$seed" "$@" 2>&1); then
		fail "$survives_name" "torture $survives_command --seed $seed $*
$figures
$(dmsetup status cached 2>&1; dmesg | tail -n 4; tail -n 20 /tmp/torture.log 2>/dev/null)"
		umount /mnt 2>/dev/null
		remove cached 2>/dev/null
		# A run with --lies has had no chance to end them.
		dmsetup message store 0 lie_sectors 0 2>/dev/null
		return 1
	fi
	for survives_figure in $survives_figures; do
		[ "$(figure "$survives_figure")" -gt 0 ] && continue
		fail "$survives_name" "the run had no $survives_figure: $figures"
		return 1
	done
	pass "$survives_name"
	diag "$figures"
}
