# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# What every guest has in common. QEMU's command line is the array $qemu.

# What a kernel in trouble prints.
readonly warnings='WARNING:|BUG:|kernel BUG|Oops|UBSAN:|Kernel panic|general protection fault|'\
'blocked for more than|detected stall|INFO: trying to register|kmemleak: .*(leaks|disabled)'

# /dev/kvm can open and then hang on a processor that does not virtualise.
add_accelerator() {
	local emulated='qemu64,+ssse3,+sse4.1,+sse4.2,+popcnt'

	if [[ ${virtual_time:-} == yes ]]; then
		qemu+=(-accel tcg -icount 'shift=0,sleep=off' -cpu "$emulated")
	elif [[ -w /dev/kvm && $(uname -m) == x86_64 ]] && grep -qwE 'vmx|svm' /proc/cpuinfo; then
		qemu+=(-accel kvm -cpu host)
	else
		qemu+=(-accel 'tcg,thread=multi' -cpu "$emulated")
	fi
}
