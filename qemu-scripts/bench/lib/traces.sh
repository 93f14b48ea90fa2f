# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
# The traces that benchmarks run on. Source lib/common.sh first.

refetchctl=$top/build/refetchctl
: "${REQUESTS:=20000}" "${ACCESSES:=300000}" "${SECONDS_EACH:=3600}"

generate_traces() {
	local gen=("$refetchctl" gen --requests 100k)

	mkdir -p "$1"
	"${gen[@]}" zipf --items 50k --writes 30% -o "$1/zipf.txt"
	"${gen[@]}" zipf --items 20k --request-blocks 4 -o "$1/zipf-16k.txt"
	"${gen[@]}" loop --items 20k --hot 30% -o "$1/loop.txt"
	"${gen[@]}" scan --hot 50% -o "$1/scan.txt"
	"${gen[@]}" phases -o "$1/phases.txt"
}

# find_traces SCRATCH [FOLDER]: fills the array "traces" from FOLDER, or from
# $TRACES, or from ../shared/traces/block. Failing those, generates some in SCRATCH.
find_traces() {
	local folder=${2:-${TRACES:-}}

	[[ -z $folder || -d $folder ]] || die "$folder is not a folder of traces"
	: "${folder:=$top/../shared/traces/block}"
	if [[ ! -d $folder ]]; then
		note "using generated traces; name a folder of real ones with TRACES="
		folder=$1/generated
		generate_traces "$folder"
	fi
	mapfile -t traces < <(find -L "$folder" -maxdepth 1 -type f ! -name '.*' ! -iname 'readme*' |
		sort)
	((${#traces[@]})) || die "$folder holds no traces"
}

# find_timed_traces SCRATCH [FOLDER]: the same for traces with times, from
# $TIMED_TRACES or ../shared/traces/timed. Generated ones have a request every 10 ms.
find_timed_traces() {
	local folder=${2:-${TIMED_TRACES:-}} trace

	[[ -n $folder || ! -d $top/../shared/traces/timed ]] || folder=$top/../shared/traces/timed
	if [[ -z $folder ]]; then
		note "using generated traces; name a folder of real ones with TIMED_TRACES="
		folder=$1/timed
		generate_traces "$1/untimed"
		mkdir -p "$folder"
		for trace in "$1"/untimed/*; do
			awk '/^[RW] / { printf "%s %.0f\n", $0, 10000 * sent++ }' "$trace" >"$folder/${trace##*/}"
		done
	fi
	find_traces "$1" "$folder"
}

# The name of a trace in tables.
trace_name() {
	local name=${1##*/}

	name=${name%.@(gz|xz|zst|bz2)}
	name=${name%.*}
	echo "${name//[[:space:]]/_}"
}

# timed_requests TRACE [CONVERT_OPTION]...: prints "R|W FIRST_BLOCK BLOCKS MICROSECONDS" lines.
timed_requests() {
	"$refetchctl" convert --times "${@:2}" "$1" | sed -n '/^[RW] /p'
}

distinct_blocks() {
	"$refetchctl" sim --experts lru --no-optimal --json "$1" | jq -e .distinct
}

# slice_trace TRACE SLICE [DISTINCT_BLOCKS]: writes the start of TRACE to SLICE, for a guest
# to replay. That has at most $REQUESTS requests and $ACCESSES blocks, within $SECONDS_EACH.
# Prints the MiB of the origin that it needs.
slice_trace() {
	: >"$2"
	timed_requests "$1" --limit "$REQUESTS" |
		awk -v slice="$2" -v most="$ACCESSES" -v seconds="$SECONDS_EACH" -v data="${3:-$ACCESSES}" '
		(sum += $3) > most || $4 > seconds * 1e6 || distinct > data { next }
		{
			for (block = $2; block < $2 + $3; block++)
				distinct += !seen[sprintf("%.0f", block)]++
		}
		distinct <= data {
			print >slice
			end = block > end ? block : end
		}
		END { printf "%.0f\n", end / 256 + 2 }'
}
