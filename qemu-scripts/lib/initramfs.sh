# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
# Fills a directory, $root, that becomes the guest's only file system. Its
# programs are found and built by x86.sh or arm64.sh.

# find_program NAME_OR_PATH: prints the path of the guest's version.
find_program() {
	local path

	path=$(type -P "$1") || die "$1 is not a program on this host; install it, or give its path"
	guest_program "$path"
}

# add_program NAME_OR_PATH: with its shared libraries.
add_program() {
	local path libraries

	path=$(find_program "$1")
	cp -L --remove-destination "$path" "$root/bin/${1##*/}"
	libraries=$(libraries_of "$path")
	[[ -z $libraries ]] || xargs -d '\n' cp -Lf -t "$root/lib" <<<"$libraries"
}

# Each C file in guest/programs is a program of that name, and so is each
# directory of C files.
add_own_programs() {
	local entry program sources

	mkdir -p "$guest_build/guest"
	for entry in "$scripts"/guest/programs/*; do
		mapfile -t sources < <(find "$entry" -name '*.c')
		((${#sources[@]})) || continue
		program=$guest_build/guest/$(basename "$entry" .c)
		[[ -e $program && -z $(find "$entry" -newer "$program") ]] ||
			"${guest_cc[@]}" -O2 -Wall -Wextra -Werror -D_GNU_SOURCE -pthread \
				-o "$program" "${sources[@]}" -lm
		add_program "$program"
	done
}

add_base_system() {
	local applet program

	need busybox busybox-static
	mkdir -p "$root"/{bin,dev,etc,lib,mnt,proc,results,root,run,sys,tmp,usr,var}
	ln -s bin "$root/sbin"
	ln -s ../bin "$root/usr/bin"
	ln -s ../bin "$root/usr/sbin"
	# Whichever of these the host's dynamic linker searches, it finds /lib.
	ln -s lib "$root/lib64"
	ln -s ../lib "$root/usr/lib"
	ln -s ../lib "$root/usr/lib64"
	echo ext4 >"$root/etc/filesystems"
	ln -s ../proc/mounts "$root/etc/mtab"
	echo root:x:0:0::/root:/bin/sh >"$root/etc/passwd"
	echo root:x:0: >"$root/etc/group"
	[[ ! -r /etc/mke2fs.conf ]] || cp /etc/mke2fs.conf "$root/etc"

	add_program busybox
	for applet in $(busybox --list); do
		[[ $applet == busybox ]] || ln -s busybox "$root/bin/$applet"
	done
	for program in dmsetup mkfs.ext4 e2fsck; do
		add_program "$program"
	done
	install -m 755 "$scripts/guest/init" "$root/init"
	cp -r "$scripts/scenarios/lib" "$root/root/lib"
}

# add_module FILE: where modprobe finds it.
add_module() {
	local release

	release=$(modinfo -F vermagic "$1")
	release=${release%% *}
	mkdir -p "$root/lib/modules/$release"
	"${binutils}strip" --strip-debug -o "$root/lib/modules/$release/${1##*/}" "$1"
	depmod -b "$root" "$release"
}

# Left uncompressed: an emulated CPU would take seconds to inflate it.
pack_initramfs() {
	need cpio cpio
	(cd "$root" && find . | cpio --quiet -o -H newc -R 0:0 -C 65536) >"$1"
}
