# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Completion for refetchctl. The words come from the program, so they stay true.

# _refetchctl_words PROGRAM COMMAND PREVIOUS CURRENT: prints nothing where a path fits.
_refetchctl_words() {
	if ((COMP_CWORD == 1)) || [[ $2 == help ]]; then
		# The commands for boot scripts are offered only once a letter has been typed.
		local end='Called by boot scripts'

		[[ -z $4 ]] || end=Examples
		"$1" --help | sed -n "/^$end:/q; s/^  \([a-z][a-z]*\) .*/\1/p"
	elif [[ $3 == --mode ]]; then
		echo writethrough writearound writeback passthrough
	elif [[ $3 == --accept ]]; then
		echo plaintext snapshots unwatched bare-mount unrecorded stale-origin atomic-writes
	elif [[ $3 == --disk ]]; then
		echo hdd flat network
	elif [[ $3 == --store ]]; then
		echo device ram
	elif [[ $3 == --line-size ]]; then
		echo auto 4K 8K 16K 32K 64K 128K 256K
	elif [[ $3 == --prefetch ]]; then
		echo off auto 1M 2M 4M 8M 16M 32M 64M 128M 256M
	elif [[ $3 == --time-unit ]]; then
		echo s ms us ns
	elif [[ $4 == -* ]]; then
		"$1" "$2" --help | sed -n '/^Options:/,/^$/s/^  \(-., \)\{0,1\}\(--[-a-z]*\).*/\2/p'
	elif [[ $3 == --file || $3 == --tab || $3 == --memory ]]; then
		return
	elif [[ $2 == [gs]et ]] && ((COMP_CWORD > 2)); then
		"$1" get "${COMP_WORDS[2]}" | cut -d' ' -f1
	elif [[ $2 == start ]]; then
		awk '$1 !~ /^#/ { print $1 }' /etc/refetchtab
	elif [[ $2 == attach && $3 != --cache ]]; then
		cat /sys/block/dm-*/dm/name
	elif [[ $2 =~ ^(detach|flush|[gs]et|metrics|remove|resize|save|stat|status|stop|store|top|warm)$ ]]; then
		"$1" list | awk 'NR > 1 { print $1 }'
	fi
}

# Not "compgen -W", which would expand what is in a device's name.
_refetchctl() {
	local word words

	COMPREPLY=()
	read -rd '' -a words < <(_refetchctl_words "$1" "${COMP_WORDS[1]}" "$3" "$2" 2>/dev/null) || :
	for word in "${words[@]}"; do
		[[ $word != "$2"* ]] || COMPREPLY+=("$(printf %q "$word")")
	done
}

complete -o default -F _refetchctl refetchctl
