# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# For the scenarios that drive refetchctl.

# quietly COMMAND...: a step that must work, and whose output is of no interest.
quietly() {
	"$@" >/tmp/quietly 2>&1 && return
	diag "$(cat /tmp/quietly)"
	echo "Bail out! from: $*"
	exit 1
}

# says NAME TEXT COMMAND...: the command succeeds, and prints TEXT.
says() {
	says_name=$1 says_text=$2
	shift 2
	if "$@" >/tmp/says 2>&1 && grep -qF -e "$says_text" /tmp/says; then
		pass "$says_name"
	else
		fail "$says_name" "no success with \"$says_text\": $(cat /tmp/says)"
	fi
}

# json_number KEY: prints the first value of KEY on standard input.
json_number() {
	sed -n "s/.*\"$1\": *\([0-9.e+-]*\).*/\1/p" | head -n 1
}

# within A B MARGIN
within() {
	awk -v a="$1" -v b="$2" -v margin="$3" \
		'BEGIN { exit !(a != "" && b != "" && a - b <= margin && b - a <= margin) }'
}

# named_disk NAME MIB: a simdisk with a UUID, from which refetchctl derives origin_id.
named_disk() {
	[ -d /sys/module/dm_simdisk ] || modprobe dm-simdisk
	dmsetup create "$1" --uuid "disk-$1" --table "0 $(($2 * 2048)) simdisk"
}
