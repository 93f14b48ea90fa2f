# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# The guest's part of bench/locks.

set -eu
. lib/devices.sh

jobs=8 each=200
ours='shard->|core->|staging->|dirty->|locks->|baseline->|deferred[.]|metadata->|watch->'

# load MIB OPTION...: each job has a CPU and a seed of its own, and repeats its requests if run again.
load() {
	span=$1
	shift
	for job in $(seq $jobs); do
		slices -m "$span" -n $each -c "$job" -s "$job" "$@" $dm/cached >/dev/null &
	done
	wait
}

# measure WORKLOAD MIB OPTION...
measure() {
	workload=$1
	shift
	echo 0 >/proc/lock_stat
	echo 1 >/proc/sys/kernel/lock_stat
	load "$@"
	echo 0 >/proc/sys/kernel/lock_stat
	awk -v workload="$workload" -v ours="$ours" -v requests=$((jobs * each)) '
		$1 ~ /:$/ && $1 ~ ours && ($3 || $9 > requests / 100) {
			sub(/:$/, "", $1)
			printf "| %s | `%s` | %.3f | %d |\n", workload, $1, $9 / requests, $3
		}' /proc/lock_stat
}

modprobe null_blk nr_devices=1 gb=64 irqmode=0 submit_queues=$jobs
modprobe brd rd_nr=1 rd_size=$((1024 * 1024))
cache cached /dev/nullb0 /dev/ram0 origin_id bench clean_idle_ms 0

echo "| Workload | Lock | Taken in a request | Waits, in $((jobs * each)) requests |"
echo "|---|---|--:|--:|"
measure misses 4096
measure hits 4096
measure write-through 4096 -w
measure "write-through, uncached" 65536 -w
tell cached mode writeback
measure "write-back, clean blocks" 4096 -w
measure "write-back, dirty blocks" 4096 -w
remove cached
