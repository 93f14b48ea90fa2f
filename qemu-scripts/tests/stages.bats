#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# The host's stages run beside the guests, and every result of both is counted.

bats_require_minimum_version 1.5.0

# A checkout in which all but the script under test is made up.
setup() {
	cd "$BATS_TEST_TMPDIR" || return
	mkdir -p .ci qemu-scripts/scenarios
	cp -r "$BATS_TEST_DIRNAME"/../{test,lib} qemu-scripts
	touch qemu-scripts/scenarios/any.sh
	fake qemu-scripts/setup true
	fake qemu-scripts/run true
	fake .ci/lint true
}

# fake PROGRAM SHELL_COMMANDS
fake() {
	printf '#!/bin/sh\n%s\n' "$2" >"$1"
	chmod +x "$1"
}

@test "the linters run while a guest does" {
	mkfifo meeting
	fake qemu-scripts/run 'timeout 60 cat meeting'
	fake .ci/lint 'echo met | timeout 60 tee meeting'
	run -0 qemu-scripts/test lint 6.12
	[ "${lines[-1]}" = "2 passed, 0 failed" ]
}

@test "a failure on either side fails the run" {
	fake .ci/lint 'echo a complaint; exit 1'
	run -1 qemu-scripts/test 6.12 lint
	[[ $output == *"a complaint"*"FAILED lint: "*"1 passed, 1 failed" ]]
	fake .ci/lint true
	fake qemu-scripts/run false
	run -1 qemu-scripts/test 6.12 lint
	[[ $output == *"FAILED 6.12: "*"1 passed, 1 failed" ]]
}

@test "the debug kernel is built while an earlier guest runs" {
	mkfifo meeting
	fake qemu-scripts/run '[ -e met ] || timeout 60 cp meeting met'
	fake qemu-scripts/kernel 'echo "$*" | timeout 60 tee meeting'
	run -0 qemu-scripts/test 6.12 debug
	[ "$(cat met)" = debug ]
}
