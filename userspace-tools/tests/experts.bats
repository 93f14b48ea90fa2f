#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# The experts against libCacheSim's misses on real traces, and the example of a new one.

load helper

# compare FILE SIZE_OPTION POLICY:PERCENT...: prints the rows that are further off than PERCENT.
compare() {
	local file=$SHARED/traces/$1 option=$2 names trace size
	shift 2
	names=$(IFS=,; echo "${*%:*}")

	awk '$3 == "lru" { print $1, $2 }' "$file" | while read -r trace size; do
		refetchctl sim "$option" "$size" --experts "$names" --no-optimal --json \
			"$SHARED/traces/$trace" |
			jq -r --arg row "$trace $size" \
				'.experts | to_entries[] | "\($row) \(.key) \(.value.misses)"'
	done >measured

	awk -v limits="$*" '
		BEGIN {
			n = split(limits, words, "[ :]")
			for (i = 1; i < n; i += 2)
				limit[words[i]] = words[i + 1]
		}
		FILENAME == "measured" { misses[$1, $2, $3] = $4; next }
		$3 in limit {
			rows++
			got = misses[$1, $2, $3]
			if (100 * (got > $5 ? got - $5 : $5 - got) > limit[$3] * $5)
				print $0, "but got", got
		}
		END { if (!rows) print "no rows were compared" }' measured "$file"
}

@test "on block traces lru and fifo equal libCacheSim, and four later policies are within 1%" {
	needs_shared traces/reference.tsv
	run compare reference.tsv --cache-blocks lru:0 fifo:0 arc:1 s3fifo:1 sieve:1 lirs:1
	same "$output" ""
}

@test "on web traces lru and fifo equal libCacheSim, and lfu, gdsf and size are within 1%" {
	needs_shared traces/reference-web.tsv
	run compare reference-web.tsv --cache-size lru:0 fifo:0 lfu:1 gdsf:1 size:1
	same "$output" ""
}

@test "the expert that docs/experts.md shows compiles against today's headers" {
	local flags

	awk '/^```/ { inside = $0 == "```c"; next } inside' "$ROOT/docs/experts.md" >clock.c
	grep -q rf_clock_expert clock.c
	read -ra flags < <(MAKEFLAGS='' make -s -C "$ROOT/userspace-tools" print-flags)
	"${CC:-cc}" "${flags[@]}" -c clock.c
}
