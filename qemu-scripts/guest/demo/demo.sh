#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# The demo, inside the guest: the same reads of real files with no cache, through dm-cache
# and through dm-refetch. First the SSD has room, and then it is too small.
set -eu

large_mib=1024 small_mib=9
copies=6 steps=5
slow=/dev/seekdisk0 ssd=/dev/ram0
cached=/dev/mapper/cached

say() {
	printf '%s\n' "$@"
}

# Shows a command, then runs it.
show() {
	say "  \$ $1"
	eval "$1"
}

# new_ssd KIB: a blank RAM disk. dm-cache has a second one for its metadata.
new_ssd() {
	[ ! -e $ssd ] || rmmod brd
	modprobe brd rd_nr=2 rd_size="$1"
}

find_sysfs() {
	sysfs=/sys/block/$(dmsetup info -c --noheadings -o blkdevname cached)/refetch
}

# capacity SSD_MIB: prints the blocks that dm-refetch holds there, beside its metadata.
capacity() {
	new_ssd $(($1 * 1024))
	refetchctl create cached --origin $slow --cache $ssd >/dev/null 2>&1
	find_sysfs
	cat "$sysfs/stats/cache_blocks"
	refetchctl remove cached >/dev/null
}

# One copy of the files would fit in the disk's own buffer. ext4 spreads the copies
# over the disk, by a hash whose seed is fixed here.
set_up() {
	say "" "Linux $(uname -r) runs under virtual time, where the host's load moves no figure." \
		"The slow disk is a model of one at 7200 rpm. It gets ext4 and $copies copies of a tree of headers."
	modprobe seekdisk model=hdd size_mib=16384
	mkfs.ext4 -q -b 4096 -N 65536 -O ^has_journal -E hash_seed=00000000-0000-4000-8000-000000000001 $slow
	mount -t ext4 -o noinit_itable $slow /mnt
	for copy in $(seq $copies); do
		cp -r linux "/mnt/$copy"
	done
	umount /mnt
	blocks=$(capacity $small_mib)
	find linux -type f -exec stat -c '%s %n' {} + | sort -k2 |
		awk -v CACHE="$blocks" -v COPIES=$copies -v STEPS=$steps -v DIR=/tmp -f phases.awk
	peer=dm-cache
	modprobe -qa dm-cache dm-cache-smq || { peer='' && say "This kernel has no dm-cache to compare with."; }
}

# read_through RUN DEVICE BEFORE_PHASE AFTER_STEP: appends a line for each step to /tmp/RUN.
read_through() {
	mount -t ext4 -o ro "$2" /mnt
	for phase in $phases; do
		$3
		for step in $(seq $steps); do
			read-files "$pause_ms" <"/tmp/$phase.$step" >/tmp/step
			say "$phase $step $(cat /tmp/step)" >>"/tmp/$1"
			$4
		done
	done
	umount /mnt
}

# run_dm_cache CHUNK_KIB: eight chunks, or a MiB of them, may be on their way at once.
run_dm_cache() {
	threshold=$(($1 > 128 ? $1 * 16 : 2048))
	dmsetup create cached --table "0 $(blockdev --getsz $slow) cache /dev/ram1 $ssd $slow $(($1 * 2)) \
		2 metadata2 writethrough smq 2 migration_threshold $threshold"
	read_through dm-cache $cached : :
	dmsetup remove --retry cached
}

introduce() {
	case $phase in
	browse) say "" "Browse: a reader opens any of the files, one every $pause_ms ms." ;;
	loop) say "" "Loop: a rebuild reads the same files in order, a few more than fit." ;;
	drift)
		say "" "Drift: an editor works on a few files at a time, and moves on." \
			"The rates can be changed at any time. These forget the past sooner:"
		show "echo 0.95 >$sysfs/beta; echo 0.0005 >$sysfs/alpha"
		;;
	scan) say "" "Scan: favourite files are read while a backup passes over the rest." ;;
	esac
	printf '  %29s | %24s | beta %.4g, alpha %.2g\n' "milliseconds waited" "MiB" \
		"$(cat "$sysfs/beta")" "$(cat "$sysfs/alpha")"
	printf '  %8s %9s %10s | %6s %10s %6s | %s\n' "no cache" dm-cache dm-refetch cached prefetched \
		region "leading weights"
}

# waited RUN: prints the milliseconds of the current step.
waited() {
	awk -v step="$phase $step" '$1 " " $2 == step { ms = sprintf("%.0f", $5 / 1000) }
		END { print ms == "" ? "-" : ms }' "/tmp/$1"
}

report_step() {
	printf '  %8s %9s %10s | %6d %10d %6d |' "$(waited none)" "$(waited dm-cache)" "$(waited dm-refetch)" \
		$(($(cat "$sysfs/stats/cached_blocks") / 256)) $(($(cat "$sysfs/sources/prefetch/blocks") / 256)) \
		$(($(cat "$sysfs/prefetch_bytes") >> 20))
	awk '
		{ weight[path[split(FILENAME, path, "/") - 1]] = $1 + 0 }
		END {
			for (rank = 0; rank < 3; rank++) {
				best = ""
				for (name in weight)
					if (best == "" || weight[name] > weight[best])
						best = name
				printf " %-7s %.2f", best, weight[best]
				delete weight[best]
			}
			print ""
		}' "$sysfs"/experts/*/weight
}

run_dm_refetch() {
	show "refetchctl create cached --origin $slow --cache $ssd"
	find_sysfs
	read_through dm-refetch $cached introduce report_step
	seen=$(($(cat "$sysfs/stats/read_hits") + $(cat "$sysfs/stats/read_misses")))
	refetchctl remove cached >/dev/null
}

check_reads() {
	asked=$(awk '{ blocks += $3 } END { print blocks }' /tmp/dm-refetch)
	[ "$seen" -ge "$asked" ] ||
		{ say "The reader asked for $asked blocks, but dm-refetch counted $seen." >&2; exit 1; }
	for run in $peer dm-refetch; do
		[ "$(cut -d' ' -f1-4 "/tmp/$run")" = "$(cut -d' ' -f1-4 /tmp/none)" ] ||
			{ say "$run gave other bytes than the bare disk." >&2; exit 1; }
	done
}

# print_totals LABEL: the seconds that each run waited.
print_totals() {
	printf '%-18s' "$1"
	for run in none dm-cache dm-refetch; do
		awk '{ us += $5 } END { printf " %10s", NR ? sprintf("%.2f", us / 1e6) : "-" }' /tmp/$run
	done
	echo
}

# compare SSD_MIB CHUNK_KIB PAUSE_MS PHASES: both caches start cold, and hold as much data.
compare() {
	pause_ms=$3 phases=$4
	for run in none dm-cache dm-refetch; do
		: >/tmp/$run
	done
	say "The reads go to the bare disk${peer:+, then through dm-cache with chunks of $2 KiB}," \
		"and then through dm-refetch at its defaults:"
	read_through none $slow : :
	if [ -n "$peer" ]; then
		blocks=$(capacity "$1")
		new_ssd $((blocks * 4))
		run_dm_cache "$2"
	fi
	new_ssd $(($1 * 1024))
	run_dm_refetch
	check_reads
	print_totals "SSD of $1 MiB" >>/tmp/totals
}

set_up
say "" "1. An SSD with room: $large_mib MiB. While the disk is idle, dm-refetch fetches the regions" \
	"around its misses. Nothing has to leave, so the policies hardly differ."
compare $large_mib 1024 20 browse
say "" "2. An SSD that is too small: $small_mib MiB. Now the policy counts, and the weights move." \
	"The files are small and scattered, which suits dm-cache's chunks badly."
compare $small_mib 64 0 "loop drift scan"
say "" "Every file was read with O_DIRECT, past the page cache, and all runs got the same bytes." ""
printf '%-18s %10s %10s %10s\n' "Seconds waited" "no cache" dm-cache dm-refetch
cat /tmp/totals
