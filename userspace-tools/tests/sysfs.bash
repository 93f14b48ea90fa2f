# SPDX-License-Identifier: GPL-2.0-only
# A mock of the sysfs of today's module, which each test gets afresh: "load sysfs", after "load helper".
# shellcheck shell=bash disable=SC2034

# put DIRECTORY FILE=VALUE...
put() {
	local pair

	mkdir -p "$1"
	for pair in "${@:2}"; do
		printf '%s\n' "${pair#*=}" >"$1/${pair%%=*}"
	done
}

# mock_cache NODE NAME
mock_cache() {
	local disk=$REFETCH_SYSFS/block/$1 source

	put "$disk" 'stat=  10 0 800 0 5 0 400 0 0 0 0'
	put "$disk/dm" "name=$2" "uuid=REFETCH-$2" suspended=0
	put "$disk/refetch" 'mode=[writethrough] writearound writeback passthrough' state=ok \
		'master=[weights] window vote' 'rollover=demand [background] instant' governor=arc \
		pin=none beta=0.5 alpha=0.2 block_size=4096 shards=auto seed=1 origin_id=serial:1 \
		persist=0 read_around=auto prefetch=auto scan_limit=auto refetch_per_hit=1 refetch_per_miss=1 \
		refetch_max_kbps=0 dirty_percent=50 clean_idle_ms=1000 allow_writeback=0 line_size=4096 \
		loss=time staging=auto write_price=auto write_budget=none checksums=on \
		store_kind=device cache_device_bytes=0 write_price_us=0 prefetch_bytes=0
	put "$disk/refetch/stats" read_hits=768 read_misses=132 write_hits=32 write_misses=68 \
		refetches=40 refetch_hits=10 switches=3 origin_reads=90 cache_blocks=2048 \
		cached_blocks=512 metadata_bytes=9000 reset= \
		{evictions,origin_writes,bypasses,cache_errors,origin_errors,ahead_blocks}=0 \
		{ahead_hits,scan_declined,cleaned_blocks,dirty_blocks,warm_blocks}=0 \
		{checksum_errors,late_requests,staged_hits,price_declined,staging_bytes}=0 \
		{cache_written_bytes,counted_seconds}=0 lru_hits=600 lru_misses=400 \
		caller_read_bytes=$((900 << 12)) origin_read_bytes=$((132 << 12))
	for source in around stream prefetch wanted; do
		put "$disk/refetch/sources/$source" {blocks,hits,saved_us,cost_us}=0
	done
	put "$disk/refetch/experts/arc" weight=0.75 hits=810 misses=190
	put "$disk/refetch/experts/lru" weight=0.25 hits=600 misses=400
}

# Now home has read twice what it was asked for.
mock_wasteful_cache() {
	put "$HOME_CACHE" write_price_us=55
	put "$HOME_CACHE/sources/around" blocks=1628 hits=12 saved_us=96000 cost_us=2500000
	put "$HOME_CACHE/stats" staged_hits=12 price_declined=256 staging_bytes=$((1 << 20))
	put "$HOME_CACHE/stats" lru_hits=850 lru_misses=150 ahead_blocks=1628 \
		caller_read_bytes=$((3 << 20)) origin_read_bytes=$((6 << 20)) cache_written_bytes=$((7 << 20))
}

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	export REFETCH_SYSFS=$PWD/sys
	HOME_CACHE=$REFETCH_SYSFS/block/dm-0/refetch
	put sys/module/dm_refetch "version=$(refetchctl --version | cut -d' ' -f2)"
	mock_cache dm-0 home
	put sys/block/dm-9/dm name=vg-root uuid=LVM-1 suspended=0
}
