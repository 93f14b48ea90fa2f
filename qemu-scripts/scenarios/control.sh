# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# kernels: 6.1 debug
# sysfs, messages, status and the table that dmsetup prints.

. lib/tap.sh
. lib/devices.sh
. lib/data.sh

# read_blocks FIRST COUNT: in one request.
read_blocks() {
	read_sectors $dm/c $(($1 * 8)) $(($2 * 8))
}

# put FILE VALUE
put() {
	echo "$2" >"$sys/$1"
}

# refuses FILE VALUE...: each gives EINVAL, and the file reads as before.
refuses() {
	file=$1 before=$(cat "$sys/$1")
	shift
	for value; do
		put "$file" "$value" 2>&1 | grep -q 'Invalid argument' || return
		[ "$(cat "$sys/$file")" = "$before" ] || return
	done
}

table_has() {
	dmsetup table c | grep -qF -e " $1"
}

must simdisk origin 64
must cache c $dm/origin ram:8M read_around off rollover demand experts lru,fifo,arc
sys=$(block_dir c)/refetch

check_equal "a choice file marks the current choice" "$(cat "$sys/mode")" \
	"[writethrough] writearound writeback passthrough"
check_equal "each expert has a directory" "$(cd "$sys/experts" && echo ./*/weight)" \
	"./arc/weight ./fifo/weight ./lru/weight"
check "an automatic rate reads as its decimal" grep -q '^0\.9' "$sys/beta"
check "an automatic rate prints as auto in the table" table_has "beta auto alpha auto"

put beta 0.25
check_equal "a rate reads back as it was written" "$(cat "$sys/beta")" 0.25
tell c alpha 0.005
check_equal "a message sets what sysfs shows" "$(cat "$sys/alpha")" 0.005
check "the table follows both" table_has "beta 0.25 alpha 0.005"
put pin arc
check_equal "a pinned expert governs" "$(cat "$sys/governor") $(status_word c governor)" "arc arc"

check "bad values of beta change nothing" refuses beta 0 1 -0.5 0.5x ""
check "bad values of alpha change nothing" refuses alpha 1 nan
check "bad modes change nothing" refuses mode write writeback
check "an expert outside the panel cannot be pinned" refuses pin lfu
check "bad numbers change nothing" refuses refetch_per_hit -1 1.5 99999999999
check "bad widths change nothing" refuses read_around 0 257 on
check_fails "an unknown message is refused" "Invalid argument" tell c colour red
check_fails "a message cannot change a table-only key" "Invalid argument" tell c seed 2

read_blocks 0 8
read_blocks 4 8
check_equal "counters are in blocks, and origin_reads in requests" \
	"$(counter c read_hits) $(counter c read_misses) $(counter c origin_reads)" "4 12 2"
check_equal "status agrees with sysfs" "$(status_word c read_misses)" 12
check_equal "experts count the same accesses" "$(cat "$sys/experts/lru/misses")" 12
check_equal "the hot list names what is cached" \
	"$(dmsetup message c 0 hot 0 | cut -d' ' -f1 | xargs)" "end $(seq 0 11 | xargs)"
put stats/reset 1
check_equal "a reset clears counts and keeps levels" \
	"$(counter c read_misses) $(cat "$sys/experts/lru/misses") $(counter c cached_blocks)" "0 0 12"

must dmsetup message c 0 warm 100+50 200 99999999
check "warming ends" eventually 10 counter_is c warm_blocks -eq 0
read_blocks 100 50
check_equal "warmed blocks hit, and were read in runs" \
	"$(counter c read_hits) $(counter c read_misses) $(counter c origin_reads)" "50 0 2"

put pin none
must dmsetup message c 0 load_weights lru=0.1 fifo=0.8 arc=0.1 absent=0.5
check_equal "loaded weights choose the governor" "$(cat "$sys/governor")" fifo
check_fails "a bad weight is refused" "Invalid argument" dmsetup message c 0 load_weights lru=2

line=$(dmsetup table c)
must reload c "$line"
check_equal "the printed table loads again" "$(dmsetup table c)" "$line"
check_equal "a reload keeps data and counters" \
	"$(counter c cached_blocks) $(counter c read_hits)" "63 50"
must reload c "$(cache_table $dm/origin ram:8M experts lru,fifo,arc)"
check "a reload returns unnamed keys to their defaults" table_has "beta auto"
must reload c "$(cache_table $dm/origin ram:4M)"
check_equal "a reload with another cache starts cold" "$(counter c cached_blocks)" 0
check "a RAM cache pays for its metadata" \
	test $(($(counter c cache_blocks) * 4096 + $(counter c metadata_bytes))) -le 4194304

must dmsetup suspend c
check "the files vanish while it is suspended" test ! -e "$sys"
must tell c mode writearound
must dmsetup resume c
check "a setting made while suspended lasts" grep -qF "[writearound]" "$sys/mode"

must simdisk fast 8
must reload c "$(cache_table $dm/origin $dm/fast read_around off)"
read_blocks 0 16
must eventually 5 counter_is c cached_blocks -eq 16
must tell fast fail_reads 1000
for block in 0 1 2 3 4 5 6 7; do read_blocks $block 1; done
check_equal "eight errors fail a cache device" "$(status_word c state)" cache_failed
must tell fast fail_reads 0
must dmsetup suspend c
must dmsetup resume c
check_equal "a resume tries it again, but trusts none of its clean blocks" \
	"$(status_word c state) $(counter c cached_blocks)" "ok 0"

events=/sys/kernel/tracing
[ -d $events/events ] || mount -t tracefs none $events

# traced EVENT...: how often each has fired.
traced() {
	for event; do grep -c "refetch_$event:" $events/trace; done | xargs
}

must reload c "$(cache_table $dm/origin virtual:16K experts lru,mru beta 0.1 loss misses rollover demand)"
echo 1 >$events/events/dm_refetch/enable
read_blocks 0 5
read_blocks 4 1
check_equal "tracepoints report each miss, eviction and hit" "$(traced miss evict hit)" "5 1 1"
read_blocks 0 5
check "a tracepoint names the new governor" grep -q "refetch_switch:.* governor=mru" $events/trace
must dmsetup message c 0 warm 50+2
must eventually 10 counter_is c warm_blocks -eq 0
check "a tracepoint reports a refetched block" grep -q "refetch_refetch:.* block=51" $events/trace
echo 0 >$events/events/dm_refetch/enable

done_testing
