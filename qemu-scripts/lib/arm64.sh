# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
# An arm64 guest; x86.sh says what each function is for. The emulator and the
# cross compiler come with the kernel. Programs and libraries come from Debian's
# arm64 packages, which are unpacked into $sysroot as they are first needed.

. "$scripts/lib/apt.sh"
. "$scripts/lib/unpack.sh"

readonly cross_tools=$cache/arm64/tools/usr/bin sysroot=$cache/arm64/sysroot

# add_to_sysroot PACKAGE...
add_to_sysroot() (
	lock "$sysroot.lock" "another process that unpacks arm64 packages"
	touch "$sysroot.packages"
	printf '%s\n' "$@" | grep -qvxFf "$sysroot.packages" || return 0
	note "unpacking for arm64: $*"
	use_archive "$cache/arm64/apt-guest"
	unpack_with_dependencies "$sysroot" "$@"
	printf '%s\n' "$@" >>"$sysroot.packages"
)

prepare_toolchain() {
	local libraries

	guest_build=$top/build/arm64 binutils=$cross_tools/aarch64-linux-gnu-
	guest_cc=("${binutils}gcc" --sysroot="$sysroot")
	mapfile -t libraries < <("$scripts/setup" --list tools | grep -e '-dev$')
	add_to_sysroot "${libraries[@]}"
}

build_refetchctl() {
	"$scripts/setup" tools
	PKG_CONFIG_SYSROOT_DIR=$sysroot PKG_CONFIG_PATH='' \
		PKG_CONFIG_LIBDIR=$sysroot/usr/lib/aarch64-linux-gnu/pkgconfig:$sysroot/usr/share/pkgconfig \
		make -s -j"$jobs" -C "$top/userspace-tools" BUILD="$guest_build" \
		CC="${guest_cc[*]}" >/dev/null
}

# package_of PATH: dpkg may know a file in /usr by its older path outside.
package_of() {
	{ dpkg-query -S "$1" "${1#/usr}" 2>/dev/null || true; } |
		sed -n '/^diversion /d; s/[:,].*//p' | sed -n 1p | grep .
}

# A script, or a program that was built for arm64, is used as it is.
guest_program() {
	local path package

	path=$(realpath "$1")
	if [[ $(readelf -h "$path" 2>/dev/null) != *X86-64* ]]; then
		echo "$1"
		return
	fi
	if [[ ! -e $sysroot$path ]]; then
		package=$(package_of "$path") ||
			die "$1 is an x86-64 program from no Debian package; name one built for arm64"
		add_to_sysroot "$package" || return
		[[ -e $sysroot$path ]] || die "the arm64 package $package has no $path"
	fi
	echo "$sysroot$path"
}

# ldd can only read programs that the host can run.
libraries_of() {
	local queue=("$1") name path i
	local -A seen=()

	for ((i = 0; i < ${#queue[@]}; i++)); do
		for name in $(readelf -d "${queue[i]}" 2>/dev/null |
			sed -n 's/.*(NEEDED).*\[\(.*\)\]/\1/p'); do
			[[ -z ${seen[$name]:-} ]] || continue
			for path in {"${LD_LIBRARY_PATH:-$sysroot}","$sysroot"/usr/lib/aarch64-linux-gnu{,/*}}/"$name"; do
				[[ ! -e $path ]] || break
			done
			[[ -e $path ]] || die "${queue[i]} needs $name, which is not in $sysroot"
			seen[$name]=yes
			queue+=("$path")
			echo "$path"
		done
	done
}

# The Cortex-A76 has 16 KiB pages, and neither pointer authentication nor SVE,
# which are slow to emulate. The board has one serial port; a card adds four.
describe_board() {
	qemu=("$cross_tools/qemu-system-aarch64" -machine virt -cpu cortex-a76
		-serial chardev:console
		-device 'pci-serial-4x,chardev2=out,chardev3=err,chardev4=verdict')
	board_arguments=console=ttyAMA0
	if [[ $virtual_time == yes ]]; then
		qemu+=(-accel tcg -icount 'shift=0,sleep=off')
	else
		qemu+=(-accel 'tcg,thread=multi')
	fi
}
