# SPDX-License-Identifier: GPL-2.0-only
# Shared by the command-line tests: "load helper".
# shellcheck shell=bash disable=SC2154 # bats sets status and output

bats_require_minimum_version 1.5.0

ROOT=$(cd "$BATS_TEST_DIRNAME/../.." && pwd)
REFETCHCTL=${REFETCHCTL:-$ROOT/build/refetchctl}
# Real traces are not ours to ship. Tests use them when they lie beside the checkout.
SHARED=${SHARED:-$ROOT/../shared}

refetchctl() {
	"$REFETCHCTL" "$@"
}

# jq [OPTION]... FILTER [FILE]...: from 1.7 on, jq prints a number as its input
# spelt it, 10.0 for 10, unless it has computed with that number.
jq() {
	local options=() words

	while [[ $1 == -* ]]; do
		words=1
		[[ $1 != --@(arg|argjson|slurpfile|rawfile) ]] || words=3
		options+=("${@:1:words}")
		shift $words
	done
	command jq "${options[@]}" "walk(numbers += 0) | $1" "${@:2}"
}

# Each test starts in an empty directory of its own.
setup() {
	cd "$BATS_TEST_TMPDIR" || return
}

needs_shared() {
	[ -e "$SHARED/$1" ] || skip "no $1 beside the checkout"
}

commands_in_help() {
	refetchctl --help | sed -n '/^Examples:/q; s/^  \([a-z][a-z]*\) .*/\1/p'
}

# same ACTUAL EXPECTED
same() {
	[ "$1" = "$2" ] && return
	printf 'expected: %s\n     got: %s\n' "$2" "$1"
	return 1
}

# contains TEXT PART
contains() {
	[[ $1 == *"$2"* ]] && return
	printf 'expected to find: %s\n              in: %s\n' "$2" "$1"
	return 1
}

# refused STATUS MESSAGE ARGUMENT...: refetchctl exits with STATUS and says MESSAGE.
refused() {
	run refetchctl "${@:3}"
	contains "$output" "$2" && same "$status" "$1"
}
