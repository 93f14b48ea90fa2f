#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# refetchctl sim with a clock. A request to the network disk takes 1 ms and 33 us a block.

load sim

SIM_OPTIONS=(--no-optimal --origin-log log)

# lru FILTER ARGUMENT...: plain LRU of 100 blocks over the network disk, on ./trace.
lru() {
	sim ".master | $1" --disk network --experts lru --cache-blocks 100 "${@:2}" trace
}

trace() {
	printf '%s\n' "$@" >trace
}

logged() {
	paste -sd, log
}

# refetching FILTER ARGUMENT...: all experts, with background rollover.
refetching() {
	sim ".master | $1" --disk network --rollover background --refetch-per-miss 8 \
		--cache-blocks 300 "${@:2}" trace
}

# paced_phases MICROSECONDS: writes under which the governor changes, with that time between them.
# Each goes to the origin, and every read there is a refetch.
paced_phases() {
	refetchctl gen phases --requests 12k --items 1k |
		awk -v gap="$1" '/^R/ { printf "W %d 1 %.0f\n", $2, gap * sent++ }' >trace
}

@test "plain LRU on the hdd has the reference's figures" {
	needs_shared traces/reference-hdd.tsv
	# shellcheck disable=SC2034 # sim reads it
	SIM_OPTIONS=(--no-optimal --disk hdd --warmup 33% --experts lru)
	while read -r name blocks expected; do
		file=$SHARED/traces/timed/$name.txt.xz
		same "$name $(sim '.master | .read_wait_ms, .write_wait_ms, .read_p99_ms, .origin_busy_ms,
			.elapsed_ms, .store_write_blocks' --cache-blocks "$blocks" "$file" | xargs) $(
			sim .master.elapsed_ms --unpaced --cache-blocks "$blocks" "$file")" \
			"$name $(jq -r . <<<"$expected" | xargs)"
	done < <(tail -n +2 "$SHARED/traces/reference-hdd.tsv")
}

@test "the origin log, served by the specification of the hdd, gives the same busy time" {
	needs_shared hdd.py
	needs_shared traces/timed/ajw.txt.xz
	command -v python3 >/dev/null || skip "python3 is not installed"
	for mode in writethrough writeback; do
		busy=$(sim '.master.origin_busy_ms * 1000 | round' --preset kernel --disk hdd --mode $mode \
			"$SHARED/traces/timed/ajw.txt.xz")
		same "$busy" "$(PYTHONPATH=$SHARED python3 -Bc 'import hdd
disk = hdd.Disk()
for op, first, blocks, time in hdd.load("log"):
    disk.serve(time, op, first, blocks)
print(disk.busy)')"
	done
}

@test "a read waits for each run of its misses, and 20 us more" {
	trace 'R 5 1 0' 'R 4 3 0' 'R 4 3 0'
	same "$(lru '[.read_wait_ms, .read_p99_ms, .origin_busy_ms, .elapsed_ms, .store_write_blocks]')" \
		'[3.159,2.086,3.099,3.159,3]'
	same "$(logged)" 'R 5 1 0,R 4 1 1053,R 6 1 1053'
}

@test "a slow request delays those after it, and shortens no pause" {
	trace 'W 1 1 0' 'W 2 1 100' 'W 3 1 5100'
	same "$(lru '[.write_wait_ms, .elapsed_ms]')" '[3.099,7.066]'
	same "$(logged)" 'W 1 1 0,W 2 1 1033,W 3 1 6033'
}

@test "--unpaced, or a trace without times, leaves no pauses" {
	trace 'W 1 1 0' 'W 2 1 900000'
	same "$(lru .elapsed_ms --unpaced)" 2.066
	trace 'W 1 1' 'W 2 1'
	same "$(lru .elapsed_ms) $(jq .settings.unpaced sim.json)" '2.066 true'
}

@test "the warm-up is left out of the times, but not of the log" {
	trace 'R 0 90 0' 'R 0 1 10000' 'R 95 1 20000'
	same "$(lru '[.read_wait_ms, .read_p99_ms, .origin_busy_ms, .elapsed_ms]' --warmup 1)" \
		'[1.073,1.053,1.033,17.063]'
	same "$(logged)" 'R 0 90 0,R 95 1 20000'
}

@test "--shuffle moves the requests and leaves the times" {
	seq 0 49 | awk '{ print "W", $1, 1, $1 * $1 * 5000 }' >trace
	lru . --shuffle
	same "$(cut -d' ' -f4 log)" "$(cut -d' ' -f4 trace)"
	[ "$(cut -d' ' -f2 log)" != "$(seq 0 49)" ]
}

@test "the flat disk takes its costs from --seek-ms and --block-ms" {
	trace 'R 0 2' 'W 2 1' 'R 9 1'
	same "$(lru .origin_busy_ms --disk flat) $(lru .origin_busy_ms --disk flat --seek-ms 3 --block-ms 1)" \
		'16.108 10'
}

@test "each mode sends writes where the module does" {
	trace 'R 1 1' 'W 1 2' 'R 1 2'
	in_mode() {
		echo "$(lru '[.store_write_blocks, .read_misses, .dirty_blocks]' --mode "$1")" \
			"$(cut -d' ' -f1-3 log | paste -sd,)"
	}
	same "$(in_mode writethrough)" '[3,1,0] R 1 1,W 1 2'
	same "$(in_mode writearound)" '[3,3,0] R 1 1,W 1 2,R 1 2'
	same "$(in_mode writeback)" '[3,1,2] R 1 1'
	same "$(in_mode passthrough)" '[0,3,0] R 1 1,W 1 2,R 1 2'
}

@test "an idle origin is cleaned in its own order, one run at a time" {
	{
		for block in 90 80 70 60 50 40 30 20 11 10; do
			echo "W $block 1 0"
		done
		echo 'R 10 1 5000000'
	} >trace
	same "$(lru '[.write_wait_ms, .cleaned_blocks, .dirty_blocks]' --mode writeback)" '[0.2,10,0]'
	# The first poll that comes a second after the last write.
	same "$(logged)" "W 10 2 1100000$(printf ',W %s 1 %s' 20 1101066 30 1102099 40 1103132 \
		50 1104165 60 1105198 70 1106231 80 1107264 90 1108297)"
	same "$(lru .dirty_blocks --mode writeback --clean-idle-ms 0)" 10
}

@test "an idle origin is not cleaned while callers go on writing" {
	trace 'W 10 1 0' 'W 20 1 900000' 'W 10 1 1800000' 'R 10 1 5000000'
	same "$(lru .cleaned_blocks --mode writeback) $(logged)" '2 W 10 1 2800000,W 20 1 2801033'
}

@test "above the watermark a busy origin is cleaned too, and callers wait behind that" {
	trace 'W 0 51 0' 'R 900 1 100'
	same "$(lru .read_wait_ms --mode writeback) $(logged)" '3.636 W 0 51 0,R 900 1 100'
	same "$(lru .read_wait_ms --mode writeback --dirty-percent 51) $(logged)" '1.053 R 900 1 100'
}

@test "a caller gets in between the cleaner's runs, unless the cleaner is far behind" {
	trace 'W 0 50 0' 'W 100 25 0' 'R 900 1 100100'
	lru . --mode writeback
	contains "$(logged)" 'W 0 50 100000,R 900 1 '
	trace 'W 0 50 0' 'W 100 26 0' 'R 900 1 100100'
	lru . --mode writeback
	contains "$(logged)" 'W 0 50 100000,W 100 26 100000,R 900 1 '
}

@test "a block that is written while it is cleaned is cleaned again" {
	trace 'W 1 2 0' 'W 2 1 1000500' 'R 1 1 3000000'
	same "$(lru .cleaned_blocks --mode writeback) $(logged)" '2 W 1 2 1000000,W 2 1 2001066'
}

@test "a cache that is all dirty writes through to the origin" {
	trace 'W 0 100' 'W 500 2'
	same "$(lru '[.dirty_blocks, .write_wait_ms]' --mode writeback --dirty-percent 100) $(logged)" \
		'[100,1.086] W 500 2 20'
}

@test "write-back loses no write, however small the cache" {
	refetchctl gen zipf --requests 5k --items 2k --request-blocks 3 --writes 60% |
		awk '/^[RW]/ { print $0, 700 * sent++ } END { print "R 0 1 900000000" }' >trace
	same "$(sim .master.dirty_blocks --preset kernel --disk hdd --mode writeback --cache-blocks 200 trace)" 0
	written() {
		awk '/^W/ { for (i = 0; i < $3; i++) print $2 + i }' "$1" | sort -u
	}
	same "$(written log)" "$(written trace)"
}

@test "refetches wait until the origin has been idle for 50 ms" {
	paced_phases 100000
	refetches=$(refetching .refetches)
	same "$(awk '/^R/ { sum += $3 } END { print sum }' log)" "$refetches"
	same "$(awk '/^W/ { last = $4 } /^R/ { print $4 - last }' log | sort -n | head -n 1)" 51033
	same "$(refetching .refetches --unpaced)" 0
	paced_phases 51000
	same "$(refetching .refetches)" 0
}

@test "refetches keep to their rate, but for 20 ms that they may make up" {
	paced_phases 1000000
	refetching . --refetch-max-kbps 16
	same "$(awk '/^R/ { if (last) printf "%.0f\n", $4 - last; last = $4 }' log | sort -n | head -n 1)" 230000
}

@test "a read waits for a block that is on its way, and fetches one that is not yet" {
	paced_phases 100000
	refetching .
	# The first two runs that are refetched in one pause.
	read -r coming blocks time later < <(awk '/^R/ && last { print last, $2; exit }
		{ last = /^R/ ? $2 " " $3 " " $4 : "" }' log)
	awk -v time="$time" '$4 < time' trace >before
	reading() {
		{ cat before; echo "R $1 1 $((time + 100))"; echo "W 99999 1 $((time + 9000000))"; } >trace
		echo "$(refetching '[.read_misses, (.read_wait_ms * 1000 | round)]')" \
			"$(awk -v time="$time" -v block="$1" '$4 >= time && $2 <= block && block < $2 + $3' log | wc -l)"
	}
	same "$(reading "$coming")" "[0,$((900 + 33 * blocks + 20))] 1"
	same "$(reading "$later")" "[1,$((900 + 33 * blocks + 1053))] 1"
}

@test "instant rollover needs no idle time, and callers wait behind it" {
	paced_phases 0
	same "$(refetching .write_wait_ms --rollover demand)" 12396
	same "$(refetching '.refetches > 100 and .write_wait_ms > 12500' --rollover instant)" true
}

@test "the engine learns what the disk costs from its reads" {
	awk 'BEGIN { for (i = 0; i < 8000; i++) print "R", int(i / 8) * 7919 % 10007 * 256 + i % 8 * 2, 1 }' >trace
	holds '.master.read_wait_ms < .lru.read_wait_ms / 2' --preset kernel --disk flat trace
	same "$(sim .master.ahead_blocks --preset kernel --disk flat --seek-ms 0.2 trace)" 0
	holds '.master.ahead_blocks > 0' --preset kernel --disk network --seek-ms 0 trace
}

@test "the windows, the table and the CSV have the same waiting" {
	refetchctl gen zipf --requests 2k --request-blocks 3 --writes 30% -o trace
	holds '([.windows[].read_wait_ms] | add) - .master.read_wait_ms | fabs < 0.001' \
		--disk hdd --warmup 10% --windows 7 trace
	holds '([.windows[].write_wait_ms] | add) - .master.write_wait_ms | fabs < 0.001' \
		--disk hdd --windows 7 trace
	contains "$(refetchctl sim --disk hdd trace | tr -s ' ')" \
		"$(printf 'reads waited %.2f s' "$(jq '.master.read_wait_ms / 1000' sim.json)")"
	refetchctl sim --disk hdd --csv trace >csv
	same "$(awk -F, '{ print NF }' csv | uniq) $(head -n 2 csv | cut -d, -f17 | xargs)" \
		"22 read_wait_ms $(printf %.3f "$(jq .master.read_wait_ms sim.json)")"
}

@test "what does not go with a clock, or needs one, is refused" {
	trace 'R 1 1 0'
	echo '1 100' >objects
	refused 2 "did you mean 'hdd'" sim --disk hd trace
	refused 2 'cleans by the clock' sim --mode writeback trace
	refused 2 'needs a cache device' sim --disk hdd --mode writeback --store ram trace
	refused 2 '--unpaced needs a clock' sim --unpaced trace
	refused 2 '--origin-log needs a clock' sim --origin-log log trace
	refused 2 'follows one cache' sim --disk hdd --origin-log log --cache-blocks 1,2 trace
	refused 2 'needs a file' sim --disk hdd --origin-log - trace
	refused 2 'must be a number from 0 to 100' sim --disk hdd --dirty-percent 101 trace
	refused 2 'neither --disk nor --mode' sim --disk hdd --two-level trace
	refused 1 'is the trace itself' sim --disk hdd --origin-log ./trace trace
	refused 1 'cannot write /dev/full' sim --disk hdd --origin-log /dev/full trace
	refused 1 'no place on a disk' sim --disk hdd --ignore-sizes objects
}
