#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: debug
# Allocations that fail, in creation and under I/O. kmemleak has the last word.
. lib/torture.sh

faults="/sys/kernel/debug/failslab /sys/kernel/debug/fail_page_alloc"
plenty=1000000

# set_faults FILE VALUE
set_faults() {
	for fault in $faults; do
		echo "$2" >"$fault/$1" || return
	done
}

# failing PERCENT: prints a command.
failing() {
	echo "for fault in $faults; do echo $1 >\$fault/probability; done"
}

if [ ! -d /sys/kernel/debug/failslab ]; then
	skip "allocations that fail" "this kernel has no fault injection"
	done_testing
fi

must racy_disks 4 5
must stamp "$origin" 1

# Only allocations with the module on their stack.
awk '$2 ~ /[tT]/ && $4 == "[dm_refetch]" { print "0x" $1 }' /proc/kallsyms | sort >/tmp/text
must set_faults require-start "$(head -n 1 /tmp/text)"
must set_faults require-end "$(tail -n 1 /tmp/text)"
# The kernel itself leaks a name if this function fails, as it may under bioset_init().
grep -w -A 1 sysfs_slab_add /proc/kallsyms | awk '{ print "0x" $1 }' >/tmp/text
if [ -s /tmp/text ]; then
	must set_faults reject-start "$(head -n 1 /tmp/text)"
	must set_faults reject-end "$(tail -n 1 /tmp/text)"
fi
must set_faults ignore-gfp-wait N
must set_faults verbose 0
echo 0 >/sys/kernel/debug/fail_page_alloc/min-order
echo N >/sys/kernel/debug/fail_page_alloc/ignore-gfp-highmem

survives "creating a RAM cache fails cleanly at each allocation" refusals \
	starve --keys "experts lru,arc" "$origin" ram:1M
survives "so does creating one on a device" refusals \
	starve --modes writeback --keys "$eager experts lru,arc" "$origin" "$store"

for case in "ram:1M $clean_modes 100" "$store $mostly_writeback 100" "$store $all_modes 30"; do
	# shellcheck disable=SC2086
	set -- $case
	must set_faults times $plenty
	survives "${1##*/}: I/O completes, and is right, when $3% of allocations fail" read_hits \
		model --requests 300 --no-reloads --modes "$2" --keys "$eager read_around 8" \
		--midway "$(failing "$3")" --after "$(failing 0)" "$origin" "$1"
	must set_faults probability 0
	check "and some did fail" test "$(for f in $faults; do cat "$f/times"; done | sort -n |
		head -n 1)" -lt $plenty
done
done_testing
