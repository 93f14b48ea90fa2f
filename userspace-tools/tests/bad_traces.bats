#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# Broken and doubtful traces: each is refused with its file, line and cause.

load helper
load traces

@test "a broken line is named, wherever it stands" {
	rejects 'R 1x 1\nR 2 1\nR 3 1\n' "t:1: the offset '1x' is not a whole number"
	rejects '# note\n\nR 1 1\nX 2 1\n' "t:4: the operation 'X' is neither read nor write"
	rejects 'R 1 1\nR 2 1\nR 3' "t:3: 'R 3' has 2 fields, not 3"
	rejects 'R 1 1\nR 2 1 9\n' "t:2: 'R 2 1 9' has 4 fields, not 3"
	rejects '1 10\n2x 10\n3 10\n' "t:2: the id '2x'"
	rejects '1\n2\nthe end\n' 't:3: '
	rejects 'R 1 1\n\0\0\0\n' 't:2: the line holds zero bytes'
	rejects 'R,1,1\nR,"2,1\n' 't:2: a quotation mark'
}

@test "a broken first record is not taken for a title" {
	rejects 'R 1\nR 2 1\nR 3 1\n' 't:1: '
	rejects 'Q 1 1\nR 2 1\nR 3 1\n' 't:1: '
	rejects '#REF!,5\n1,5\n2,5\n' 't:1: '
}

@test "a line that is broken far into the file is named" {
	{ refetchctl gen zipf -n 70k; echo 'R 5'; } >t
	refused 1 't:70001: ' convert --summary t
}

@test "a last line that was cut off is refused in every format that can tell" {
	for name in msr.csv systor.csv spc.spc fio.v3 blkparse.dispatched clf.log; do
		head -c -9 "$TRACES/$name" >t
		[ "$name" = spc.spc ] && truncate -s -1 t
		refused 1 "t:$(wc -l <"$TRACES/$name"): " convert t
	done
	head -c -1 "$TRACES/oracleGeneral.bin" >t
	refused 1 't: record 4: it is truncated' convert t
}

@test "numbers out of range are refused at stated limits" {
	rejects 'R 99999999999999999999 1\n' 't:1: the offset '"'99999999999999999999' is too large"
	rejects 'R -1 1\n' 'is negative'
	rejects 'R 1 0\n' 'the size is 0'
	rejects 'R 1 4194305\n' 'limit of 16 GiB'
	rejects 'R 1 4503599627370497\n' 'limit of 16 GiB'
	rejects 'R 281474976710655 2\n' 'limit of 2^48 blocks'
	rejects '1 1099511627777\n' 'limit of 1 TiB'
	rejects 'R 1.28E+11 1\n' 'lost digits in a spreadsheet'
	same "$(echo 'R 281474972516352 4194304' | refetchctl convert -)" 'R 281474972516352 4194304'
}

@test "devices whose blocks would collide are refused" {
	rejects '0,0,512,r,0\n1,137438953472,512,r,0\n' 't:2: with several devices'
	seq 0 16384 | sed 's/$/,0,512,r,0/' >t
	refused 1 't:16385: the trace is over the limit of 16,384 devices' convert --summary t
}

@test "an endless line is refused at once" {
	refused 1 'standard input:1: the line is longer than the limit of 64 KiB' \
		convert - < <(tr '\0' 1 </dev/zero)
	refused 1 'input:2: the line is longer' convert - < <(echo 'R 1 1'; tr '\0' ' ' </dev/zero)
}

@test "a truncated or corrupt archive is refused" {
	refetchctl gen zipf -n 60k >plain
	for packer in gzip xz zstd bzip2; do
		"$packer" -1 <plain >whole
		for cut in 20 9000 -1; do
			head -c "$cut" whole >t
			refused 1 "the $packer data is truncated" convert --summary t
		done
		{ head -c -4 whole; printf 'oops'; } >t
		refused 1 "the $packer data is corrupt" convert --summary t
	done
}

@test "damage between the members of an archive, or in its checksum alone, is refused" {
	refetchctl gen zipf -n 1k >plain
	for packer in gzip xz zstd bzip2; do
		"$packer" <plain >whole
		{ cat whole; printf 'oops'; tail -c +5 whole; } >t
		refused 1 "the $packer data is corrupt" convert --summary t
		{ cat whole; head -c 9 whole; } >t
		refused 1 "the $packer data is truncated" convert --summary t
	done
	gzip <plain >whole
	{ head -c -8 whole; printf 'oops'; tail -c 4 whole; } >t
	refused 1 'the gzip data is corrupt' convert --summary t
}

@test "without libarchive, only the formats that need it are refused" {
	mkdir broken
	: >broken/libarchive.so.13
	gzip <"$TRACES/msr.csv" >t
	LD_LIBRARY_PATH=$PWD/broken refetchctl convert t | cmp - "$TRACES/native.blocks"
	xz <"$TRACES/msr.csv" >t
	LD_LIBRARY_PATH=$PWD/broken refused 1 'xz cannot be decoded, for lack of libarchive' convert t
}

@test "UTF-16 with half a character is refused" {
	rejects '\xff\xfe1\x00\n\x002' 'the UTF-16 data is truncated'
	rejects '\xff\xfe1\x00\n\x00\x00\xd82\x00\n\x00' 'the UTF-16 data is corrupt'
}

@test "what is no trace is said to be none" {
	rejects '' 't: holds no requests'
	for packer in gzip xz zstd bzip2; do
		"$packer" </dev/null >t
		refused 1 't: holds no requests' convert t
	done
	rejects '# only this\n' 't: holds no requests'
	rejects 'Timestamp,Response,IOType,LUN,Offset,Size\n' 't: holds no requests'
	rejects 'fio version 2 iolog\nf add\n' 'none of its fio records moves data'
	rejects 'Dear diary,\ntoday it rained.\n' "t:1: 'Dear diary,' starts no known format"
	refused 1 'is binary' convert "$REFETCHCTL"
	refused 1 'missing: cannot be opened: No such file' convert missing
	refused 1 'Is a directory' convert .
	tar -czf archive -C "$TRACES" msr.csv
	refused 1 'is a tar archive' convert archive
}

@test "a table whose units are in doubt is not guessed at" {
	rejects 'op,offset,size,pid\nR,4096,512,7\n' 'columns and units with --columns'
	rejects 'time,id\n1,50\n2,60\n' 'no known format'
	rejects 'lba,bytes\n8,512\n16,512\n' 'no known format'
	rejects '1;2;8;1;1\n2;3;8;1;1\n' 'could be tencent or disksim'
	seq 10 | sed 's/.*/& 0 &096 4096 1/' >t
	refused 1 'sizes look like bytes' convert t
	refetchctl convert --format disksim t
}

@test "queue events that start late in blkparse output are not dropped" {
	{
		yes '8,0 0 1 0.1 7 D R 8 + 8 [cat]' | head -n 600
		echo '8,0 0 1 0.1 7 Q R 8 + 8 [cat]'
	} >t
	refused 1 't:601: Q events start here' convert --summary t
}

@test "--skip-bad passes over broken lines and says so" {
	printf 'R 1 1\nR x 1\nR 3 1\nR 4\n' >t
	run --separate-stderr refetchctl convert --skip-bad t
	same "$status $output" $'0 R 1 1\nR 3 1'
	# shellcheck disable=SC2154 # set by run
	contains "$stderr" 'skipped 2 bad records, starting with t:2: '
}

@test "mistakes in --format and --columns are usage errors" {
	refused 2 "did you mean 'blkparse'?" convert --format blkprase t
	refused 2 "did you mean 'offset'?" convert --columns ofset=1:bytes t
	refused 2 "did you mean 'sectors'?" convert --columns offset=1:sectros t
	refused 2 'offset needs a unit' convert --columns offset=1 t
	refused 2 'numbered from 1' convert --columns id=0 t
	refused 2 'either offset' convert --columns size=1 t
	refused 2 'has its own columns' convert --columns id=1 --format msr t
	rejects 'a,b\n1,2\n' 'no header has each name' --columns id=c
}

@test "a failed conversion leaves the output file as it was" {
	echo precious >out
	rejects 'R 1 1\nR 2\n' 't:2: ' -o out
	same "$(cat out)" precious
	same "$(echo out*)" out
}

@test "a trace can be converted onto itself" {
	cp "$TRACES/msr.csv" t
	refetchctl convert t -o t
	cmp t "$TRACES/native.blocks"
}

@test "text from a trace or a file name stays text" {
	rejects 'R 1 1\nR \033[2J 1\n' "'?[2J'"
	cp "$TRACES/ids.txt" $'a"\\<b>\n\xff'
	same "$(refetchctl convert --json a* | jq -r .trace)" $'a"\\<b>\n\xef\xbf\xbd'
}
