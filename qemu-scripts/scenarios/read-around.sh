# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# kernels: 6.12
# clock: virtual
#
# Read-around follows the origin's measured cost, and returns the right bytes.

. lib/tap.sh
. lib/devices.sh

timing=/sys/module/seekdisk/parameters

# streams FIRST_BLOCK: four sequential readers of 256 blocks each, taking turns.
streams() {
	awk -v first="$1" 'BEGIN {
		for (i = 0; i < 1024; i++)
			print "R", first + i % 4 * 4096 + int(i / 4), 1
	}' >"streams$1"
}

# Prints by how much COUNTER grows while TRACE is read and checked: growth COUNTER TRACE
growth() {
	before=$(counter cached "$1")
	refetchctl replay --stamped --seed 1 $dm/cached "$2" >&2 || return
	echo $(($(counter cached "$1") - before))
}

must modprobe seekdisk size_mib=128 seek_us=0 block_ns=0
for first in 0 1024 2048 3072; do
	streams $first
	must refetchctl replay --verify --destroy-data --reads-only --seed 1 /dev/seekdisk0 \
		streams$first >/dev/null
done
must cache cached /dev/seekdisk0 ram:16M

check_equal "without seeks nothing is read around" "$(growth ahead_blocks streams0 2>/dev/null)" 0

echo 8000 >$timing/seek_us
echo 27000 >$timing/block_ns
reads=$(growth origin_reads streams1024 2>/dev/null)
check "with seeks, interleaved streams need an eighth of the reads" test "$reads" -le 128
check "the seek time is measured" test "$(attribute cached origin_seek_ns)" -ge 4000000
check "blocks that were read around are counted when used" counter_is cached ahead_hits -ge 896

must tell cached read_around off
check_equal "read_around off reads only what is asked for" \
	"$(growth ahead_blocks streams2048 2>/dev/null)" 0

echo 0 >$timing/seek_us
echo 0 >$timing/block_ns
must tell cached read_around auto
check "the bytes stay right while the origin's cost changes" growth ahead_blocks streams3072
must refetchctl gen zipf --skew 0 --items 32000 --requests 200 -o random
must refetchctl replay $dm/cached random >/dev/null
check_equal "read-around turns itself off when the seeks are gone" \
	"$(attribute cached origin_seek_ns) $(attribute cached read_around_width)" "0 1"

done_testing
