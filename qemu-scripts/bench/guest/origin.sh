# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# The guest's half of bench/origin.

set -e
. lib/devices.sh

# adapt NAME DEVICE
adapt() {
	cache adapting "$2" ram:16M
	refetchctl replay $dm/adapting streams >/dev/null
	echo "| $1 | $(($(attribute adapting origin_seek_ns) / 1000))" \
		"| $(attribute adapting read_around_width) | $(counter adapting ahead_blocks)" \
		"| $(counter adapting origin_reads) |"
	remove adapting
}

# A new governor every second keeps blocks wanted.
swap_governors() {
	while [ -e loaded ]; do
		for expert in fifo lfu; do
			tell busy pin $expert
			sleep 1
		done
	done
}

# contend READERS ROLLOVER: each reader takes its share of the trace, without pause.
contend() {
	cache busy /dev/seekdisk0 ram:4M read_around off rollover "$2"
	touch loaded
	swap_governors &
	readers=
	for reader in $(seq "$1"); do
		awk -v readers="$1" -v reader="$reader" 'NR % readers + 1 == reader' zipf >"share$reader"
		refetchctl replay --json $dm/busy "share$reader" >"latency$reader" &
		readers="$readers $!"
	done
	# shellcheck disable=SC2086
	wait $readers
	during=$(counter busy refetches)
	rm loaded
	wait
	p99=$(awk '/p99_us/ { sum += $2; count++ } END { printf "%.1f", sum / count / 1000 }' latency*)
	echo "| $1 | $2 | $p99 | $during | $(($(counter busy refetches) - during)) |"
	rm latency*
	remove busy
}

modprobe seekdisk
modprobe brd rd_nr=1 rd_size=1048576
modprobe null_blk gb=1 irqmode=2 completion_nsec=100000
modprobe dm-delay
create delayed "0 2097152 delay /dev/ram0 0 5"
awk 'BEGIN { for (i = 0; i < 2048; i++) print "R", i % 4 * 65536 + int(i / 4), 1 }' >streams
refetchctl gen zipf --items 20k --requests 4000 --skew 0.8 -o zipf

echo "| Origin | Seek measured, us | Width | Blocks read around | Origin reads |"
echo "|---|---:|---:|---:|---:|"
adapt "RAM disk" /dev/ram0
adapt "100 us a read, like flash" /dev/nullb0
adapt "dm-delay, 5 ms" $dm/delayed
adapt "8 ms a seek" /dev/seekdisk0

echo
echo "| Readers | Rollover | p99, ms | Refetches under load | Refetches after it |"
echo "|---|---|---:|---:|---:|"
for count in 1 4; do
	for rollover in demand background instant; do
		contend $count $rollover
	done
done
