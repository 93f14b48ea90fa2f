#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# The script that writes docs/papers.md, on small generated traces.

load sim

regenerate() {
	REFETCHCTL=$REFETCHCTL REQUESTS=4000 "$ROOT/userspace-tools/papers/regenerate" "$@"
}

@test "the verdicts follow from the figures" {
	mkdir web block timed
	refetchctl gen zipf --requests 1k | awk '/^R/ { print $0, 20000 * NR }' >timed/zipf.txt
	refetchctl gen proxy --requests 2k -o web/epa.txt
	cp web/epa.txt web/nasa.txt
	# No policy can do anything with a scan.
	refetchctl gen scan --requests 1k -o block/scan.txt
	regenerate . .
	contains "$(cat papers.md)" '| scan | 1000 | 0 | 1.000 | 1.000 |'
	contains "$(grep 'Instant rollover has' papers.md)" '**Does not hold**'
	contains "$(grep 'The best policy changes' papers.md)" '| Holds |'
	contains "$(cat papers.md)" 'The same runs on 1 timed traces'
	same "$(grep -c null papers.md)" 0
	contains "$(cat weights.svg)" governor
}

@test "a missing or broken trace leaves the page as it was" {
	echo older >papers.md
	run -1 regenerate . .
	contains "$output" 'lacks web/epa'
	mkdir web block
	echo '1 100' | tee web/epa.txt >web/nasa.txt
	printf 'R 1 1\nR 2 1\nR 3 x\n' >block/broken.txt
	run -1 regenerate . .
	contains "$output" broken.txt:3
	same "$(cat papers.md)" older
}
