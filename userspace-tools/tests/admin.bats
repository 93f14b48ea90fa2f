#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# Managing and watching caches, as far as that goes without a kernel.

load helper
load sysfs

@test "status gives the hit ratio, the reads saved, the governor and LRU's result" {
	run -0 refetchctl status home
	contains "$output" '80.0% of 1,000 accesses (reads 85.3%, writes 32.0%)'
	contains "$output" 'would have hit 60.0%'
	contains "$output" '3 MiB: callers read 3.5 MiB, and the origin served 528 KiB'
	contains "$output" 'arc, with weight 0.75'
	same "$(refetchctl status /dev/mapper/home --json | jq -c '[.hit_ratio, .lru_hit_ratio, .mode]')" \
		'[0.8,0.6,"writethrough"]'
}

@test "status explains a fault, and has no ratio before the first access" {
	put "$HOME_CACHE" state=cache_failed
	put "$HOME_CACHE/stats" {read,write}_{hits,misses}=0
	contains "$(refetchctl status home)" 'the cache device fails'
	same "$(refetchctl status home --json | jq .hit_ratio)" null
}

@test "list has our devices alone, running or not" {
	put sys/block/dm-1/dm name=bare uuid=REFETCH-bare suspended=0
	put sys/block/dm-2/dm name=still uuid=REFETCH-still suspended=1
	same "$(refetchctl list | awk 'NR > 1 { print $1, $NF }' | xargs)" \
		'bare uncached home ok still suspended'
}

@test "a cache that is not there gets the nearest one, or the next step" {
	refused 1 "did you mean 'home'?" status hoem
	refused 1 "'refetchctl list'" remove elsewhere
	refused 1 'vg-root is not a running cache' remove vg-root
	rm -r sys/block/dm-0
	refused 1 "'refetchctl create'" flush home
	same "$(refetchctl list --json | jq length)" 0
}

@test "status and metrics say what each source has saved and cost" {
	mock_wasteful_cache
	contains "$(refetchctl status home)" "1,628 blocks, 12 used; saved 96 ms of waiting for 2.5 s of"
	contains "$(refetchctl status home)" "a block must now save 55 microseconds"
	same "$(refetchctl status home --json | jq -c .sources.around)" \
		'{"blocks":1628,"hits":12,"saved_us":96000,"cost_us":2500000}'
	contains "$(refetchctl metrics)" 'source_cost_seconds_total{cache="home",source="around"} 2.500000'
}

@test "the sources are those that the module lists" {
	rm -r "$HOME_CACHE/sources/prefetch"
	put "$HOME_CACHE/sources/a_later_source" blocks=7 hits=5 saved_us=3000 cost_us=1000
	contains "$(refetchctl status home)" '  a_later_source 7 blocks, 5 used'
	same "$(refetchctl status home --json | jq -c '.sources | keys_unsorted')" \
		'["a_later_source","around","stream","wanted"]'
	contains "$(refetchctl metrics)" 'source_saved_seconds_total{cache="home",source="a_later_source"} 0.003000'
}

@test "a write budget takes units" {
	refetchctl set home write-budget=1.5GiB
	same "$(refetchctl get home write_budget)" 1610612736
	refused 2 "to write in a day" set home write_budget=10%
}

@test "get gives settings and counters, bare or as JSON" {
	same "$(refetchctl get home rollover)" background
	same "$(refetchctl get home read_hits beta experts experts/lru/weight --json | jq -c '[.[]]')" \
		'[768,0.5,"arc,lru",0.25]'
	contains "$(refetchctl get home)" 'refetch_max_kbps  0'
	refused 2 "did you mean 'read_hits'?" get home read_hist
}

@test "set takes keys and values as people type them" {
	refetchctl set home Read-Around OFF refetch_max_kbps=20k --reset
	same "$(cat "$HOME_CACHE"/{read_around,refetch_max_kbps,stats/reset})" off200001
}

@test "one bad setting changes nothing" {
	refused 2 "did you mean 'rollover'?" set home beta=0.1 rolover=demand
	refused 2 "did you mean 'writeback'?" set home beta=0.1 mode=write-back
	refused 2 "did you mean 'tinylfu'?" set home beta=0.1 pin=tinlfu
	refused 2 'above 0 and below 1' set home beta=1
	refused 2 'from 0 to 100' set home beta=0.1 dirty_percent=101
	refused 2 'seed is fixed' set home beta=0.1 seed=2
	refused 2 'mode needs a value' set home beta=0.1 mode
	same "$(<"$HOME_CACHE/beta")" 0.5
}

@test "create rejects a wrong command line before it looks at any device" {
	refused 2 '--origin DEVICE' create c --ram 1G
	refused 2 'say where to cache' create c --origin none
	refused 2 'only one of' create c --origin none --ram 1G --cache none
	refused 2 "'2X'" create c --origin none --ram 2X
	refused 2 "did you mean 'arc'?" create c --origin none --ram 1G --experts lru,acr
	refused 2 'power of two' create c --origin none --ram 1G --block-size 12K
	refused 2 'needs a cache device' create c --origin none --ram 1G --mode writeback
	refused 2 'is a path' create /dev/mapper/c --origin none --ram 1G
}

@test "attach, store and remove reject a wrong command line" {
	refused 2 'LVM may drop the cache' attach vg-root --cache none --mode writeback
	refused 2 'cannot have persist=1' attach vg-root --cache none --set persist=1
	refused 2 'cannot have origin_id' attach vg-root --cache none --set origin_id=x
	refused 1 '/dev/sdb is not a device-mapper device' attach /dev/sdb --ram 1G
	refused 2 'give one of' store home
	refused 2 'give one of' store home --none --ram 1G
	refused 2 'needs a cache device' store home --ram 1G --mode writeback
	refused 2 'give only one' remove home --wipe --keep-dirty
}

@test "create, attach and store refuse a --memory or a line_size that cannot be meant" {
	for command in 'create c --origin none' 'attach vg-root' 'store home'; do
		read -ra words <<<"$command"
		refused 2 'and no percentage' "${words[@]}" --cache none --memory 10%
		refused 2 "'0' must be above 0" "${words[@]}" --cache none --memory 0
		refused 2 'leave out --memory' "${words[@]}" --ram 1G --memory 1G
		refused 2 'give only one of them' "${words[@]}" --cache none --memory 1G --set line_size=64K
		for size in 2K 12K 128M; do
			refused 2 "line_size \"$size\": it must be auto or a power of two" "${words[@]}" \
				--cache none --set line_size=$size
		done
	done
	refused 2 'line_size is fixed' set home line_size=64K
}

@test "a line of over 64 blocks, or of less than one, is refused before any device is there" {
	for options in line_size=512K block_size=16K,line_size=8K; do
		echo "c ID=x ID=y $options" >tab
		refused 1 'line_size must be from 1 to 64 blocks' start --check --tab tab
	done
}

@test "a device over a hidden origin has an attached cache, or has had one" {
	put sys/block/dm-0/dm uuid=LVM-2
	put sys/block/dm-9/slaves/sdb size=8
	for node in dm-0 dm-9; do
		put sys/block/$node/slaves/dm-5/dm uuid=REFETCH_ORIGIN-x
	done
	same "$(refetchctl list --json | jq -c '[.[] | .name, .attached, .state]')" \
		'["home",true,"ok","vg-root",true,"detached"]'
	refused 1 "run 'refetchctl attach vg-root'" get vg-root
	refused 2 'LVM may drop the cache' set home mode=writeback
}

@test "create says what is wrong with a name or an origin" {
	touch image
	refused 1 'losetup' create c --origin image --ram 1G --dry-run
	refused 1 'none: No such file' create c --origin none --ram 1G --dry-run
	refused 1 '/dev/mapper/vg-root exists' create vg-root --origin image --ram 1G --dry-run
}

@test "without root, a change says to use sudo" {
	local as_user=()

	((EUID)) || as_user=(setpriv --reuid 65534 --regid 65534 --clear-groups)
	cp "$REFETCHCTL" tool
	chmod a-w "$HOME_CACHE/pin"
	for words in 'create c --origin none --ram 1G' 'save home' 'set home pin=lru'; do
		# shellcheck disable=SC2086
		REFETCH_SYSFS=sys run -1 "${as_user[@]}" ./tool $words
		contains "$output" sudo
	done
}

@test "stat gives what happened in each interval, across a reset too" {
	mkfifo lines
	refetchctl stat home 0.05 --json >lines 3>&- &
	exec 8<lines
	read -r first <&8
	same "$(jq -c '[.accesses, .hit_ratio, .cached_blocks]' <<<"$first")" '[0,null,512]'
	for step in 868:100 5:237; do
		echo "${step%:*}" >new && mv new "$HOME_CACHE/stats/read_hits"
		for _ in {1..400}; do
			read -r line <&8
			[[ $line == *'"accesses":0,'* ]] || break
		done
		same "$(jq .accesses <<<"$line")" "${step#*:}"
	done
	kill $!
	same "$(refetchctl stat 0.01 2 | wc -l)" 3
}

@test "metrics has each counter with its type and its one unit" {
	run -0 refetchctl metrics
	contains "$output" 'refetch_up{cache="home"} 1'
	contains "$output" $'in accesses.\n# TYPE refetch_read_hits_total counter\nrefetch_read_hits_total{cache="home"} 768'
	contains "$output" $'in blocks.\n# TYPE refetch_cached_blocks gauge'
	contains "$output" 'refetch_expert_governs{cache="home",expert="arc"} 1'
}

@test "odd names stay text" {
	mock_cache dm-1 'a\x22b\x5c\x0a\x1b\xff'
	same "$(refetchctl list --json | jq -r '.[0].name')" $'a"b\\\n\e\xef\xbf\xbd'
	contains "$(refetchctl metrics)" 'refetch_up{cache="a\"b\\\n'
	[[ $(refetchctl status) != *$'\e'* ]]
}

@test "promtool accepts the metrics" {
	command -v promtool || command -v apt-get || skip "promtool is not installed"
	mock_cache dm-1 'a\x22b\x5c\x0a\xff'
	put sys/block/dm-2/dm name=bare uuid=REFETCH-bare suspended=0
	refetchctl metrics | "$ROOT/qemu-scripts/promtool" check metrics
}

@test "each fault raises its own alert, from metrics that exist" {
	command -v promtool || command -v apt-get || skip "promtool is not installed"
	"$ROOT/qemu-scripts/promtool" test rules "$ROOT/userspace-tools/tests/alerts.yml"
	run -0 refetchctl metrics
	while read -r name; do
		contains "$output" "$name{cache="
	done < <(grep -o 'refetch_[a-z_]*' "$ROOT/userspace-tools/dist/refetch-alerts.yml")
}

@test "bash completes commands, options, caches and keys" {
	# shellcheck source=/dev/null
	. "$ROOT/userspace-tools/dist/refetchctl.bash"
	offered() {
		COMP_WORDS=(refetchctl "$@") COMP_CWORD=$#
		_refetchctl "$REFETCHCTL" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
		echo "${COMPREPLY[*]}"
	}
	same "$(offered sta)" 'start status stat'
	same "$(offered u)" 'udev units'
	contains "$(offered '')" 'create remove'
	[[ $(offered '') != *@(udev|refetchctl)* ]]
	same "$(offered create c --or)" --origin
	same "$(offered create c --me) $(offered advise --me) $(offered sim --line)" '--memory --memory --line-size'
	same "$(offered sim --line-size '')" 'auto 4K 8K 16K 32K 64K 128K 256K'
	same "$(offered store home --memory '')" ''
	same "$(offered status '')" home
	same "$(offered set home roll)" rollover
	modes=$(offered create c --mode '')
	run refetchctl set home mode=0
	choices=${lines[0]#*it must be }
	same "${choices/ or /, }" "${modes// /, }"
}

@test "make install honours DESTDIR and PREFIX, and the manual has every command" {
	mkdir stage built
	cp "$REFETCHCTL" built/refetchctl
	BUILD=built DESTDIR=$PWD/stage PREFIX=/opt/x run -0 "$ROOT/userspace-tools/dist/install"
	contains "$output" 'left out the module, which is not built'
	same "$(cd stage && echo *)" 'etc opt'
	grep -q '^ExecStart=:/opt/x/bin/refetchctl start' stage/opt/x/lib/systemd/system/refetch@.service
	test -f stage/opt/x/share/refetchctl/refetch-alerts.yml
	test -f stage/opt/x/src/dm-refetch-*/kmod/dm/target.c
	for name in $(commands_in_help); do
		[ "$name" = help ] || contains "$(<stage/opt/x/share/man/man8/refetchctl.8)" "\\fB$name\\fR"
	done
}
