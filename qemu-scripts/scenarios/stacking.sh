#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.1
# Over and under drivers that split bios, advance them and rewrite their pages.
. lib/torture.sh

key=000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f

# stack KIND NAME DEVICE: sets $stacked.
stack() {
	size=$(sectors "$3")
	stacked=$dm/$2
	case $1 in
	crypt) create "$2" "0 $size crypt aes-xts-plain64 $key 0 $3 0" ;;
	# The seams lie inside blocks.
	linear) printf '%s\n' "0 13 linear $3 0" "13 250 linear $3 13" \
		"263 $((size - 263)) linear $3 263" | dmsetup create "$2" ;;
	loop) stacked=$(losetup -f) && losetup "$stacked" "$3" ;;
	esac
}

unstack() {
	case $1 in
	/dev/loop*) losetup -d "$1" ;;
	*) remove "$1" ;;
	esac
}

must modprobe -a loop dm-crypt xts
must racy_disks 4 5
for kind in crypt linear loop; do
	must stack $kind below-origin "$origin"
	below_origin=$stacked
	must stack $kind below-store "$store"
	must zero "$stacked" 0 "$(sectors "$stacked")"
	survives "right bytes over $kind" read_hits \
		model --requests 500 --modes $all_modes --keys "$eager" "$below_origin" "$stacked"
	must unstack "$below_origin"
	must unstack "$stacked"

	must blank "$store"
	must cache cached "$origin" "$store" origin_id test
	must stack $kind above $dm/cached
	survives "right bytes under $kind" read_hits \
		model --requests 500 --modes $all_modes --keys "$eager" --top "$stacked" "$origin" "$store"
	must unstack "$stacked"
	must eventually 5 remove cached

	# Past the seams, each block is touched by one request.
	must cache cached "$origin" ram:2M read_around off scan_limit off
	must stack $kind above $dm/cached
	for _ in miss hit; do
		must dd if="$stacked" of=/dev/null bs=256k skip=1 count=2 iflag=direct 2>/dev/null
		[ $kind != loop ] || blockdev --flushbufs $dm/cached
	done
	# A loop device's page cache reads ahead, and not always as far in both passes.
	hits=$(counter cached read_hits) misses=$(counter cached read_misses)
	check "128 blocks read twice under $kind are 128 hits, or more with read-ahead" \
		test "$hits $misses" = "128 128" -o $kind = loop -a "$hits" -ge 128 -a "$misses" -lt 256
	must unstack "$stacked"
	must eventually 5 remove cached
done
done_testing
