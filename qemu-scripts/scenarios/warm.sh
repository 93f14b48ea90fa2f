# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# kernels: 6.12
#
# A cache that is saved, removed, created and warmed goes on where it left off.

. lib/tap.sh
. lib/devices.sh
. lib/data.sh
. lib/admin.sh

must named_disk slow 64
must named_disk other 8
must stamp $dm/slow 1
must refetchctl gen zipf --items 16k --requests 9k -o /tmp/all
grep -v '^#' /tmp/all | head -n 8000 >/tmp/past
tail -n 1000 /tmp/all >/tmp/next

fresh_cache() {
	[ ! -e $dm/c ] || quietly refetchctl remove c
	quietly refetchctl create c --origin $dm/slow --ram 8M --set read_around=off "$@"
}

# The same requests each time, so that chance plays no part in the comparison.
next_hit_ratio() {
	quietly refetchctl set c --reset
	quietly refetchctl replay $dm/c /tmp/next
	refetchctl status c --json | json_number hit_ratio
}

fresh_cache
cold=$(next_hit_ratio)
fresh_cache
quietly refetchctl replay $dm/c /tmp/past
quietly refetchctl save c
weight=$(refetchctl get c experts/lfu/weight)
unbroken=$(next_hit_ratio)

fresh_cache
quietly refetchctl warm c
check "warm brings back the weights" within "$(refetchctl get c experts/lfu/weight)" "$weight" 0.001
warmed=$(next_hit_ratio)
diag "hit ratio: $unbroken without a restart, $warmed warmed, $cold cold"
margin=$(awk "BEGIN { print $unbroken * 0.05 }")
check "the hit ratio starts within 5% of where it was" within "$warmed" "$unbroken" "$margin"
check "which a cold cache's does not" falls_short "$cold" "$unbroken" "$margin"

quietly refetchctl remove c
must stamp $dm/slow 2
fresh_cache --block-size 16K
quietly refetchctl warm c
check "another block size is warmed too" counter_is c cached_blocks -gt 200
check "warmed blocks are the origin's of today" holds $dm/c 2

head -c 2000 /var/lib/refetch/c.state >/tmp/short
check_fails "a file that is cut short is refused" "damaged or cut short" \
	refetchctl warm c --file /tmp/short
quietly refetchctl create d --origin $dm/other --ram 4M
check_fails "so is another origin's" "was saved for the origin dm:disk-slow" \
	refetchctl warm d --file /var/lib/refetch/c.state
says "--if-saved lets a first boot pass" "warmed 0 blocks" refetchctl warm d --if-saved

rm -r /var/lib/refetch
done_testing
