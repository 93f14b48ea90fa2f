# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# dmsetup prints only an errno. The cause of a refusal is in the kernel's log.

# with_log COMMAND...: runs it, and then prints what the kernel logged meanwhile.
with_log() {
	dmesg -c >/dev/null
	"$@"
	with_log_status=$?
	dmesg
	return $with_log_status
}

# refused NAME TEXT COMMAND...: the command fails, and the kernel logs TEXT.
refused() {
	refused_name=$1 refused_text=$2
	shift 2
	check_fails "$refused_name" "$refused_text" with_log "$@"
}
