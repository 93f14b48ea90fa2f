#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# What every command of refetchctl has in common.

load helper

@test "every command has help with examples" {
	names=$(commands_in_help)
	contains "$names" convert
	for name in $names; do
		contains "$(refetchctl "$name" --help)" Examples:
		same "$(refetchctl help "$name")" "$(refetchctl "$name" -h)"
	done
}

@test "the help has each command once, and those for boot scripts last and apart" {
	same "$(commands_in_help | sort)" \
		"$(grep -rhoP --include='*.c' '^DEFINE_COMMAND\(\K\w+' "$ROOT/userspace-tools" | sort)"
	same "$(refetchctl --help | sed -n '/^Called by boot scripts:/,/^$/s/^  \([a-z]*\) .*/\1/p' | xargs)" \
		'udev units initramfs shutdown'
	same "$(commands_in_help | tail -n 1)" shutdown
}

@test "--version gives a version" {
	refetchctl --version | grep -E '^refetchctl [0-9]+\.[0-9]+'
}

@test "a misspelt command or option gets the nearest right one" {
	refused 2 "did you mean 'replay'?" repaly
	refused 2 "did you mean '--requests'?" gen zipf --reqests=5
	refused 2 "did you mean '--seed'?" gen zipf -seed 5
}

@test "usage errors exit with 2" {
	refused 2 'Usage: refetchctl COMMAND'
	refused 2 'replay needs DEVICE TRACE' replay one
	refused 2 "unexpected argument 'two'" convert one two
	refused 2 '--seed needs a value' gen zipf --seed
	refused 2 '--json takes no value' convert --json=yes one
}

@test "options stand anywhere before a double dash" {
	echo 'R 1 1' >--odd
	same "$(refetchctl convert --limit=1 -- --odd)" 'R 1 1'
	same "$(refetchctl convert ./--odd --limit 1)" 'R 1 1'
}

@test "output that cannot be written is a failure" {
	for arguments in --version 'gen --help' 'gen zipf -n 1' 'gen zipf'; do
		run -1 bash -c "\"\$0\" $arguments >/dev/full" "$REFETCHCTL"
		contains "$output" 'cannot write standard output'
	done
}

@test "the progress bar is drawn on a terminal, and nowhere else" {
	cat >slow <<-'END'
		for i in 1 2; do yes 'R 1 1' | head -n 200000; sleep 0.5; done |
			"$REFETCHCTL" convert --summary -
	END
	export REFETCHCTL TERM=xterm
	contains "$(script -qec 'sh slow' /dev/null </dev/null)" $'\r\e[Kstandard input 0:'
	same "$(sh slow 2>&1 >/dev/null)" ''
}
