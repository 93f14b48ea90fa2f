# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154,SC2034
# The suites of test-boot that boot through GRUB from a cached root.
#
# A layout's disk has /boot in its first partition and the origin in its second.
# It is made from files alone, so the host needs no block device. Each case has a
# directory of its own, in which it boots a copy of that disk or of another case's.

readonly layouts=(plain lvm luks) boot_mib=255 root_mib=1280
readonly root_uuid=5eed0000-0000-4000-8000-000000000001 boot_uuid=5eed0000-0000-4000-8000-000000000002

# make_disk LAYOUT: from the tree, once boot/root-install.sh has configured that.
make_disk() {
	local dir=$work/$1 start=$((boot_mib + 1)) payload=root.fs

	mv "$tree/boot" "$dir/boot"
	mkdir "$tree/boot"
	unshare --map-root-user mkfs.ext4 -q -U $root_uuid -d "$tree" "$dir/root.fs" ${root_mib}M >/dev/null
	cp -a "$dir/boot/." "$tree/boot"
	truncate -s $((start + root_mib + 8))M "$dir/disk.img"
	printf '%s\n' 'label-id: 0x5eed0001' "1MiB,${boot_mib}MiB,L,*" , | sfdisk -q "$dir/disk.img"
	dd if="$dir/boot/grub/i386-pc/boot.img" of="$dir/disk.img" bs=440 count=1 conv=notrunc status=none
	dd if="$dir/boot/grub/i386-pc/core.img" of="$dir/disk.img" seek=1 conv=notrunc status=none
	case $1 in
	lvm) start=$((start + 1)) ;;
	luks)
		payload=root.luks
		(cd "$dir" && qemu-img convert -n --object secret,id=key,data=secret root.fs \
			--target-image-opts driver=luks,key-secret=key,file.filename=root.luks)
		;;
	esac
	dd if="$dir/$payload" of="$dir/disk.img" bs=1M seek=$start conv=notrunc,sparse status=none
	rm -f "$dir"/root.{fs,luks}
}

# install_layout LAYOUT
install_layout() {
	local dir=$work/$1 luks_uuid=''

	note "making the disk of the layout $1"
	mkdir -p "$dir"
	if [[ $1 == luks ]]; then
		(cd "$dir" && qemu-img create -q -f luks --object secret,id=key,data=secret \
			-o key-secret=key,cipher-alg=aes-128,iter-time=10 root.luks ${root_mib}M)
		luks_uuid=$(blkid -p -s UUID -o value "$dir/root.luks")
	fi
	stage_job root-install
	cp "$cache"/debian-root/debs/*.deb "$work/job"
	in_tree sh job "$1" $root_uuid $boot_uuid "$luks_uuid" >"$dir/install.tap" 2>"$dir/install.console" || :
	judge "$dir/install"
	mv "$work"/job/initrd.* "$dir"
	make_disk "$1"
}

# new_case CASE FROM [INITRAMFS]: sets $work. With INITRAMFS, /boot is as it was
# installed, and has that variant.
new_case() {
	local from=$layout/$2

	work=$layout/$1
	rm -rf "$work"
	mkdir "$work"
	cp --sparse=always "$from/disk.img" "$work"
	if [[ -e $from/ssd.img ]]; then
		cp --sparse=always "$from/ssd.img" "$work"
	else
		new_disks 512M ssd
	fi
	[[ -n ${3:-} ]] || return 0
	cp -a "$layout/boot" "$work"
	cp "$layout/initrd.$3" "$work"/boot/initrd.img-*
	mkfs.ext4 -qF -U $boot_uuid -d "$work/boot" -E offset=$((1 << 20)),nodiscard "$work/disk.img" \
		${boot_mib}M >/dev/null
	rm -r "${work:?}/boot"
}

# expect NAME COMMAND...: a check on the host.
expect() {
	if "${@:2}"; then
		echo "ok - $1"
	else
		complain "not ok - $1; see $work"
	fi
}

# ssd_has KIND TEST NUMBER: dirty or clean blocks.
ssd_has() {
	local count

	count=$("$top/build/refetchctl" check --json "$work/ssd.img" |
		sed -n "s/.*\"$1_blocks\": *\([0-9]*\).*/\1/p")
	test "$count" "$2" "$3"
}

console_says() {
	grep -aqF "$1" "$work"/*.console
}

# Under LUKS neither disk may ever show the text that boot/root-update.sh wrote.
shows_last_write() {
	grep -aq 'the last write before the cut' "$work/$1.img"
}

lacks_last_write() {
	! shows_last_write "$1"
}

case_make_volume() {
	local loader=direct

	cp --sparse=always "$work/installed.img" "$work/root.img"
	boot root-volume root lvm/disk
	touch "$layout/has-volume"
}

case_no_ssd() {
	local work

	new_case no-ssd . writethrough
	boot root-no-ssd disk ssd:spare
}

case_update() {
	local work

	new_case update . writeback
	mkdir "$work/packages"
	cp "$cache"/debian-root/debs/linux-image-*.deb "$work/packages"
	boot root-update disk ssd
	expect "the power cut leaves dirty blocks" ssd_has dirty -gt 256
	expect "and saved clean ones" ssd_has clean -gt 0
	expect "the origin lacks the last write" lacks_last_write disk
	if [[ $layout == */luks ]]; then
		expect "the cache device holds no plaintext" lacks_last_write ssd
	else
		expect "the cache device has it" shows_last_write ssd
	fi
}

case_refused() {
	local work

	new_case refused update
	run_guest root-updated disk
	expect "write-back does not boot without its cache device" test ! -s "$work/root-updated.tap"
	expect "the console says why" console_says "not safe to use without the cache device"
	expect "and the disk is as it was" cmp "$work/disk.img" "$layout/update/disk.img"
}

case_updated() {
	local work

	new_case updated update
	boot root-updated disk ssd
	expect "the shutdown has drained the root's cache" ssd_has dirty -eq 0
	expect "and no unit failed in it" shut_down_well
}

shut_down_well() {
	console_says "Power down" && ! console_says FAILED
}

case_no_module() {
	local work

	new_case no-module update no-module
	boot root-no-module disk ssd
	expect "the cache device has no dirty blocks left" ssd_has dirty -eq 0
	expect "nor clean ones, which would be stale now" ssd_has clean -eq 0
	expect "no unit failed in the shutdown" shut_down_well
}

case_taken_away() {
	local work

	new_case taken-away update
	boot root-taken-away disk ssd
	expect "the cache device has no dirty blocks left" ssd_has dirty -eq 0
	expect "nor clean ones, which would be stale now" ssd_has clean -eq 0
	expect "no unit failed in the shutdown" shut_down_well
}

# Types what the refusal says to, at the prompt of the initramfs.
give_up_cache() {
	local tries

	for ((tries = 0; tries < 300; tries++)); do
		sleep 1
		! console_says '(initramfs)' 2>/dev/null || break
	done
	echo 'refetchctl start --initramfs --cache-lost root; exit'
}

case_lost() {
	local work typist=give_up_cache

	new_case lost . writeback
	debugfs -w -R 'rm /grub/unattended' "$work/disk.img?offset=$((1 << 20))" 2>/dev/null
	boot root-lost disk
}

# suite_root LAYOUT
suite_root() {
	local layout=$work/$1 loader=grub

	[[ -e $layout/disk.img ]] || die "no run has made the layout $1 yet; leave out --reuse"
	[[ $1 != lvm || -e $layout/has-volume ]] || case_make_volume
	case_no_ssd
	case_update
	case_refused
	case_updated
	case_no_module
	[[ $1 == plain ]] || return 0
	case_taken_away
	case_lost
}
