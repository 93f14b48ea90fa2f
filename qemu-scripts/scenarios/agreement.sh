#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.12
# copy: ../shared/traces/block/p6.txt.xz
# A trace returns the right bytes, and the kernel decides as the simulator does.
. lib/torture.sh

kernel_misses() {
	for expert in "$(block_dir cached)"/refetch/experts/*; do
		read -r misses <"$expert/misses"
		echo "${expert##*/} $misses"
	done
	echo "master $(($(counter cached read_misses) + $(counter cached write_misses)))"
}

simulated_misses() {
	refetchctl sim --json --no-optimal --cache-blocks "$(counter cached cache_blocks)" "$@" |
		awk -F '[":, ]+' '/^  "/ { section = $2 } /[{]$/ { name = $2 }
			$2 == "misses" && section ~ /^(master|experts)$/ { print name, $3 }'
}

# agrees NAME CACHE SHARDS TRACE REPLAY_OPTION...
agrees() {
	name=$1 shards=$3 file=$4
	must cache cached /dev/vda "$2" shards "$shards" rollover demand read_around off \
		scan_limit off loss misses write_price 0
	shift 4
	check "$name: the replay succeeds" refetchctl replay --limit 20k "$@" $dm/cached "$file"
	check_equal "$name: the master and each expert miss as simulated" \
		"$(kernel_misses | sort | xargs)" \
		"$(simulated_misses --shards "$shards" --limit 20k "$file" | sort | xargs)"
	diag "$(dmsetup status cached)"
	must remove cached
}

trace=/tmp/trace
if [ -e p6.txt.xz ]; then
	# refetchctl needs libarchive for xz, and the guest lacks it.
	must xz -dc p6.txt.xz >$trace
else
	must refetchctl gen phases --requests 20k --items 10k --request-blocks 3 -o $trace
fi
must refetchctl replay --verify --destroy-data --reads-only --seed 7 --limit 20k /dev/vda $trace \
	>/dev/null
agrees "verified, in RAM" ram:16M 1 $trace --stamped --seed 7
must slice store /dev/vdb 64
agrees "verified, on a device with shards" "$store" auto $trace --stamped --seed 7

must refetchctl gen zipf --requests 4k --items 2k --request-blocks 2 --writes 30% -o /tmp/mixed
agrees "with writes" ram:4M 1 /tmp/mixed --destroy-data
agrees "in a virtual cache" virtual:4M 4 /tmp/mixed --destroy-data
must refetchctl gen zipf --requests 1500 --items 150 --request-blocks 40 -o /tmp/runs
agrees "with long runs of repeats" ram:16M 4 /tmp/runs

must cache cached /dev/vda ram:4M
check "stamped and verified through the cache, with its defaults" \
	refetchctl replay --verify --destroy-data $dm/cached /tmp/mixed
done_testing
