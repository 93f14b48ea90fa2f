#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# Where blocks are counted, a number with a unit is a size, or is refused.

load sim
load sysfs

# becomes KEY=VALUE NUMBER
becomes() {
	refetchctl set home "$1"
	same "$(refetchctl get home "${1%=*}")" "$2"
}

@test "set turns a size into blocks of the cache's own size, rounded up" {
	becomes scan_limit=4M 1024
	becomes scan_limit=4096 4096
	becomes read_around=64kib 16
	becomes refetch_per_hit=1k 1
	put "$HOME_CACHE" block_size=65536
	becomes scan_limit=1.5GB 24576
	becomes read_around=4M 64
	becomes refetch_per_miss=65K 2
}

@test "a size that is too many blocks, or is no size, changes nothing" {
	refused 2 "read_around cannot be '4M', which is 1,024 blocks" set home beta=0.1 read_around=4M
	refused 2 "'0K', which is 0 blocks" set home scan_limit=0K
	refused 2 'is a percentage' set home scan_limit=10%
	refused 2 'has an unknown unit' set home scan_limit=4X
	same "$(cat "$HOME_CACHE"/{beta,scan_limit} | xargs)" '0.5 auto'
}

@test "a rate in KiB takes a size" {
	becomes refetch_max_kbps=4M 4096
	becomes refetch_max_kbps=512K 512
	phases
	same "$(sim .settings.refetch_max_kbps --disk hdd --limit 9 --refetch-max-kbps 4M phases)" 4096
}

@test "a size in refetchtab is judged by the line's block size, wherever that stands" {
	echo 'c ID=x ID=y read_around=4M' >tab
	refused 1 'which is 1,024 blocks' start --check --tab tab
	echo 'c ID=x ID=y read_around=32M,block_size=64K' >tab
	refused 1 'which is 512 blocks' start --check --tab tab
}

@test "the simulator reads its options as the keys of the same names" {
	phases
	same "$(sim '.settings | [.scan_limit, .read_around, .refetch_per_hit]' --limit 9 \
		--scan-limit 4M --read-around 64K --refetch-per-hit 8K phases)" '[1024,16,2]'
}

@test "an option that is named for blocks refuses what could be a count or a size" {
	phases
	refused 2 'write 4000000 for so many blocks, or 4MiB for the size' sim --cache-blocks 4M phases
	refused 2 "'20k' could be a count or a size" report --cache-blocks 9,20k phases
	refused 2 "'4K' could be a count or a size" gen scan --request-blocks 4K
	same "$(sim .cache_blocks --limit 9 --cache-blocks 4MiB phases)" 1024
	same "$(refetchctl gen scan -n 1 --request-blocks 64KiB | cut -d' ' -f3)" 16
}

@test "the kernel preset and its options spelled out are the same" {
	phases
	spelled=(--shards auto --rollover background --loss time --read-around auto --scan-limit auto
		--write-price auto --line-size auto --staging auto --prefetch auto)
	for more in '--staging auto' '--staging off' --charge-metadata '--disk hdd'; do
		read -ra words <<<"--limit 3000 --cache-size 4M $more"
		same "$(sim . "${spelled[@]}" "${words[@]}" phases)" \
			"$(sim . --preset kernel "${words[@]}" phases)"
	done
}
