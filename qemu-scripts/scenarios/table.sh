# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# kernels: 6.12 debug newest
# Table lines and reloads that must be refused, each with a message of its own.

. lib/tap.sh
. lib/devices.sh
. lib/data.sh
. lib/refusals.sh

# bad WHAT TEXT ARGUMENTS
bad() {
	refused "$1 is refused" "$2" create bad "0 ${length:-65536} refetch $3"
}

must simdisk origin 32
must simdisk other 32
must simdisk fast 16
must simdisk tiny 1
must simdisk wide 16 sector_size 4096
origin=$dm/origin

bad "an unknown key" 'Unknown key "colour"' "$origin ram:1M 2 colour red"
bad "a missing value" "Missing value for mode" "$origin ram:1M 1 mode"
bad "a size of 0" "size is 0" "$origin ram:0"
bad "a RAM cache smaller than its metadata" "too small" "$origin ram:8K"
bad "more RAM than there is" "MiB of memory" "$origin ram:64G"
bad "more shards than blocks" "fewer blocks than shards" "$origin virtual:16K 2 shards 9"
bad "a missing origin" "Cannot open the origin" "/dev/absent ram:1M"
bad "a missing cache device" "Cannot open the cache device" "$origin /dev/absent"
bad "the origin as its own cache" "is the origin" "$origin $origin"
bad "a cache device that is too small" "too small" "$origin $dm/tiny"
bad "a cache device with larger sectors" "logical sector" "$origin $dm/wide"
length=65544 bad "a length past the origin's end" "past the end" "$origin ram:1M"
echo precious | dd of=$dm/other conv=fsync 2>/dev/null
bad "a cache device that holds other data" "holds other data in its first MiB" "$origin $dm/other"
check_equal "and the data is left alone" "$(head -n 1 $dm/other)" precious

must modprobe dm-zero
must create vast "0 $((1 << 52)) zero"
length=$((1 << 52)) bad "an origin of over 2^48 blocks" "larger block_size" "$dm/vast ram:1M"

must modprobe null_blk nr_devices=1 zoned=1 gb=1
bad "a zoned origin" "zoned" "/dev/nullb0 ram:1M"
rmmod null_blk

keys="origin_id disk mode writeback clean_idle_ms 0"
must create c "0 65536 refetch $origin $dm/fast 6 $keys"
bad "an origin that is cached already" "origin is already in use" "$origin ram:1M"
bad "a cache device that is in use" "cache device is already in use" "$dm/other $dm/fast"

must stamp $dm/c 1 64000 32
refused "another cache under dirty blocks is refused" "4 dirty blocks" \
	reload c "0 65536 refetch $origin ram:1M"
refused "another block size under dirty blocks is refused" "4 dirty blocks" \
	reload c "0 65536 refetch $origin $dm/fast 8 $keys block_size 8192"
refused "a length that cuts off dirty blocks is refused" "cut off" \
	reload c "0 64008 refetch $origin $dm/fast 6 $keys"
refused "a read-only table over dirty blocks is refused" "read-only" \
	dmsetup reload c --readonly --table "0 65536 refetch $origin $dm/fast 6 $keys"
check "a shorter length that spares them is accepted" \
	reload c "0 64032 refetch $origin $dm/fast 6 $keys"
check_equal "the dirty blocks have outlasted all that" "$(counter c dirty_blocks)" 4

must dmsetup message c 0 flush
check "flush drains them" eventually 10 counter_is c dirty_blocks -eq 0
must dmsetup reload c --table "0 65536 refetch $origin ram:1M"
must stamp $dm/c 1 0 32
check_equal "nothing becomes dirty while another cache is loaded" "$(counter c dirty_blocks)" 0
must dmsetup clear c
must stamp $dm/c 1 0 32
check_equal "write-back goes on once that table is cleared" "$(counter c dirty_blocks)" 4

done_testing
