# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# The last part of bench/terabyte: a cache under persist serves Zipf requests, a tenth of
# them writes, at a hard disk's pace, and the power is cut.

set -eu
. lib/torture.sh

start() {
	cache cached "$origin" "$store" origin_id bench persist 1 line_size "$1"
}

load() {
	fio --filename=$cached --direct=1 --thread --name=load --rw=randrw --rwmixwrite=10 \
		--random_distribution=zipf:0.9 --norandommap "$@" >/dev/null
}

echo "| Lines | Blocks cached | Back after the power cut |"
echo "|---|--:|--:|"
for line in 4K 256K; do
	simdisk origin 256 write_cache 1
	simdisk store 128 write_cache 1
	start $line
	load --bs=256k --rwmixwrite=0
	load --bs=4k --rate_iops=180,20 --time_based --runtime=90
	had=$(counter cached cached_blocks)
	cut_power
	remove cached
	restore_power
	start $line
	echo "| $line | $had | $((100 * $(counter cached cached_blocks) / had))% |"
	remove cached origin store
done
