# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# kernels: 6.12
#
# What drive writes a day are made from: the time counted, and the cache device's size.

. lib/tap.sh
. lib/devices.sh
. lib/data.sh
. lib/admin.sh

must named_disk slow 32
must named_disk fast 16
must refetchctl create c --origin $dm/slow --cache $dm/fast --mode writeback
check "the time counts from the cache's creation, not from the boot" \
	test "$(counter c counted_seconds)" -lt $(($(cut -d. -f1 /proc/uptime) - 1))
must stamp $dm/c 1 0 2048
check "it advances" eventually 10 counter_is c counted_seconds -ge 3
says "status gives the wear, and says how short the time is" \
	"drive writes a day of 16 MiB, extrapolated from only" refetchctl status c

before=$(counter c counted_seconds)
must reload c "$(dmsetup table c)"
check "a reload that keeps the counters keeps the time" counter_is c counted_seconds -ge "$before"
before=$(counter c counted_seconds)
must refetchctl set c --reset
check "a reset starts it again" counter_is c counted_seconds -lt "$before"
must refetchctl remove c
done_testing
