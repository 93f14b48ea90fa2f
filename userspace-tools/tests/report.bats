#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# refetchctl report, as a browser shows it.

load sim

browse() {
	local options=(--headless --disable-gpu --disable-quic --no-first-run
		--disable-background-networking --disable-component-update --disable-sync)

	[ "$(id -u)" != 0 ] || options+=(--no-sandbox)
	timeout 120 chromium "${options[@]}" --user-data-dir="$(mktemp -d "$PWD/profile.XXXXXX")" \
		--window-size=1000,900 "$@" 2>>browser.log
}

# inspect PAGE: what the browser laid out, as JSON. The page forbids scripts, so
# this looks at it from a frame around it.
inspect() {
	command -v chromium >/dev/null || skip "chromium is not installed"
	{
		printf '<meta charset="utf-8"><iframe width="1000" srcdoc="'
		sed 's/&/\&amp;/g; s/"/\&quot;/g' "$1"
		printf '"></iframe><script>'
		cat "$BATS_TEST_DIRNAME/inspect-report.js"
		printf '</script>'
	} >frame.html
	browse --dump-dom "file://$PWD/frame.html" | sed -n 's/.*FOUND \([0-9A-Za-z+/=]*\) END.*/\1/p' |
		base64 -d >found.json
}

@test "a browser draws every plot inside its frame, and a hostile name as text" {
	phases "$HOSTILE"
	refetchctl report -o page.html "$HOSTILE"
	inspect page.html
	same "$(jq -c '.plots | map(.name)' found.json)" \
		'["sizes","windows","leaders","weights","lead","savings","shifting"]'
	same "$(jq -c '.plots[] | select(.width < 700 or .height < 200 or .shapes < 2 or
		.outside != [] or .collisions != [])' found.json)" ''
	contains "$(jq -r .heading found.json)" '"<img src=x onerror=alert(1)>'"'&amp;"
	same "$(jq .active found.json)" 0
	same "$(jq -r '.rows.master[0], .rows.arc[0], .rows["optimum (Belady)"][0]' found.json | tr -d ,)" \
		"$(sim '.master.misses, .experts.arc.misses, .optimal.misses' "$HOSTILE")"
}

@test "with a clock, the page has the waiting as a table and over time" {
	refetchctl gen zipf --requests 6k --writes 20% -o trace
	refetchctl report --disk hdd -o page.html trace
	inspect page.html
	same "$(jq -c '.plots[0] | [.name, .shapes, .outside, .collisions]' found.json)" '["waiting",4,[],[]]'
	same "$(jq -r '.rows["reads waited"][0]' found.json)" \
		"$(printf '%.2f s' "$(sim '.master.read_wait_ms / 1000' --disk hdd trace)")"
	refused 2 'needs a clock' report --plot waiting trace
}

@test "the page refers to nothing outside itself" {
	phases
	refetchctl report - <phases >page.html
	contains "$(cat page.html)" '</html>'
	same "$(grep -oiE '(src|href)=|url\(|@import|<script|<link' page.html)" ''
}

@test "every coordinate is a number, however odd the trace or the cache" {
	echo 'R 1 1' >one
	echo '1 100' >object
	refetchctl gen scan --requests 500 -o scan
	refetchctl gen proxy --requests 2k -o proxy
	while read -ra arguments; do
		refetchctl report "${arguments[@]}" >page.html
		same "$(grep -c '<svg' page.html) $(grep -ciE '\<(nan|inf)\>|[ML ]-?(nan|inf)' page.html)" '7 0'
	done <<-END
		one
		object
		--experts mru --best-shifting 1 --windows 1 scan
		--master vote --virtual-percent 200 --warmup 50% proxy
		--preset kernel --charge-metadata --cache-size 1M scan
		--shards 2 --cache-size 1M,512K scan
	END
}

@test "one plot can be written alone, with the governors named" {
	phases
	refetchctl report --plot weights --pin sieve -o plot.svg phases
	same "$(head -c 4 plot.svg)$(tail -n 1 plot.svg)" '<svg</svg>'
	contains "$(cat plot.svg)" 'fill="#fff">sieve</text>'
	refused 2 "did you mean 'weights'" report --plot weight phases
}

@test "a report replaces an older one, but a failure leaves it" {
	phases
	echo older >page.html
	refused 1 'smaller than a block' report --cache-size 1 -o page.html phases
	refused 1 missing report -o page.html missing
	refused 1 missing report -o new.html missing
	same "$(cat ./*.html)" older
	[ ! -e new.html ]
	refetchctl report --plot lead -o page.html phases
	same "$(head -c 4 page.html)" '<svg'
}

@test "the trace is never overwritten, and a failed write is reported" {
	phases
	refused 1 'is the trace itself' report -o ./phases phases
	refused 1 'cannot write' report -o nowhere/page.html phases
	refused 1 'cannot write /dev/full' report --plot lead -o /dev/full phases
}
