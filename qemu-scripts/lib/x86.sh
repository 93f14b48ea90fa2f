# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
# An x86-64 guest, whose programs are the host's own. arm64.sh defines the same
# names for its guest.

# Sets the directory for what is compiled for the guest, the compiler, and the
# prefix of the binutils.
prepare_toolchain() {
	guest_build=$top/build guest_cc=("${CC:-cc}") binutils=''
}

build_refetchctl() {
	make -s -j"$jobs" -C "$top" tools >/dev/null
}

# guest_program HOST_PATH: prints the path of the guest's version.
guest_program() {
	echo "$1"
}

# libraries_of PROGRAM: prints the paths of all that it loads. Those in
# $LD_LIBRARY_PATH come before the system's.
libraries_of() {
	{ ldd "$1" 2>/dev/null || true; } | sed -n 's|^[^/]*\(/.*\) (0x.*|\1|p'
}

# Starts $qemu, with the character devices console, out, err and verdict as its
# serial ports. The last three must be ttyS1 to ttyS3.
describe_board() {
	need qemu-system-x86_64 qemu-system-x86
	# The older "pc" works out its interrupt routes in ACPI code, which takes
	# the debug kernel half a minute for each disk.
	qemu=(qemu-system-x86_64 -machine 'q35,sata=off,smbus=off,smm=off'
		-serial chardev:console -serial chardev:out -serial chardev:err
		-serial chardev:verdict)
	board_arguments='console=ttyS0 no_timer_check tsc=reliable'
	add_accelerator
}
