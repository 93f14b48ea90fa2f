# SPDX-License-Identifier: GPL-2.0-only
# Shared by the tests of sim, report and advise: "load sim".
# shellcheck shell=bash

load helper

# A name that means harm in HTML, JSON, CSV, a shell and a terminal.
# shellcheck disable=SC2016,SC2034
HOSTILE=$'=1+1,"<img src=x onerror=alert(1)>\'&amp;$(id)\e[2J\xff'

# What a file of tests gives to every run of sim.
SIM_OPTIONS=()

# How long reads waited, against plain LRU.
# shellcheck disable=SC2034
WAIT='.master.read_wait_ms / .lru.read_wait_ms'

# timed MICROSECONDS: gives each request on standard input that time after the last.
timed() {
	awk -v gap="$1" '/^[RW]/ { printf "%s %s %s %.0f\n", $1, $2, $3, gap * sent++ }' >trace
}

# sim FILTER ARGUMENT...: what jq's FILTER makes of sim's JSON.
sim() {
	refetchctl sim --json "${SIM_OPTIONS[@]}" "${@:2}" >sim.json && jq -rc "$1" sim.json
}

# holds CONDITION ARGUMENT...
holds() {
	[ "$(sim "$@")" = true ] && return
	printf 'does not hold: %s\n' "$1"
	jq -c 'del(.. | .experts?, .windows?)' sim.json
	return 1
}

phases() {
	refetchctl gen phases --requests 12k --items 1k -o "${1:-phases}"
}
