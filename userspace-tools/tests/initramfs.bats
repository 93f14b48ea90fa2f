#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# Caches that the initramfs starts: their lines, and what keeps the next boot safe.

load helper

# The mock of sysfs has the cache "home". An image here is just the list of its files.
load sysfs

# line OPTIONS [CACHE]
line() {
	touch origin ssd other
	echo "home $PWD/origin $PWD/${2:-ssd} $1" >tab
}

# make_image VERSION: as the hook does.
make_image() {
	rm -rf tree
	mkdir -p bin boot tree/conf
	ln -sf "$(command -v cat)" bin/lsinitramfs
	PATH=$PWD/bin:$PATH
	export REFETCH_BOOT=$PWD/boot
	refetchctl initramfs --tab tab tree
	touch "boot/vmlinuz-$1"
	(cd tree && find conf) >"boot/initrd.img-$1"
}

# keeps_mode MESSAGE: write-back is refused, and nothing else is set either.
keeps_mode() {
	local before

	before=$(cat "$HOME_CACHE"/{mode,pin})
	refused 1 "$1" set home --tab tab mode=writeback pin=arc &&
		same "$(cat "$HOME_CACHE"/{mode,pin})" "$before"
}

@test "the option initramfs goes with neither attach, noauto nor the network" {
	line initramfs,mode=writeback
	refetchctl start --check --tab tab
	line initramsf
	refused 1 "did you mean 'initramfs'?" start --check --tab tab
	line noauto,initramfs
	refused 1 'leave out noauto' start --check --tab tab
	line initramfs,_netdev
	refused 1 'leave out _netdev' start --check --tab tab
	echo 'vg-root attach ram:1G initramfs' >tab
	refused 1 'attach needs no initramfs' start --check --tab tab
}

@test "no mount or device is tied to the unit of such a line, which waits for /boot" {
	line initramfs
	refetchctl units --tab tab .
	same "$(echo ./*.d ./*.wants/*)" './refetch@home.service.d ./sysinit.target.wants/refetch@home.service'
	same "$(grep '=' refetch@home.service.d/*)" 'After=local-fs.target boot.mount boot-efi.mount'
}

@test "a wrong line stops the making of an initramfs only if it asks for that" {
	echo 'other ID=x ram:lots' >tab
	run -0 refetchctl initramfs --tab tab .
	same "$output" ''
	echo 'other ID=x ram:lots initramfs' >tab
	refused 1 "tab:1: the size 'lots'" initramfs --tab tab .
	line 'mode=writeback, initramfs'
	refused 1 'fifth field' initramfs --tab tab .
}

@test "no initramfs is made that would wait for ever" {
	rm -r sys
	line initramfs,persist=1 gone
	refused 1 'gone is not there' initramfs --tab tab
	line initramfs gone
	refused 0 'starts without its cache' initramfs --tab tab
	rm origin
	refused 1 'origin is not there' initramfs --tab tab
	line initramfs,mode=writeback
	truncate -s 1M ssd
	PATH=$PATH:/sbin mkswap -q ssd
	refused 1 'erase this one' initramfs --tab tab
}

@test "no initramfs is made that would go on without a cache device that is needed" {
	local fact

	for fact in mode=writeback persist=1 stats/dirty_blocks=1 ../dm/suspended=1; do
		mock_cache dm-0 home
		line initramfs
		refetchctl initramfs --tab tab
		put "$HOME_CACHE" "$fact"
		[[ $fact != *suspended* ]] || rm -r "$HOME_CACHE"
		refused 1 "'refetchctl store home --none' first" initramfs --tab tab
		line initramfs,mode=writeback
		refetchctl initramfs --tab tab
	done
}

@test "the cache under / is known without its line" {
	put sys/block/dm-0 "dev=$(stat -c %Hd:%Ld /)"
	: >tab
	REFETCH_BOOT=/proc/sys keeps_mode 'the next boot would mount the bare origin'
	put "$HOME_CACHE/stats" dirty_blocks=1
	refused 1 'would not wait for its cache device' initramfs --tab tab
}

@test "set takes write-back only once the initramfs of every kernel knows" {
	line initramfs
	make_image 1
	make_image 2
	keeps_mode 'add mode=writeback to tab:1'
	line initramfs,mode=writeback
	keeps_mode 'initrd.img-1 does not know'
	make_image 1
	keeps_mode 'initrd.img-2 does not know'
	make_image 2
	refetchctl set home --tab tab mode=writeback
	same "$(cat "$HOME_CACHE/mode")" writeback
}

@test "an initramfs that names another cache device, or is not there, does not know" {
	line initramfs,mode=writeback other
	make_image 1
	line initramfs,mode=writeback
	keeps_mode 'initrd.img-1 does not know'
	rm boot/initrd.img-1
	keeps_mode 'vmlinuz-1 has no initramfs'
	rm boot/vmlinuz-1
	keeps_mode 'has no kernel'
}

@test "write-back is refused on any cache that holds /boot" {
	export REFETCH_BOOT=$PWD
	put sys/block/dm-0 "dev=$(stat -c %Hd:%Ld .)"
	: >tab
	keeps_mode '/boot lies on its origin'
	refetchctl set home --tab tab mode=writearound
}

@test "the initramfs starts no other line, and gives up a cache device only by name" {
	line mode=writeback
	run -0 refetchctl start --initramfs --tab tab
	same "$output" ''
	refused 1 'tab:1 lacks the option initramfs' start --initramfs --tab tab home
	refused 2 "needs --initramfs and the cache's name" start --initramfs --cache-lost --tab tab
	refused 2 "needs --initramfs and the cache's name" start --cache-lost --tab tab home
}

@test "the hook is not told of an origin that the initramfs caches" {
	line defaults
	refetchctl udev --listed --tab tab origin
	line initramfs
	run -1 refetchctl udev --listed --tab tab origin
	contains "$(refetchctl udev --tab tab origin)" REFETCH_HIDDEN=1
}
