# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# kernels: 6.12
#
# For a cache on an SSD, refetchctl advise gives the RAM that create prints.

. lib/tap.sh
. lib/devices.sh
. lib/admin.sh

# advised KEY [OPTION]...: its values for the SSD in write-back, and then for its shorter lines.
advised() {
	key=$1
	shift
	refetchctl advise --json --cache-size 1M --ssd-size 1G --max-ram 1M "$@" /tmp/trace |
		sed -n "/\"writeback\"/,\$s/.*\"$key\": \([0-9]*\).*/\1/p" | xargs
}

created() {
	refetchctl create c --origin /dev/vda --cache $dm/ssd --dry-run --json "$@" |
		json_number memory_bytes
}

echo 'R 1 1' >/tmp/trace
must slice ssd /dev/vdb 1024
check_equal "with line_size auto" "$(advised ram_bytes)" "$(created)"
check_equal "with --memory, and with the --memory of each shorter line" \
	"$(advised ram_bytes --memory 74M)" \
	"$(for memory in 74M $(advised create_memory_bytes --memory 74M); do
		created --memory "$memory"
	done | xargs)"
diag "RAM: $(advised ram_bytes --memory 74M)"
done_testing
