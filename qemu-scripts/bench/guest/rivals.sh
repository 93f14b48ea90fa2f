# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# Setting up the kernel's other block caches. Needs lib/devices.sh.

modprobe -a dm-cache dm-cache-smq bcache

# dm_cache NAME ORIGIN CACHE METADATA SECTORS_PER_BLOCK POLICY_ARGUMENTS [MODE]
dm_cache() {
	create "$1" "0 $(sectors "$2") cache $4 $3 $2 $5 2 metadata2 ${7:-writethrough} smq $6"
}

# bcache_dir ORIGIN
bcache_dir() {
	echo "/sys/block/${1##*/}/bcache"
}

# bcache ORIGIN CACHE [MAKE_BCACHE_OPTION]...: prints the new device.
bcache() {
	bcache_origin=$1 bcache_cache=$2 bcache_dir=$(bcache_dir "$1")
	shift 2
	# While it is open, even an origin that stores nothing has its superblock in the page cache.
	exec 8<"$bcache_origin"
	make-bcache "$@" -C "$bcache_cache" -B "$bcache_origin" >/dev/null
	echo "$bcache_cache" >/sys/fs/bcache/register
	echo "$bcache_origin" >/sys/fs/bcache/register
	eventually 30 test -e "$bcache_dir/dev" -a -e "$bcache_dir/cache" || return
	echo "/dev/$(basename "$(readlink "$bcache_dir/dev")")"
}

# bcache_never_bypasses ORIGIN
bcache_never_bypasses() {
	for bcache_file in sequential_cutoff cache/congested_read_threshold_us \
		cache/congested_write_threshold_us; do
		echo 0 >"$(bcache_dir "$1")/$bcache_file"
	done
}

# stop_bcache ORIGIN: its cache is the only one.
stop_bcache() {
	echo 1 >"$(bcache_dir "$1")/cache/stop"
	[ ! -e "$(bcache_dir "$1")/stop" ] || echo 1 >"$(bcache_dir "$1")/stop" || :
	eventually 30 bcache_is_gone
}

bcache_is_gone() {
	! ls -d /sys/block/*/bcache >/dev/null 2>&1 && sleep 1
}
