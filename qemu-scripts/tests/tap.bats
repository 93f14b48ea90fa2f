#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# check_fails passes only a command that fails for the cause that is named.

# judges VERDICT CAUSE SCRIPT: the first line that check_fails prints for the script.
judges() {
	local verdict

	# shellcheck disable=SC2016 # the inner shell expands these
	verdict=$(sh -c '. "$0"; check_fails it "$1" sh -c "$2"; rm -f /tmp/tap.$$' \
		"$BATS_TEST_DIRNAME/../scenarios/lib/tap.sh" "$2" "$3")
	[ "${verdict%%$'\n'*}" = "$1 1 - it" ]
}

@test "a failure with its cause passes" {
	judges ok "is full" 'echo the disk is full >&2; exit 1'
}

@test "another failure does not pass, and neither does a success" {
	judges "not ok" "is full" 'echo no such disk >&2; exit 1'
	judges "not ok" "is full" 'echo the disk is full'
}

@test "a call without a cause fails, whatever the command does" {
	judges "not ok" "" 'echo the disk is full >&2; exit 1'
}
