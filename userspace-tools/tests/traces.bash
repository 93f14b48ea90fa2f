# SPDX-License-Identifier: GPL-2.0-only
# Shared by the tests of the trace readers: "load traces". TEXT has backslash escapes.
# shellcheck shell=bash

# shellcheck disable=SC2034 # for those who load this
TRACES=$BATS_TEST_DIRNAME/traces

# reads_as FILE EXPECTED [OPTION...]: EXPECTED has semicolons between requests.
reads_as() {
	same "$(refetchctl convert "${@:3}" "$1" 2>&1 | paste -sd';')" "$2"
}

# gives TEXT EXPECTED [OPTION...]
gives() {
	printf '%b' "$1" >t
	reads_as t "${@:2}"
}

# rejects TEXT MESSAGE [OPTION...]
rejects() {
	printf '%b' "$1" >t
	refused 1 "$2" convert "${@:3}" t
}

# counts KEYS [OPTION...]: those of the summary of the file t, on one line.
counts() {
	refetchctl convert --json "${@:2}" t | jq -r "$1" | paste -sd' '
}
