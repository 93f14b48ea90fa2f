#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.12
# Block sizes, sector sizes and shards, and origins that end inside a block.
. lib/torture.sh
. lib/refusals.sh

# holds_up NAME CACHE MODES KEYS [OPTION]...
holds_up() {
	name=$1 on=$2 modes=$3 keys=$4
	shift 4
	must blank "$store"
	survives "$name" read_hits model --requests 500 --modes "$modes" --keys "$eager $keys" "$@" \
		"$origin" "$on"
}

must simdisk store 24 jitter_us 200
must create origin "0 $((48 * 2048 + 3)) simdisk jitter_us 300"
holds_up "blocks of 16 KiB in RAM" ram:4M $clean_modes "block_size 16384"
holds_up "blocks of 64 KiB in write-back" "$store" $mostly_writeback "block_size 65536" \
	--max-sectors 512
holds_up "blocks of 1 MiB in RAM" ram:16M $clean_modes "block_size 1048576" --max-sectors 4096
holds_up "blocks of 1 MiB in write-back" "$store" $mostly_writeback "block_size 1048576" \
	--max-sectors 4096
holds_up "eight shards, with requests that span them" "$store" $mostly_writeback "shards 8" \
	--max-sectors 2048
holds_up "a virtual cache passes the origin's bytes on" virtual:4M $clean_modes ""

must remove origin
must simdisk origin 4 jitter_us 300 sector_size 4096
holds_up "an origin of 4 KiB sectors works over a cache of 512 B ones" "$store" $all_modes ""
must cache cached "$origin" "$store"
check_equal "the device has the origin's sector size" "$(blockdev --getss $dm/cached)" 4096
must remove cached

must simdisk small 4
must reload origin "0 16384 simdisk sector_size 4096"
refused "a cache whose sectors are larger than the origin's is refused" "logical sector" \
	cache cached $dm/small "$origin"
done_testing
