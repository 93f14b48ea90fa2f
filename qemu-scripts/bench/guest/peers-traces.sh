# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# Replays each trace of ./slices through every stack, all at once.

set -e
. guest/stacks.sh

# replay_through TRACE N NAME
replay_through() {
	measure "${1##*/}" "$2" "$3" \
		refetchctl replay --destroy-data --duration "$SECONDS_EACH" --json "/dev/stack$2" "$1"
}

set -- slices/*
# Only bcache's superblock is ever read back.
make_disks $# size_mib="$ORIGIN_MIB" keep_mib=1
for group in $(seq 0 $(($# - 1))); do
	for_stacks "$group" make_stack
done
group=0
for trace; do
	for_stacks "$group" replay_through "$trace"
	group=$((group + 1))
done
wait
