#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# The demo, inside the guest: the same reads of real files three times over, on a
# learning cache, on one pinned to LRU and on the bare slow disk.
set -eu

cache_size=3M
steps=5
slow=/dev/seekdisk0
slow_stat=/sys/block/seekdisk0/stat
cached=/dev/mapper/cached

say() {
	printf '%s\n' "$@"
}

# Shows a command, then runs it.
show() {
	say "  \$ $1"
	eval "$1"
}

# In hundredths of a second, without starting a process.
read_clock() {
	read -r now _ </proc/uptime
	now=${now%.*}${now#*.}
}

# create_cache [OPTION]...
create_cache() {
	show "refetchctl create cached --origin $slow --ram $cache_size${*:+ $*}"
	sysfs=/sys/block/$(dmsetup info -c --noheadings -o blkdevname cached)/refetch
}

remove_cache() {
	umount /mnt
	refetchctl remove cached >/dev/null
}

# Looks every file up once, so that from here on only file data is read.
mount_files() {
	mount -t ext4 -o ro "$1" /mnt
	find /mnt/linux -type f -size -17k -exec stat -c '%s %n' {} + >/tmp/files
	[ "$1" != $cached ] || echo 1 >"$sysfs/stats/reset"
}

set_up() {
	say "" "A slow disk (a model of one at 7200 rpm) with a cache in RAM, on Linux $(uname -r):"
	show "modprobe seekdisk model=hdd size_mib=256"
	create_cache
	show "mkfs.ext4 -q -b 4096 $cached && mount $cached /mnt && cp -r linux /mnt"
	remove_cache
}

introduce() {
	case $1 in
	loop) say "" "Loop: a rebuild reads the same files in order, a few more than fit." ;;
	drift) say "" "Drift: an editor works on a few files at a time, and moves on." ;;
	scan) say "" "Scan: favourite files are read while a backup passes over the rest." ;;
	esac
	if [ "$1" = drift ]; then
		say "The rates can be changed at any time. These forget the past sooner:"
		show "echo 0.95 >$sysfs/beta; echo 0.0005 >$sysfs/alpha"
	fi
	read -r beta <"$sysfs/beta"
	read -r alpha <"$sysfs/alpha"
	printf '  %-10s %-9s leading weights (beta %.3g, alpha %.2g)\n' \
		"hit ratio" governor "$beta" "$alpha"
}

# One line, all of it from sysfs, on the reads since the line before.
report_step() {
	hits_before=$hits misses_before=$misses
	read -r hits <"$sysfs/stats/read_hits"
	read -r misses <"$sysfs/stats/read_misses"
	read -r governor <"$sysfs/governor"
	awk -v hits=$((hits - hits_before)) -v misses=$((misses - misses_before)) \
		-v governor="$governor" '
		{ weight[path[split(FILENAME, path, "/") - 1]] = $1 + 0 }
		END {
			printf "  %7.0f%%   %-9s", 100 * hits / (hits + misses), governor
			for (rank = 0; rank < 3; rank++) {
				best = ""
				for (name in weight)
					if (best == "" || weight[name] > weight[best])
						best = name
				printf " %-7s %.2f  ", best, weight[best]
				delete weight[best]
			}
			print ""
		}' "$sysfs"/experts/*/weight
}

# work NAME BEFORE_PHASE AFTER_STEP: all phases, timed by the wall clock with
# their commentary. Appends "NAME PHASE HUNDREDTHS DISK_READS" to
# /tmp/times.
work() {
	hits=0 misses=0
	for phase in loop drift scan; do
		$2 $phase
		read -r reads_before _ <"$slow_stat"
		read_clock
		started=$now
		for step in $(seq $steps); do
			read-files <"/tmp/$phase.$step" >>"/tmp/read.$1"
			$3
		done
		read_clock
		read -r reads _ <"$slow_stat"
		say "$1 $phase $((now - started)) $((reads - reads_before))" >>/tmp/times
	done
}

learn() {
	say "" "Now a cold cache. Read-around is off, so that only the policy counts."
	create_cache --set read_around=off
	mount_files $cached
	read -r cache_blocks <"$sysfs/stats/cache_blocks"
	sort -k2 /tmp/files | awk -v CACHE="$cache_blocks" -v STEPS=$steps -v DIR=/tmp -f phases.awk
	work learning introduce report_step
	read -r switches <"$sysfs/stats/switches"
	seen=$((hits + misses))
	remove_cache
}

compare() {
	say "" "The governor changed $switches times. The same reads again, with LRU pinned:"
	create_cache --set read_around=off --set pin=lru
	mount_files $cached
	work lru : :
	remove_cache
	say "And with no cache..."
	mount_files $slow
	work uncached : :
	umount /mnt
}

conclude() {
	asked=$(awk '{ blocks += $1 } END { print blocks }' /tmp/read.learning)
	say "" "Every file was opened with O_DIRECT, which goes past the page cache:" \
		"the reader asked for $asked blocks, and dm-refetch counted $seen."
	[ "$seen" -ge "$asked" ] || { say "Some reads never reached dm-refetch." >&2; exit 1; }
	for run in learning lru; do
		cmp -s /tmp/read.$run /tmp/read.uncached ||
			{ say "The $run run read other bytes than the bare disk gave." >&2; exit 1; }
	done
	say "All three runs read the same bytes. The times are by the wall clock, so they" \
		"include the guest's processor, which is slow when it is emulated." ""
	awk '
		function row(label, run) {
			printf "%-20s %6.1f s %6.1f s %6.1f s %6.1f s %11d %8.2fx\n", label,
				time[run, "loop"], time[run, "drift"], time[run, "scan"], total[run],
				reads[run], total["uncached"] / total[run]
		}
		{ total[$1] += time[$1, $2] = $3 / 100; reads[$1] += $4 }
		END {
			printf "%-20s %8s %8s %8s %8s %11s %9s\n", "", "loop", "drift", "scan", "total",
				"disk reads", "speed-up"
			row("no cache", "uncached")
			row("pinned LRU", "lru")
			row("dm-refetch, learning", "learning")
		}' /tmp/times
}

set_up
learn
compare
conclude
