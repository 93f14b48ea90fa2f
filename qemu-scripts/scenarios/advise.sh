# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# kernels: none
#
# The cache that refetchctl advise recommends has the hit ratio that it predicts.
# Read-around doubles that of "phases", and refetching adds up to five points.

. lib/tap.sh
. lib/devices.sh
. lib/admin.sh

# predicts TEST_NAME ORIGIN SIZE TRACE [ADVISE_OPTION]...
predicts() {
	test_name=$1 origin=$2 size=$3 trace=$4
	shift 4
	follow_advice c --origin "$origin" --cache-size "$size" "$@" "$trace"
	quietly refetchctl replay --destroy-data $dm/c "$trace"
	check_advice "$test_name" c
	quietly refetchctl remove c
}

must simdisk fast 64
must modprobe seekdisk seek_us=3000
must refetchctl gen zipf --requests 4k --items 3k --request-blocks 2 --writes 20% -o /tmp/zipf
must refetchctl gen phases --requests 10k --items 4k -o /tmp/phases

# On a busy host even a RAM disk can take a millisecond, so these two are not timed.
predicts "reads and writes, over an origin without seeks" $dm/fast 4M /tmp/zipf --seek-ms 0
predicts "a changing workload that leaves no time for refetches" $dm/fast 16M /tmp/phases --seek-ms 0
predicts "the same over an origin that seeks" /dev/seekdisk0 8M /tmp/phases
check "whose seek time is measured" grep -q '"seek_source": "measured"' /tmp/advice
predicts "an origin that is slower than advise was told" /dev/seekdisk0 4M /tmp/phases --seek-ms 0

done_testing
