#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# The last line of "make test" must not hide a test that crashed or never ran.

# tally LAST_LINE INPUT_LINE...
tally() {
	run awk -f "$BATS_TEST_DIRNAME/../lib/tally.awk" <(printf '%s\n' "${@:2}")
	[ "${lines[-1]}" = "$1" ]
}

@test "streams add up, and a skipped test is not a pass" {
	tally "3 passed, 0 failed" "#> begin a" 1..2 "ok 1" "ok 2" "#> end 0" \
		"#> begin b" "ok 1" "ok 2 # SKIP no disk" 1..2 "#> end 0"
	[ "$status" = 0 ]
}

@test "a failed test counts once and is named at the end" {
	tally "1 passed, 1 failed" "#> begin a" "ok 1" "not ok 2 - reads" 1..2 "#> end 1"
	[ "$status" = 1 ]
	[ "${lines[-2]}" = "FAILED a: not ok 2 - reads" ]
}

@test "a silent stream fails" {
	tally "0 passed, 1 failed" "#> begin a" "#> end 0"
}

@test "a stream without its plan, or short of it, fails" {
	tally "1 passed, 1 failed" "#> begin a" "ok 1" "#> end 0"
	tally "1 passed, 1 failed" "#> begin a" 1..2 "ok 1" "#> end 0"
}

@test "a bad exit fails though every test passed" {
	tally "1 passed, 1 failed" "#> begin a" 1..1 "ok 1" "half a line#> end 134"
}

@test "a stream that never ends fails" {
	tally "2 passed, 2 failed" "#> begin a" 1..1 "ok 1" "#> begin b" 1..1 "ok 1"
}

@test "no stream at all fails" {
	tally "0 passed, 1 failed" ""
}
