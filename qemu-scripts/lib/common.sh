# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# What every script on the host shares: places, messages and locks.

top=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
scripts=$top/qemu-scripts
cache=${REFETCH_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/dm-refetch}
jobs=${JOBS:-$(nproc)}

# Debian keeps dmsetup, depmod and mkfs.ext4 off an ordinary user's PATH.
PATH=$PATH:/usr/sbin:/sbin

# A calling make's variables and job server are not meant for the kernel's.
unset MAKEFLAGS MFLAGS MAKELEVEL

note() {
	echo "${0##*/}: $*" >&2
}

die() {
	note "$@"
	exit "${failure_status:-1}"
}

# Prints the text between a script's licence line and its first blank line.
usage() {
	sed -n '3,/^$/s/^# \{0,1\}//p' "$0"
}

# Prints the entries of list files: one a line, with # comments.
entries() {
	awk '{ sub(/#.*/, "") } NF { print $1 }' "$@"
}

# lock FILE HOLDER: waits for FILE and holds it on descriptor 9, which is to
# say until the calling shell or subshell ends.
lock() {
	mkdir -p "${1%/*}"
	exec 9>>"$1"
	flock -n 9 && return
	note "waiting for $2"
	# A trap would be put off until a command in the foreground had ended.
	flock 9 &
	wait $!
}

# need PROGRAM DEBIAN_PACKAGE
need() {
	command -v "$1" >/dev/null ||
		die "$1 is not installed; Debian has it in the package $2"
}
