# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# kernels: 6.1 6.12
#
# The guest's slow disks charge what their models say, and keep their data.

. lib/tap.sh
. lib/devices.sh
. lib/admin.sh

disk=/dev/seekdisk0

# charged REQUESTS: the disk's microseconds for them, once they have ended.
charged() {
	read -r before </sys/block/seekdisk0/busy_us
	printf '%b' "$1" | refetchctl replay --destroy-data $disk - >/dev/null
	read -r after </sys/block/seekdisk0/busy_us
	echo $((after - before))
}

load() {
	eventually 60 modprobe -r seekdisk
	must modprobe seekdisk size_mib=64 "$@"
}

must modprobe seekdisk
check_equal "flat seeks unless a request continues the last" "$(charged 'R 9 2\nW 11 1\nR 5 1')" 16108
check_equal "the flush that ends a replay reaches it" "$(awk '{ print $16 }' /sys/block/seekdisk0/stat)" 1

load model=network
check_equal "network charges for each request" "$(charged 'R 9 2\nW 11 1\nR 5 1')" 3132

load model=hdd depth=32
charged 'R 1000 4' >/dev/null
check_equal "hdd has read ahead into its buffer" "$(charged 'R 1010 4')" 228
check "many requests at once keep their data" quietly fio --name=queue --filename=$disk --direct=1 \
	--rw=randwrite --size=256k --ioengine=libaio --iodepth=48 --verify=crc32c --verify_state_save=0

done_testing
