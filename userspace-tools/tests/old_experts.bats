#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# Experts that were written against release 0.1.0 still build, and miss as they did there.

load helper

EXPERTS=(clock cheap mean noisy)

# Adds them to a copy of the sources, by the steps of docs/experts.md.
setup_file() {
	local name

	cd "$BATS_FILE_TMPDIR" || return
	cp -r "$ROOT/kmod" "$ROOT/userspace-tools" .
	for name in "${EXPERTS[@]}"; do
		cp "$BATS_TEST_DIRNAME/old-experts/$name.c" kmod/engine/experts/
		echo "RF_EXPERT($name)," >>kmod/engine/experts/list.h
	done
	MAKEFLAGS='' make -s -j"$(nproc)" -C userspace-tools BUILD="$PWD/build" CFLAGS=-O0
	export REFETCHCTL=$PWD/build/refetchctl

	# Requests of one to four blocks, mostly at low addresses.
	awk 'BEGIN {
		for (x = 1; n++ < 20000; x = x * 75 % 65537)
			print "R", int(4000 * (x / 65537) ^ 3), 1 + x % 4
	}' >trace
}

# simulate OPTION...
simulate() {
	refetchctl sim --json --cache-blocks 400 --experts "$(IFS=,; echo "${EXPERTS[*]}")" "$@" \
		"$BATS_FILE_TMPDIR/trace"
}

@test "each misses exactly as often as in release 0.1.0" {
	same "$(simulate | jq -c '.experts | map_values(.misses)')" \
		'{"clock":33319,"cheap":29771,"mean":31388,"noisy":33912}'
}

@test "each runs in a follower, in its compact form" {
	local name misses=()

	for name in "${EXPERTS[@]}"; do
		misses+=("$(simulate --shards 4 --experts "$name" | jq .master.misses)")
	done
	same "${misses[*]}" '34567 31488 33022 34460'
}
