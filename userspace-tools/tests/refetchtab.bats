#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# Reading refetchtab, and the systemd dependencies that are made of it.

load helper

# wrong LINE MESSAGE
wrong() {
	printf '# a comment\n\n%s\n' "$1" >tab
	refused 1 'tab:3: ' start --check --tab tab
	contains "$output" "$2"
}

@test "lines are read as editors save them" {
	printf '\xef\xbb\xbf# name\r\n\r\n  a\tID=x  RAM:1.5g  # note\r\nb PARTLABEL="y" /dev/vg/z defaults,wait=2m' >tab
	refetchctl units --tab tab .
	same "$(cd sysinit.target.wants && echo *)" 'refetch@a.service refetch@b.service'
	grep -qxF 'Requires=dev-disk-by\x2dpartlabel-y.device' refetch@b.service.d/*
}

@test "no line hides behind a carriage return or a zero byte" {
	printf '# name\ra ID=x ram:1G\r\r\nb ID=y ram:lots\r' >tab
	refused 1 "tab:4: the size 'lots'" units --tab tab .
	test -L sysinit.target.wants/refetch@a.service
	printf 'c ID=x ID=y\0 mode=writeback\nd ID=z ram:1G\n' >tab
	refused 1 'tab:1: the line has zero bytes' units --tab tab .
	test ! -L sysinit.target.wants/refetch@c.service
	test -L sysinit.target.wants/refetch@d.service
	echo 'a ID=x ram:1G' | iconv -t UTF-16 >tab
	refused 1 'save the file as UTF-8' start --check --tab tab
}

@test "the example in the installed file is right" {
	sed -n 's/^# \([a-z]\)/\1/p' "$ROOT/userspace-tools/dist/refetchtab" >tab
	refetchctl units --tab tab .
	test -L sysinit.target.wants/refetch@db.service
}

@test "a wrong line is named, with the way out" {
	wrong 'a ID=x' 'NAME ORIGIN CACHE'
	wrong 'a /dev/sdb1 ram:1G' '/dev/disk/by-id'
	wrong 'a ID=x /dev/nvme0n1p3' 'another disk after a reboot'
	wrong 'a ID=x 2G' "'2G' is not a device"
	wrong 'a ID=x ram:0' 'above 0'
	wrong 'a ID=x ram:1G mode=writeback' 'needs a cache device'
	wrong 'a ID=x ID=y mod=writeback' "did you mean 'mode'?"
	wrong 'a ID=x ID=y noatuo' "did you mean 'noauto'?"
	wrong 'a ID=x ID=y writeback' 'mode=writeback'
	wrong 'a ID=x ID=y experts=lru+acr' "did you mean 'arc'?"
	wrong 'a ID=x ID=y Experts=lru+acr' "did you mean 'arc'?"
	wrong 'a ID=x ID=y noauto, readonly' 'fifth field'
	refused 1 'cannot read none' start --check --tab none
}

@test "a wrong line does not stop the others" {
	printf '%s\n' 'a ID=x ram:lots' 'b ID=y ram:1G' 'b ID=z ram:1G' 'c ID=w ram:1G noauto' >tab
	refused 1 "tab:3: line 2 has the name 'b' already" units --tab tab .
	grep -qF 'id-y.device' refetch@b.service.d/*
	grep -qxF 'Requires=refetch@c.service' dev-mapper-c.device.d/*
	test ! -L sysinit.target.wants/refetch@c.service
}

@test "odd names stay text in unit names" {
	printf '%s\n' '.my\040%i-x PARTLABEL=a\040b ram:1G' >tab
	refetchctl units --tab tab .
	unit='refetch@\x2emy\x20\x25i\x2dx.service'
	grep -qxF 'Requires=dev-disk-by\x2dpartlabel-a\x5cx20b.device' "$unit.d"/*
	grep -qxF "Requires=$unit" 'dev-mapper-.my\x5cx20\x5cx25i\x2dx.device.d'/*
}

@test "start --check names the lines that cannot start" {
	printf '%s\n' '# comment' 'a ID=wwn-1 ID=ssd' 'b ID=wwn-2 ID=ssd' 'c ID=wwn-3 ram:64M' \
		'd ID=wwn-3 ram:64M' 'e ID=wwn-4 ID=wwn-4' 'f ID=wwn-5 ram:2' >tab
	refused 1 'tab:3: ID=ssd is named twice, here and on line 2' start --check --tab tab
	same "$(grep -o 'tab:[0-9]*' <<<"$output" | xargs)" 'tab:3 tab:5 tab:6 tab:7'
	wrong 'a ID=x /dev/disk/by-id/x' 'are one device'
	wrong 'a ID=x-part1 ID=x' 'overlap'
	wrong 'a /dev/mapper/a ram:64M' 'made by this very line'
	wrong 'a ID=x ram:15T block_size=1M' 'the machine can spare'
	wrong 'a ID=x ID=y experts=lru,pin=arc' "one of the panel's experts"
	printf '%s\n' 'a ID=x ID=y' 'b ID=y ram:64M' >tab
	refused 1 'tab:2: ID=y is named twice' start --check --tab tab
}

@test "neighbours, stacked caches and noauto alternatives are no conflict" {
	printf '%s\n' 'a ID=x-part1 ID=y-part1' 'b ID=x-part10 ID=y-part2' 'c /dev/mapper/a virtual:5%' \
		'd ID=x-part1 ram:64M noauto' >tab
	refetchctl start --check --tab tab
}

@test "a line with _netdev waits for the network, and the early boot does not wait for it" {
	printf '%s\n' 'far ID=x ram:1G _netdev' 'near ID=y ram:1G' >tab
	refetchctl units --tab tab .
	grep -qx 'After=.*network-online.target.*' refetch@far.service.d/*
	run -1 grep network refetch@near.service.d/*
	same "$(echo ./*.wants/*)" \
		'./remote-fs.target.wants/refetch@far.service ./sysinit.target.wants/refetch@near.service'
}

@test "a line that attaches waits for its device, and nothing waits for it" {
	echo 'vg-home attach ID=ssd' >tab
	refetchctl start --check --tab tab
	refetchctl units --tab tab .
	grep -qxF 'Requires=dev-mapper-vg\x2dhome.device' 'refetch@vg\x2dhome.service.d'/*
	run -1 grep Before= ./*.service.d/*
	same "$(echo ./*.d)" './refetch@vg\x2dhome.service.d'
	wrong 'a attach ID=y mode=writeback' 'LVM may drop the cache'
	wrong 'a attach ram:1G readonly' 'read-only'
	wrong 'a attach /dev/mapper/a' 'another device than the origin'
}

@test "no unit waits for a link that the origin gives up" {
	printf '%s\n' 'a LABEL=x ram:1G' 'b UUID=y ram:1G' 'c /dev/disk/by-uuid/z ram:1G' >tab
	refetchctl units --tab tab .
	same "$(grep -L 'Requires=.*device' refetch@[abc].service.d/* | wc -l)" 3
}
