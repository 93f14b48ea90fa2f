# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# Reads and writes files of Zipf popularity on ext4, through every stack at once.

set -e
. guest/stacks.sh

timing=/sys/module/seekdisk/parameters

write_files() {
	mkdir -p "/mnt/$1"
	mkfs.ext4 -q -b 4096 -E nodiscard -N 2048 -J size=4 "/dev/stack$1" 120M
	mount -o noinit_itable "/dev/stack$1" "/mnt/$1"
	use-files "/mnt/$1" 0 <every-file >/dev/null
	umount "/mnt/$1"
	mount -o noinit_itable,noatime "/dev/stack$1" "/mnt/$1"
}

use_files() {
	measure ext4 "$1" "$2" sh -c "use-files /mnt/$1 $SECONDS_EACH <uses"
}

refetchctl gen zipf --items 800 --requests 800 --writes 20% -o uses
seq 0 799 | sed 's/^/W /' >every-file

make_disks 1 size_mib=128 seek_us=0 block_ns=0
for_stacks 0 make_stack
for_stacks 0 write_files
echo 8000 >$timing/seek_us
echo 27000 >$timing/block_ns
for_stacks 0 use_files
wait
