# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# Reads and writes files of Zipf popularity on ext4, through every stack at once.

set -e
. guest/stacks.sh

timing=/sys/module/seekdisk/parameters

cat >files.fio <<END
[global]
filename_format=file.\$filenum
nrfiles=200
filesize=512k
direct=1
zero_buffers
scramble_buffers=0
fallocate=none

[write]
rw=write
bs=512k
create_on_open=1

[use]
file_service_type=zipf:0.9
rw=randrw
rwmixread=80
bsrange=4k-64k
norandommap
io_size=1t
number_ios=$REQUESTS
rate_iops=$((REQUESTS * 4 / 5 / SECONDS_EACH + 1)),$((REQUESTS / 5 / SECONDS_EACH + 1))
END

write_files() {
	mkdir -p "/mnt/$1"
	mkfs.ext4 -q -b 4096 -E nodiscard,lazy_itable_init=0 -N 1024 -J size=4 "/dev/stack$1" 200M
	mount "/dev/stack$1" "/mnt/$1"
	fio --directory="/mnt/$1" --section=write files.fio >/dev/null
	umount "/mnt/$1"
	mount "/dev/stack$1" "/mnt/$1"
}

use_files() {
	measure ext4 "$1" "$2" fio --directory="/mnt/$1" --section=use --output-format=json files.fio
}

make_disks 1 size_mib=256 seek_us=0 block_ns=0
for_stacks 0 make_stack
for_stacks 0 write_files
echo 8000 >$timing/seek_us
echo 27000 >$timing/block_ns
for_stacks 0 use_files
wait
