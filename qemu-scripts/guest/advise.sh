# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# kernels: 6.12
# refetchctl advise predicts a real cache's hit ratio, on origins with and without seeks.
. lib/tap.sh
. lib/devices.sh

# The first value of a key in advice.json.
advised() {
	sed -n "s/.*\"$1\": \"*\([^\",]*\).*/\1/p" advice.json | head -n 1
}

# predicts ORIGIN SIZE TRACE
predicts() {
	refetchctl advise --json --origin "$1" --cache-size "$2" "$3" >advice.json &&
		cache real "$1" "ram:$2" &&
		refetchctl replay --destroy-data "$dm/real" "$3" >/dev/null || return
	hits=$(($(counter real read_hits) + $(counter real write_hits)))
	blocks=$(counter real cache_blocks)
	remove real
	awk -v hits="$hits" -v all="$(advised accesses)" -v predicted="$(advised hit_ratio)" \
		-v what="$3, $2, $(advised cache_blocks) against $blocks blocks" 'BEGIN {
		printf "# %s: predicted %.1f%%, real %.1f%%\n", what, 100 * predicted, 100 * hits / all
		exit (predicted > hits / all + 0.02 || predicted < hits / all - 0.02)
	}' >figures
	predicts_status=$?
	cat figures >>all-figures
	return "$predicts_status"
}

# In RAM: on a busy host a virtual disk can be slow enough to pass for one that seeks.
must simdisk fast 64
must modprobe seekdisk size_mib=262144 seek_us=4000
must refetchctl gen zipf --requests 8k --items 3k --request-blocks 2 --writes 20% -o zipf
must refetchctl gen phases --requests 10k --items 4k -o phases

check "the hit ratio of a small cache over a fast origin is within 2 points" predicts "$dm/fast" 4M zipf
check "the same when the workload changes" predicts "$dm/fast" 8M phases
check "the hit ratio over an origin that seeks is within 2 points" predicts /dev/seekdisk0 16M zipf
check_equal "the origin's seek time is measured" "$(advised seek_source)" measured
cat all-figures

done_testing
