#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# A guest's run fails whenever it should, and only then.

bats_require_minimum_version 1.5.0

setup() {
	runner=$BATS_TEST_DIRNAME/../run
	cd "$BATS_TEST_TMPDIR" || return
}

# guest SCRIPT_TEXT [OPTION]...
guest() {
	echo "$1" >script
	"$runner" --kernel 6.1 --no-module --timeout 60 "${@:2}" script
}

@test "files and variables go in; output, errors, results and status come out" {
	echo copied >"a file"
	run -7 --separate-stderr guest 'cat "a file"; env | grep ^WORDS
		blockdev --getsize64 /dev/vdb; echo complaint >&2; echo kept >/results/file
		sleep 1000 & exit 7' --copy "a file" --env "WORDS=it's here" --results out
	[ "$output" = $'copied\nWORDS=it\'s here\n274877906944' ]
	[[ ${stderr:?} == *complaint ]]
	[ "$(cat out/file)" = kept ]
}

@test "a kernel warning fails a script that succeeds" {
	run -125 guest 'echo "<4>WARNING: CPU: 0 PID: 1 at a test" >/dev/kmsg'
	[[ $output == *"at a test"*"the kernel warned" ]]
}

@test "a stale breakpoint gets a second boot, unless a module was loaded" {
	local first_boot_traps='head -c 4 /dev/vda | grep -q seen && exit
		echo seen >/dev/vda && sync /dev/vda
		echo "<4>Oops: int3: 0000" >/dev/kmsg
		env | sed -n "s/^MODULES=/<4>Modules linked in:/p" >/dev/kmsg'

	run -0 guest "$first_boot_traps" --env MODULES=
	[[ $output == *"booting once more"* ]]
	run -125 guest "$first_boot_traps" --env "MODULES= dm_refetch"
}

@test "a hang fails" {
	run -124 guest 'sleep 1000' --timeout 1
	[[ $output == *"did not end within 1 s" ]]
}

@test "a guest that ends without a verdict fails, whatever it printed" {
	run -125 guest 'echo exit 0; poweroff -f'
	[[ $output == *"without a verdict" ]]
}

@test "bad arguments are named before anything boots" {
	run -125 guest true --kernel 5.4
	[[ $output == *'no kernel "5.4"'* ]]
	run -125 guest true --copy absent
	[[ $output == *"absent does not exist"* ]]
	run -125 guest true --timeout soon
	[[ $output == *'not "soon"'* ]]
	run -125 guest true --image script
	[[ $output == *"needs both --image and --build-tree"* ]]
}
