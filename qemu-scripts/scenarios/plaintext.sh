# shellcheck shell=sh disable=SC2086 # no name here has a blank
# kernels: 6.12
#
# No plaintext reaches a cache device unasked, and every command that lets one go can wipe it.

. lib/tap.sh
. lib/devices.sh
. lib/data.sh
. lib/admin.sh

leak="plaintext would stay on the cache device"

fill_store() {
	must stamp $dm/$1 1 0 512
	must holds $dm/$1 1 0 512
	must test -n "$(holds $dm/fast 0 2>&1 | grep "holds version")"
}

must named_disk slow 8
must named_disk fast 8
must named_disk other 16
must modprobe dm-crypt
cipher="crypt aes-xts-plain64 $(printf '%032d%032d' 1 2) 0"
must create opened "0 16384 $cipher $dm/slow 0" --uuid CRYPT-LUKS2-opened
must create volume "0 16384 linear $dm/opened 0" --uuid LVM-volume
must create sealed "0 16384 $cipher $dm/other 0"
printf '%s\n' "0 8192 linear $dm/sealed 0" "8192 8192 linear $dm/other 16384" | must dmsetup create half

check_fails "create refuses" "$leak" refetchctl create c --origin $dm/volume --cache $dm/fast
check_fails "also if only part of the store is encrypted" "$leak" \
	refetchctl create c --origin $dm/volume --cache $dm/half --force
must remove half
check_fails "attach refuses" "$leak" refetchctl attach volume --cache $dm/fast
quietly refetchctl attach volume --virtual 4M
check_fails "store refuses, with the way to insist" "--accept plaintext" refetchctl store volume --cache $dm/fast
check "an encrypted cache device is taken" refetchctl store volume --cache $dm/sealed --force
quietly refetchctl detach volume
echo "volume attach $dm/fast" >/tmp/tab
says "a line that attaches goes on without the store" "goes on without its cache" refetchctl start --tab /tmp/tab
quietly refetchctl detach volume
echo "c $dm/volume $dm/fast" >/tmp/tab
check_fails "start --check names such a line" "$leak" refetchctl start --check --tab /tmp/tab
says "and start serves its origin alone" "started without its cache" refetchctl start --tab /tmp/tab
quietly refetchctl stop --tab /tmp/tab
check "none of them has written the cache device" holds $dm/fast 0

must cache c $dm/volume $dm/fast origin_id dm:LVM-volume mode writeback clean_idle_ms 0
must stamp $dm/c 2 0 512
must remove c
echo "c $dm/volume $dm/fast mode=writeback" >/tmp/tab
quietly refetchctl start --tab /tmp/tab
check "dirty blocks that such a line has left reach the origin" holds $dm/volume 2 0 512
quietly refetchctl stop --tab /tmp/tab
quietly refetchctl abandon $dm/fast --wipe
check "abandon --wipe leaves only zeroes" holds $dm/fast 0

echo "c $dm/volume $dm/fast accept=plaintext" >/tmp/tab
quietly refetchctl start --tab /tmp/tab
fill_store c
quietly refetchctl stop --tab /tmp/tab c --wipe
check "so does stop --wipe" holds $dm/fast 0
quietly refetchctl start --tab /tmp/tab
fill_store c
quietly refetchctl stop --tab /tmp/tab
quietly refetchctl recover $dm/fast $dm/volume --wipe
check "and recover --wipe" holds $dm/fast 0

quietly refetchctl attach volume --cache $dm/fast --accept plaintext
fill_store volume
check_fails "a store that stays is not wiped" "cannot be overwritten" refetchctl store volume --cache $dm/fast --wipe
quietly refetchctl store volume --ram 4M --wipe
check "one that is replaced is" holds $dm/fast 0
check_fails "a RAM cache has nothing to wipe" "no cache device to overwrite" refetchctl detach volume --wipe
quietly refetchctl store volume --cache $dm/fast
fill_store volume
must reload volume "0 16384 linear $dm/opened 0"
quietly refetchctl detach volume --wipe
check "detach --wipe finds the store of a cache that LVM has dropped" holds $dm/fast 0
check "and the volume has its data" holds $dm/volume 1 0 512

# No target of this kernel passes atomic writes on, so a file stands in for the limit.
limit=$(block_dir volume)/queue/atomic_write_unit_max_bytes
if [ -e $limit ]; then
	echo 16384 >/tmp/limit
	must mount --bind /tmp/limit $limit
	check_fails "even a trial is refused under atomic writes" RWF_ATOMIC refetchctl attach volume --virtual 4M
	check "unless a flag insists" refetchctl attach volume --virtual 4M --accept atomic-writes
	must umount $limit
else
	skip "even a trial is refused under atomic writes" "this kernel has none"
fi

done_testing
