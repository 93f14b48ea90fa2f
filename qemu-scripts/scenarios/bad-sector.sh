#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.12
# A bad sector raises an alarm only when somebody asks for it.
. lib/tap.sh
. lib/devices.sh
. lib/data.sh

health() {
	echo "$(attribute c state) $(counter c origin_errors) $(dmesg | grep -c 'returning errors')"
}

must stamp /dev/vda 1 0 8192
must dmsetup create dusty <<END
0 45 linear /dev/vda 0
45 1 error
46 8146 linear /dev/vda 46
END
dmesg -c >/dev/null

must cache c $dm/dusty ram:2M read_around 16
check "a read succeeds beside a bad sector that it reads around" holds $dm/c 1 0 8
check_equal "with no alarm" "$(health)" "ok 0 0"
check "and so does one in the same block" holds $dm/c 1 40 1
check_equal "with no alarm" "$(health)" "ok 0 0"
must dmsetup message c 0 warm 5
must eventually 10 counter_is c warm_blocks = 0
check_equal "a warm start over it raises none either" "$(health)" "ok 0 0"
check_fails "a read of the sector itself fails" "Input/output error" holds $dm/c 1 45 1
check_equal "and does raise one" "$(health)" "origin_failing 1 1"

done_testing
