# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# kernels: 6.12
#
# Creating, changing and removing caches with refetchctl, where there is no udev.

. lib/tap.sh
. lib/devices.sh
. lib/data.sh
. lib/admin.sh

must named_disk slow 32
must named_disk other 32
must named_disk fast 16
must stamp $dm/slow 1

says "a dry run prints the table, with origin_id" \
	"0 65536 refetch $dm/slow ram:1536K 4 block_size 8192 origin_id dm:disk-slow" \
	refetchctl create c --origin $dm/slow --ram 1.5m --block-size 8KiB --dry-run
check_fails "a cache larger than memory is refused with the kernel's cause" "MiB of memory" \
	refetchctl create c --origin $dm/slow --ram 1T
check_equal "neither leaves a device" "$(refetchctl list --json | tr -d ' \n')$(ls $dm/c 2>/dev/null)" "[]"

quietly refetchctl create c --origin $dm/slow --ram 8M --set read_around=off --set scan_limit=off
must holds $dm/c 1 0 8192
must holds $dm/c 1 0 8192
must stamp $dm/c 1 8000 800
check_equal "hits and misses add up to the accesses" \
	"$(refetchctl status c --json | json_number accesses)" $((1024 + 1024 + 100))
check_equal "get gives counters in blocks" "$(refetchctl get c read_hits)" 1024
says "status says what LRU would have done" "would have hit 48.8%" refetchctl status $dm/c
says "list names the origin and the store" "$dm/slow  ram:8M" refetchctl list
quietly refetchctl set c pin=arc beta 0.5
check_fails "set passes on the kernel's cause" "needs a cache device" refetchctl set c mode=writeback
check_fails "a device under a cache is refused" "is in use by $dm/c" \
	refetchctl create d --origin $dm/slow --ram 8M
quietly refetchctl resize c 16M
must eventually 10 counter_is c warm_blocks -eq 0
check_equal "resize keeps the settings and the hot blocks" \
	"$(refetchctl get c pin) $(refetchctl get c beta) $(refetchctl get c cached_blocks)" "arc 0.5 1100"
quietly refetchctl remove c

quietly refetchctl create 'a "b' --origin $dm/slow --virtual 25%
says "an odd name stays text" '"name": "a \"b"' refetchctl list --json
quietly refetchctl remove 'a "b'

quietly mkfs.ext4 -L precious $dm/fast
before=$(digest $dm/fast)
check_fails "a cache device that holds a file system is refused" \
	"holds an ext4 file system labelled precious" refetchctl create c --origin $dm/slow --cache $dm/fast
check_fails "a create that the kernel refuses fails, with --force too" "one of the panel" \
	refetchctl create c --origin $dm/slow --cache $dm/fast --force --experts lru --set pin=arc
check_equal "and the file system is as it was" "$(digest $dm/fast)" "$before"
must mount $dm/fast /mnt
check_fails "a mounted origin is refused" "is mounted on /mnt" \
	refetchctl create c --origin $dm/fast --ram 8M
check_fails "--force does not take a mounted cache device" "is mounted on /mnt" \
	refetchctl create c --origin $dm/slow --cache $dm/fast --force
must umount /mnt

write_back() {
	quietly refetchctl create c --origin $dm/slow --cache $dm/fast --mode writeback \
		--set dirty_percent=100 --set clean_idle_ms=0 "$@"
}

write_back --force
must stamp $dm/c 2 0 2048
says "flush counts what it wrote" "wrote 256 dirty blocks" refetchctl flush c
check "and the origin has it" holds $dm/slow 2 0 2048
must stamp $dm/c 3 0 2048
must tell slow fail_writes 1000
check_fails "remove gives up on a failing origin, with the cause" origin_failing refetchctl remove c
check_fails "remove can be interrupted" interrupted timeout -s TERM 2 refetchctl remove c
check_equal "and the cache stays as it was" "$(refetchctl get c mode) $(counter c dirty_blocks)" \
	"writeback 256"
must tell slow fail_writes 0
quietly refetchctl flush c
must stamp $dm/c 4 0 2048
says "remove can leave dirty blocks behind" '"dirty_blocks":256' refetchctl remove c --keep-dirty --json
check_fails "another origin's dirty blocks are not overwritten, even by force" "with dirty blocks" \
	refetchctl create c --origin $dm/other --cache $dm/fast --force
write_back
exec 3<$dm/c
check_fails "a device in use is not removed" "it is busy" refetchctl remove c
exec 3<&-
quietly refetchctl remove c
check "remove leaves all the data on the origin" holds $dm/slow 4 0 2048

must slice growing /dev/vda 16
quietly refetchctl create c --origin $dm/growing --ram 256M
must reload growing "0 1048576 linear /dev/vda 0"
quietly refetchctl resize c
check_equal "resize follows an origin that has grown" "$(sectors $dm/c)" 1048576

free_mib() {
	awk '/^MemFree/ { print int($2 / 1024) }' /proc/meminfo
}

before=$(free_mib)
quietly refetchctl resize c 64M
check "shrinking a RAM cache returns the memory at once" test $(($(free_mib) - before)) -gt 160
quietly refetchctl remove c

must rmmod dm-refetch
must mv /lib/modules /lib/hidden
check_fails "without the module, create says what to install" dm-refetch-dkms \
	refetchctl create c --origin $dm/slow --ram 8M
must mv /lib/hidden /lib/modules

done_testing
