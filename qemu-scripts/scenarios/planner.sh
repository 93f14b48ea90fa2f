# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# kernels: 6.12
#
# Given the same origin costs, the module fetches, stages and declines blocks as
# the simulator does, count for count.

. lib/torture.sh

# Visits to neighbourhoods of 16 blocks, a few of them popular, with a scan in the middle.
awk 'function random(below) { seed = seed * 16807 % 2147483647; return seed % below }
	function visits(count,  first, i) {
		while (count--) {
			first = 64 * (random(2) ? random(24) : random(2000))
			for (i = 0; i < 6; i++)
				print random(10) ? "R" : "W", first + random(16), 1 + random(2)
		}
	}
	BEGIN {
		seed = 1
		visits(500)
		for (i = 0; i < 3 * 64; i++)
			print "R", 150000 + i % 64 * 37 % 64 * 8, 8
		for (block = 200000; block < 206000; block += 24)
			print "R", block, 24
		visits(200)
	}' >/tmp/visits

readonly compared='ahead_blocks ahead_hits scan_declined staged_hits price_declined origin_reads'

kernel_counts() {
	echo $(($(counter cached read_misses) + $(counter cached write_misses)))
	echo $(($(counter cached origin_read_bytes) / 4096))
	for name in $compared; do
		counter cached "$name"
	done
}

# simulated KEY...
simulated() {
	for name; do
		awk -F '[":, ]+' -v name="$name" '/^  "/ { section = $2 }
			section == "master" && $2 == name { print $3 }' /tmp/simulated
	done
}

# agrees TITLE SEEK_MS ram|device KEY VALUE...
agrees() {
	title=$1 seek_ms=$2 kind=$3 where=ram:6M
	shift 3
	[ "$kind" = ram ] || where=$store
	must cache cached /dev/vda "$where" rollover demand "$@"
	must tell cached origin_cost $((seek_ms * 1000000)) 27000
	must refetchctl replay --destroy-data $dm/cached /tmp/visits >/dev/null
	# shellcheck disable=SC2046
	must refetchctl sim --json --no-optimal --preset kernel --rollover demand --store "$kind" \
		--cache-blocks "$(counter cached cache_blocks)" --seek-ms "$seek_ms" --block-ms 0.027 \
		$(printf -- '--%s %s ' "$@" | tr _ -) /tmp/visits >/tmp/simulated
	# The last read may have left a fetch under way.
	must dmsetup suspend cached
	must dmsetup resume cached

	check "$title: blocks are read around" counter_is cached ahead_hits -gt 0
	check "$title: the scan is passed over" counter_is cached scan_declined -gt 0
	# shellcheck disable=SC2086
	check_equal "$title: misses origin_blocks $compared are as simulated" "$(kernel_counts | xargs)" \
		"$(simulated misses origin_blocks $compared | xargs)"
	must remove cached
}

must simdisk store 10
agrees "both automatic" 8 ram shards 1
agrees "with a staging pool, a short seek and shards" 1 device shards 4
agrees "both fixed" 8 ram shards 1 read_around 8 scan_limit 512
agrees "with requests that evict their own blocks" 8 ram shards 1 read_around 8 experts mru

must cache cached /dev/vda ram:6M
must tell cached origin_cost 5000000 1000
check_equal "sysfs shows the cost that was given" \
	"$(attribute cached origin_seek_ns) $(attribute cached origin_block_ns)" "5000000 1000"
check_fails "a cost that is no number is refused" "Invalid argument" tell cached origin_cost 8ms 1000
must tell cached origin_cost auto
check_equal "auto returns to what was measured" "$(attribute cached origin_seek_ns)" 0
done_testing
