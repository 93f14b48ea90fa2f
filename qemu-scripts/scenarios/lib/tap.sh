# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# TAP for scenarios. A scenario must end with done_testing: without the plan
# that it prints, the scenario counts as having crashed.

tap_count=0
tap_failed=0

diag() {
	printf '%s\n' "$*" | while IFS= read -r tap_line; do
		printf '# %s\n' "$tap_line"
	done
}

pass() {
	tap_count=$((tap_count + 1))
	echo "ok $tap_count - $1"
}

# fail NAME [DETAIL]
fail() {
	tap_count=$((tap_count + 1))
	tap_failed=$((tap_failed + 1))
	echo "not ok $tap_count - $1"
	[ -z "${2:-}" ] || diag "$2"
}

# skip NAME REASON
skip() {
	pass "$1 # SKIP $2"
}

# check NAME COMMAND...: the command, which runs in this shell, succeeds.
check() {
	tap_name=$1
	shift
	if "$@" >/tmp/tap.$$ 2>&1; then
		pass "$tap_name"
	else
		fail "$tap_name" "status $? from: $*
$(tail -n 40 /tmp/tap.$$)"
	fi
}

# check_fails NAME CAUSE COMMAND...: the command fails, and prints CAUSE. Without
# a cause, a misspelt command would pass. To say that something is not so, use
# check or check_equal on what is so instead.
check_fails() {
	tap_name=$1 tap_text=$2
	shift 2
	if [ -z "$tap_text" ]; then
		fail "$tap_name" "check_fails needs the cause that the command must print"
	elif "$@" >/tmp/tap.$$ 2>&1; then
		fail "$tap_name" "succeeded: $*"
	elif grep -qF -e "$tap_text" /tmp/tap.$$; then
		pass "$tap_name"
	else
		fail "$tap_name" "no \"$tap_text\" in: $(tail -n 40 /tmp/tap.$$)"
	fi
}

# check_equal NAME GOT EXPECTED
check_equal() {
	if [ "$2" = "$3" ]; then
		pass "$1"
	else
		fail "$1" "got \"$2\", expected \"$3\""
	fi
}

# must COMMAND...: a step without which the scenario cannot go on.
must() {
	"$@" && return
	echo "Bail out! status $? from: $*"
	exit 1
}

done_testing() {
	echo "1..$tap_count"
	exit $((tap_failed > 0))
}
