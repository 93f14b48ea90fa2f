# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# Makes a logical volume around the file system that lies 1 MiB into the second partition.

. ./common.sh

check "the volume group is made" vgcreate --dataalignment 1m vg $disk-disk-part2
check "and the volume" lvcreate --activate n --zero n --wipesignatures n --extents 100%FREE --name root vg

done_testing
