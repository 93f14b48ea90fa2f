# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# kernels: 6.12
#
# What refetchctl replay does on a real block device, which a file cannot show.

. lib/tap.sh

reads_of_disk() {
	awk '{ print $1 }' /sys/block/vda/stat
}

printf 'R 0 1\nR 0 1\nR 0 1\n' >reads
before=$(reads_of_disk)
must refetchctl replay /dev/vda reads >/dev/null
check_equal "replay's reads pass the page cache by" $(($(reads_of_disk) - before)) 3

must refetchctl gen zipf -n 200 --writes 30% --request-blocks 3 -o mixed
check "replay verifies a block device" refetchctl replay --verify --destroy-data /dev/vda mixed

must mkfs.ext4 -qF /dev/vdb 16M
must mkdir -p /mnt
must mount /dev/vdb /mnt
check_fails "replay does not write to a mounted device" "is mounted or in use" \
	refetchctl replay --destroy-data /dev/vdb mixed
check "replay reads a mounted device" refetchctl replay --reads-only /dev/vdb mixed
must umount /mnt

done_testing
