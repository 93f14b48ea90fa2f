# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# One boot of bench/terabyte. It leaves the cache running, so the next boot follows a crash.

set -eu
. lib/devices.sh
. lib/data.sh
. guest/memory.sh

origin=/dev/vdb cached=$dm/cached

# Each boot writes a few dirty blocks in every sixteenth of the origin.
each_place() {
	for place in $(seq 0 15); do
		"$1" $cached "$2" $((place * $(sectors $origin) / 16 + 4096)) 24
	done
}

# milliseconds COMMAND...
milliseconds() {
	read -r began _ </proc/uptime
	"$@"
	awk -v began="$began" '{ print ($1 - began) * 1000 }' /proc/uptime
}

suspend_ten_times() {
	for _ in $(seq 10); do
		dmsetup suspend cached
		dmsetup resume cached
	done
}

before=$(free_bytes)
start_ms=$(milliseconds cache cached $origin /dev/vda origin_id big mode writeback persist 1 \
	clean_idle_ms 0 write_price 0)
back=$(counter cached cached_blocks) started=$(free_bytes)
[ "${BOOT:?}" = 1 ] || each_place holds $((BOOT - 1))

tell cached read_around off
[ "${READS:?}" = 0 ] ||
	slices -m $(($(sectors $origin) / 2048)) -n "$READS" -s "$BOOT" $cached >/dev/null
# Wide reads fill the staging pool.
tell cached read_around 256
slices -m $(($(sectors $origin) / 2048)) -n 128 -s $((BOOT + 10)) $cached >/dev/null
used=$(free_bytes)
each_place stamp "$BOOT"
flush $cached
sleep 30
stall_ms=$(($(milliseconds suspend_ten_times) / 10))

printf '| %d | %s | %d | %d | %d | %d | %d |\n' "$BOOT" "$(echo "$start_ms" | awk '{ print $1 / 1000 }')" \
	"$back" $(((before - started) >> 20)) "$(counter cached cached_blocks)" \
	$(((before - used) >> 20)) $stall_ms
