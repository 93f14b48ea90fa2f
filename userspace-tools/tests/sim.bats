#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# refetchctl sim. Every figure is a count, so nothing here depends on the machine.
# shellcheck disable=SC2016 # jq has variables too

load sim

@test "the textbook string has the textbook's misses" {
	printf 'R %s 1\n' 7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1 >trace
	same "$(sim '[.accesses, .distinct, .experts.fifo.misses, .experts.lru.misses, .lru.misses,
		.optimal.misses, .compulsory.misses]' --cache-blocks 3 trace)" '[20,6,15,12,12,9,6]'
}

@test "the defaults are the exact ones, and the JSON has every promised key" {
	phases
	same "$(sim '[(.experts | length), .cache_blocks == (.distinct / 10 | floor), (.settings |
		.shards, .master, .rollover, .charge_metadata)]' phases)" '[21,true,1,"weights","demand",false]'
	jq -e '[.accesses, .distinct, .metadata_bytes, .experts.lru.misses, .optimal.misses, (.master |
		.misses, .refetches, .switches, .origin_reads, .origin_read_ms)] | all(type == "number")' sim.json
}

@test "the origin is charged a read for each run of misses, and a seek unless it follows" {
	# 10-13; 14-15 follows it; the write leaves the head; 16 follows; 8-9 and 17 lie around hits.
	printf '%s\n' 'R 10 4' 'R 14 2' 'W 500 3' 'R 16 1' 'R 8 10' >trace
	same "$(sim '.master | [.misses, .write_misses, .origin_reads, .origin_blocks, .origin_read_ms]' \
		--cache-blocks 100 trace)" '[13,3,5,10,24.27]'
}

@test "a master with one expert misses as that expert does" {
	phases
	for expert in lru arc gdsf rand; do
		holds ".master.misses == .experts.$expert.misses" --experts $expert phases
	done
	holds '.master.misses == .experts.mru.misses' --pin mru phases
}

@test "LRU, FIFO and the optimum match the reference exactly" {
	needs_shared traces/reference.tsv
	awk '$3 ~ /^(lru|fifo|optimal)$/ { print $1, $2, $3, $5 }' "$SHARED/traces/reference.tsv" |
		sort >expected
	while read -r trace; do
		sizes=$(awk -v trace="$trace" '$1 == trace && $3 == "lru" { print $2 }' expected | paste -sd,)
		sim "[.] | flatten[] | \"$trace \\(.cache_blocks) \" + (\"lru \\(.experts.lru.misses)\",
			\"fifo \\(.experts.fifo.misses)\", \"optimal \\(.optimal.misses)\")" \
			--experts lru,fifo --cache-blocks "$sizes" "$SHARED/traces/$trace"
	done < <(cut -d' ' -f1 expected | uniq) | sort >measured
	[ -s expected ]
	diff -u expected measured
}

@test "LRU and FIFO match the reference on objects" {
	needs_shared traces/reference-web.tsv
	while read -r trace bytes policy accesses misses; do
		same "$(sim "[.accesses, .experts.$policy.misses]" --experts "$policy" \
			--cache-size "$bytes" "$SHARED/traces/$trace")" "[$accesses,$misses]"
	done < <(grep -E 'lru|fifo' "$SHARED/traces/reference-web.tsv")
}

@test "BestShifting starts at BestFixed and falls towards AllVC" {
	phases
	holds '.best_shifting.curve as $curve | $curve[0] == .best_fixed.misses and
		.best_fixed.misses == ([.experts[].misses] | min) and ($curve | length) == 50 and
		$curve == ($curve | sort | reverse) and $curve[5] < $curve[0] and
		$curve[-1] >= .all_vc.misses and .all_vc.misses >= .compulsory.misses' \
		--best-shifting 50 phases
}

@test "when the workload changes, refetching beats every fixed policy" {
	refetchctl gen phases --requests 60k --items 1k -o phases
	holds '.master | .refetches > 0 and .switches > 0 and
		.misses_with_refetches == .misses + .refetches' --rollover background phases
	jq -e '.master.misses < .best_fixed.misses' sim.json
}

@test "background rollover spends no more than it earns" {
	phases
	holds '.master.refetches == 0' --preset paper --rollover background --refetch-per-hit 0 \
		--refetch-per-miss 0 phases
	holds '.master.refetches > 0 and .master.refetches <= .master.misses' --preset paper \
		--rollover background --refetch-per-hit 0 --refetch-per-miss 1 phases
}

@test "objects count in bytes, and one larger than the cache is skipped" {
	printf '%s\n' '1 100' '2 300' '1 100' '3 5000' '3 5000' '2 300' >trace
	same "$(sim '[.accesses, .skipped, .distinct_bytes, .master.misses, .experts.lru.misses,
		.all_vc.misses, (.master.byte_hit_ratio * 10800 | round), .optimal]' \
		--cache-size 1000 trace)" '[6,2,5400,4,4,4,400,null]'
}

@test "a cache full of tiny objects holds them all" {
	{ seq 5000 && seq 5000; } | sed 's/$/ 2/' >trace
	echo '0 9000' >>trace
	holds '[.experts.lru.misses, .master.misses] == [5001, 5001]' --cache-size 10000 trace
}

@test "the optimum is found for objects of one size, or with sizes ignored" {
	printf '%s 100\n' 1 2 3 1 2 3 >trace
	same "$(sim .optimal.misses --cache-size 250 trace)" 4
	same "$(sim .optimal.misses --cache-size 99 trace)" 6
	echo '4 7' >>trace
	same "$(sim .optimal.misses --ignore-sizes --cache-blocks 2 trace)" 5
	same "$(sim .optimal --no-optimal --ignore-sizes trace)" null
}

@test "a warm-up is run but not counted" {
	phases
	local counts='[.accesses, .master.misses, .master.origin_reads, .master.refetches,
		.master.switches, .experts.arc.misses, .lru.misses, .compulsory.misses]'
	local options=(--cache-blocks 100 --rollover instant phases)

	whole=$(sim "$counts" "${options[@]}")
	start=$(sim "$counts" --limit 3000 "${options[@]}")
	for warmup in 3k 25%; do
		same "$(sim "[$start, $counts] | transpose | map(add)" --warmup $warmup "${options[@]}")" "$whole"
	done
}

@test "a shuffle keeps the requests, loses their order and follows the seed" {
	refetchctl gen loop --requests 5k --items 100 -o loop
	holds '.accesses == 5000 and .distinct == 100 and .lru.misses < 3000' --shuffle --cache-blocks 50 loop
	same "$(refetchctl sim --json --shuffle --cache-blocks 50 loop)" "$(cat sim.json)"
	[ "$(jq .lru.misses sim.json)" != "$(sim .lru.misses --shuffle --seed 2 --cache-blocks 50 loop)" ]
}

@test "a sweep gives what its runs give one by one, on any number of threads" {
	phases
	for size in 50 200; do
		for beta in 0.5 auto; do
			for alpha in 0 0.01; do
				sim . --cache-blocks $size --beta $beta --alpha $alpha phases
			done
		done
	done >expected
	for jobs in 1 5; do
		sim '.[]' -j $jobs --cache-blocks 50,200 --beta 0.5,auto --alpha 0,0.01 phases | diff expected -
	done
}

@test "a percentage works on a compressed pipe" {
	phases
	same "$(gzip <phases | sim 'del(.trace)' --cache-size 7% -)" "$(sim 'del(.trace)' --cache-size 7% phases)"
}

@test "other options override a preset wherever they stand" {
	phases
	same "$(sim '[(.experts | length), .settings.beta, (.settings.alpha * 1000 | round)]' \
		--beta 0.5 --preset paper phases)" '[12,0.5,5]'
}

@test "charged metadata comes out of the cache but not out of the comparators" {
	phases
	holds '(.cache_blocks * 4096 + .metadata_bytes) as $used | $used <= 1048576 and $used > 1000000' \
		--cache-size 1M --charge-metadata --best-fixed phases
	charged=$(jq -c '[.lru.misses, .best_fixed, .optimal]' sim.json)
	same "$charged" "$(sim '[.lru.misses, .best_fixed, .optimal]' --cache-size 1M phases)"
}

@test "with shards the experts see the leader's accesses, and the output says so" {
	refetchctl gen zipf --requests 20k --items 20k -o zipf
	holds '.expert_accesses > 0 and .expert_accesses < .accesses and .best_fixed == null and
		.experts.lru.misses < .expert_accesses' --shards 4 --cache-blocks 4000 zipf
	contains "$(refetchctl sim --shards 4 --cache-blocks 4000 zipf)" 'accesses of the leader, one of 4 shards'
	same "$(sim .best_fixed --shards 4 --best-fixed --cache-blocks 4000 zipf)" \
		"$(sim .best_fixed --cache-blocks 4000 zipf)"
}

@test "windows add up to the whole" {
	phases
	holds '(.windows | length) == 7 and ([.windows[].accesses] | add) == .accesses and
		([.windows[].misses] | add) == .master.misses and
		([.windows[].experts.arc.misses] | add) == .experts.arc.misses' --windows 7 --warmup 10 phases
}

@test "a second level sees the first one's misses" {
	refetchctl gen loop --requests 1000 --items 100 -o loop
	# LRU passes the whole loop on; only a second level that holds it, or MRU, gets hits.
	sim '.pairs | map({"\(.first) \(.second)": .misses}) | add' --two-level --experts lru,mru \
		--cache-blocks 60 loop >pairs
	mru=$(sim .master.misses --experts mru --cache-blocks 60 loop)
	jq -e --argjson mru "$mru" 'length == 9 and .["lru lru"] == 1000 and .["lru mru"] == $mru and
		.["mru mru"] < $mru and .["lru master"] < 1000' pairs
	holds '[.pairs[].misses] | unique == [0]' --experts lru,mru --cache-blocks 60 --second-size 400K \
		--warmup 100 loop
}

@test "a first level that never misses leaves the second nothing to do" {
	printf 'R 1 1\n%.0s' 1 2 3 >trace
	holds '[.pairs[].misses] | unique == [0]' --two-level --warmup 1 trace
}

@test "the table has LRU and the optimum beside the result, in 80 columns" {
	refetchctl gen proxy --requests 2k -o proxy
	phases
	refetchctl sim --best-shifting 9 --windows 3 phases >table
	for key in master:master LRU:lru optimum:optimal; do
		same "$(grep -m1 -E "^${key%:*} .*%" table | tr -d , | awk '{ print $(NF - 2) }')" \
			"$(sim ".${key#*:}.misses" phases)"
	done
	{
		refetchctl sim proxy
		refetchctl sim --cache-size 1%,5% phases
		refetchctl sim --two-level --experts lru,tinylfu phases
	} >>table
	same "$(awk 'length > 80' table)" ''
}

@test "the CSV has the JSON's figures in rows of equal length" {
	phases
	refetchctl sim --csv --cache-blocks 50,100 --best-shifting 3 phases >csv
	same "$(awk -F, '{ print NF }' csv | sort -u)" 16
	same "$(awk -F, '$6 == "arc" || $6 == "optimal" { print $8 }' csv)" \
		"$(sim '.[] | .optimal.misses, .experts.arc.misses' --cache-blocks 50,100 phases)"
}

@test "a hostile file name stays text" {
	echo 'R 1 1' >"$HOSTILE"
	same "$(sim .trace "$HOSTILE")" "${HOSTILE%$'\xff'}"$'\xef\xbf\xbd'
	for levels in --no-optimal --two-level; do
		contains "$(refetchctl sim --csv $levels "$HOSTILE")" $'\n'"\"'=1+1,\"\"<img"
		[[ $(refetchctl sim $levels "$HOSTILE") != *$'\e'* ]]
	done
}

@test "progress is shown on a terminal, and only there" {
	refetchctl gen zipf --requests 200k -o zipf
	# The pause makes it last long enough for a bar on any machine.
	slow="{ cat zipf; sleep 1.5; cat zipf; } | '$REFETCHCTL' sim -j1 --experts lru -"
	contains "$(script -qec "$slow" /dev/null </dev/null)" reading
	same "$(sh -c "$slow" 2>&1 >/dev/null)" ''
}

@test "bad options are usage errors that name the way out" {
	phases
	refused 2 "did you mean 'arc'" sim --experts lru,acr phases
	refused 2 'each named once' sim --experts lru,LRU phases
	refused 2 'empty item' sim --cache-size 1M, phases
	refused 2 'not thousands' sim --cache-blocks 1,000 phases
	refused 2 'not both' sim --cache-size 1M --cache-blocks 9 phases
	refused 2 'not both' sim --json --csv phases
	refused 2 'must be above 0' sim --cache-blocks 0 phases
	refused 2 'above 0 and below 1' sim --beta 1 phases
	refused 2 'from 0 and below 1' sim --alpha -0.1 phases
	refused 2 'the panel is lru' sim --experts lru --pin arc phases
	refused 2 'between 100 and 400' sim --virtual-percent 50 phases
	refused 2 'below 100%' sim --warmup 100% phases
	refused 2 'demand rollover' sim --two-level --rollover instant phases
}

@test "what cannot be simulated is refused, with nothing printed" {
	phases
	refused 1 'smaller than a block' sim --cache-size 100 phases
	refused 1 'no room for data' sim --cache-size 8K --charge-metadata phases
	refused 1 'cannot simulate a cache of' sim --cache-size 1000T phases
	refused 1 'shorter --warmup' sim --warmup 1M phases
	echo '1 5000000000' >huge
	refused 1 '4 GiB or more' sim --cache-size 8G huge
	echo 'R 5 x' >>phases
	run --separate-stderr refetchctl sim --json phases
	same "$status:$output" 1:
}

@test "for objects a cache block is 4 KiB, and a warning says so" {
	refetchctl gen proxy --requests 2k -o objects
	refetchctl sim --json --cache-blocks 9 objects >by-blocks 2>warning
	contains "$(<warning)" 'a cache block means 4 KiB'
	same "$(jq .master by-blocks)" "$(refetchctl sim --json --cache-size 36K objects | jq .master)"
}
