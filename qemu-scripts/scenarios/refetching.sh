#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2086
# kernels: debug
# Wanted blocks really are fetched; and the module can go while they are.
. lib/torture.sh
. lib/refetching.sh

fetches_ahead() {
	tell cached rollover instant && holds $cached 1 0 8 &&
		eventually 20 counter_is cached refetches -ge 100
}

origin_rests() {
	reads=$(reads_of origin) && sleep 0.3 && [ "$(reads_of origin)" = "$reads" ]
}

must racy_disks 4 5
must stamp "$origin" 1
for on in ram:1M "$store"; do
	must cache cached "$origin" "$on" experts lru,lifo
	must want_blocks cached
	check "${on##*/}: a new governor's blocks are fetched unasked" fetches_ahead
	must eventually 20 origin_rests
	check "${on##*/}: they hold the right bytes" holds $cached 1 8 512
	check_equal "${on##*/}: reading them needs no origin" "$(reads_of origin)" "$reads"
	check "${on##*/}: and counts as refetch hits" counter_is cached refetch_hits -ge 64
	must remove cached
done

must cache cached "$origin" ram:1M experts lru,lifo
must want_blocks cached
must tell cached rollover background
must holds $cached 1 0 512
check "background rollover spends its credits when the origin is idle" \
	eventually 20 counter_is cached refetches -gt 0
must remove cached

for on in ram:1M "$store"; do
	must cache cached "$origin" "$on" experts lru,lifo
	must want_blocks cached
	must tell origin jitter_us 200000
	directory=$(block_dir cached)/refetch
	while cat "$directory"/stats/re?d_* "$directory"/experts/*/weight; do :; done >/dev/null 2>&1 &
	must tell cached rollover instant
	must holds $cached 1 0 8
	check "${on##*/}: removal ends amid refetches and sysfs reads" remove cached
	check "${on##*/}: so does unloading" rmmod dm-refetch
	wait
	must modprobe dm-refetch
	must tell origin jitter_us 0
done
done_testing
