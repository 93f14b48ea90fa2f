#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# Sound traces, in every format and however they were saved.

load helper
load traces

TABLES=(native.blocks native.objects ids.txt arc.lis spc.spc msr.csv systor.csv tencent.csv
	cloudphysics.csv alibaba.csv disksim.trace metaKV.csv csv.csv)
TEXTS=("${TABLES[@]}" fio.v2 fio.v3 blkparse.queued blkparse.dispatched clf.log ftrace.trace
	ftrace.report perf.script biosnoop.bcc biosnoop.libbpf)

# unchanged_by FILTER FIXTURE...
unchanged_by() {
	local name

	for name in "${@:2}"; do
		echo "$name through $1"
		bash -c "$1" <"$TRACES/$name" >variant
		same "$(refetchctl convert variant)" "$(refetchctl convert "$TRACES/$name")"
	done
}

@test "every format is told from its content" {
	for path in "$TRACES"/*.*; do
		name=${path##*/}
		same "$(refetchctl convert --json - <"$path" | jq -r .format)" "${name%.*}"
	done
}

@test "naming the format gives what detection gives" {
	for path in "$TRACES"/*.*; do
		name=${path##*/}
		refetchctl convert --format "${name%.*}" "$path" >named
		refetchctl convert "$path" | cmp - named
	done
}

@test "a request touches every block that it overlaps, in every block format" {
	for name in native.blocks spc.spc msr.csv systor.csv tencent.csv cloudphysics.csv \
		alibaba.csv disksim.trace csv.csv fio.v2 fio.v3 blkparse.queued blkparse.dispatched \
		blktrace.bin ftrace.{trace,report,blk} perf.script biosnoop.{bcc,libbpf}; do
		echo "$name"
		reads_as "$TRACES/$name" 'R 0 1;W 1 2;R 100 16;R 2 2'
	done
	reads_as "$TRACES/arc.lis" 'R 0 1;R 1 2;R 100 16;R 2 2'
}

@test "a list of ids is read as blocks, without its markers" {
	reads_as "$TRACES/ids.txt" 'R 3 1;R 1 1;R 3 1'
}

@test "oracleGeneral records are objects" {
	reads_as "$TRACES/oracleGeneral.bin" '7 1500;9 20;7 1500'
}

@test "a web log counts successful GETs with bytes, by URL" {
	refetchctl convert "$TRACES/clf.log" >objects
	same "$(awk '!id[$1] { id[$1] = ++n } { print id[$1], $2 }' objects | paste -sd';')" \
		'1 1500;2 20;1 1500;2 20'
	same "$(refetchctl convert --json "$TRACES/clf.log" | jq .ignored)" 6
}

@test "names and 64-bit ids become distinct ids below 2^48" {
	printf '%s 5\n' cat dog cat >names
	printf '%s 5\n' 18446744073709551615 18446462598732840959 18446744073709551615 >wide
	for file in names wide; do
		same "$(refetchctl convert $file | awk '$1 < 2^48' | sort | uniq -c |
			awk '{ print $1 }' | sort | paste -sd' ')" '1 2'
	done
}

@test "blocks of different devices are different blocks" {
	printf '%s\n' 1,a,0,Read,0,512,1 1,a,1,Read,0,512,1 1,b,0,Read,0,512,1 \
		1,A,00,Write,0,512,1 >trace
	reads_as trace 'R 0 1;R 17179869184 1;R 34359738368 1;W 0 1'
	reads_as trace 'R 0 1' --only-device b_0
	refused 1 "no requests of device '9'" convert --only-device 9 trace
}

@test "line ends, byte order marks and UTF-16 change nothing" {
	unchanged_by "sed 's/\$/\\r/'" "${TEXTS[@]}"
	unchanged_by "tr '\\n' '\\r'" "${TEXTS[@]}"
	unchanged_by "head -c -1" "${TEXTS[@]}"
	unchanged_by "printf '\\357\\273\\277'; cat" "${TEXTS[@]}"
	unchanged_by "iconv -t UTF-16" "${TEXTS[@]}"
	unchanged_by "printf '\\376\\377'; iconv -t UTF-16BE" msr.csv
}

@test "titles, comments and blank lines change nothing" {
	unchanged_by "echo 'Read from the file server, March 2020'; echo; cat" "${TABLES[@]}" \
		blkparse.queued clf.log fio.v2 ftrace.trace perf.script biosnoop.bcc
	unchanged_by "echo '# note'; sed 'G; 2a ,,,'; echo '  '" "${TEXTS[@]}"
	unchanged_by "yes '# a long preface' | head -n 30000; cat" msr.csv
	unchanged_by "sed 's/\$/ # why/'" native.blocks native.objects
}

@test "the last line of blkparse 1.3, with the time of the start, changes nothing" {
	{ cat "$TRACES/blkparse.queued"; printf 'Trace started at Sat Jan  2 09:00:00 2027\n\n'; } >t
	reads_as t "$(refetchctl convert "$TRACES/blkparse.queued" | paste -sd';')"
}

@test "other separators and quoting change nothing" {
	for separator in ',' ';' '\t' '|' ', '; do
		unchanged_by "sed 's/[ ,]/$separator/g'" "${TABLES[@]}"
	done
	unchanged_by "sed 's/[ ,]/\",\"/g; s/.*/\"&\"/'" "${TABLES[@]}"
	unchanged_by "sed 's/,/  /g'" spc.spc msr.csv tencent.csv cloudphysics.csv
	unchanged_by "sed 's/\$/,,/'" msr.csv systor.csv tencent.csv
}

@test "letter case changes nothing" {
	unchanged_by "tr a-z A-Z" "${TABLES[@]}" fio.v2 blkparse.queued
	unchanged_by "tr A-Z a-z" "${TEXTS[@]}"
}

@test "a header is passed over, and may reorder the columns" {
	unchanged_by "echo op first_block blocks; cat" native.blocks
	unchanged_by "echo id bytes; cat" native.objects
	unchanged_by "echo page; cat" ids.txt
	unchanged_by "echo time,sector,sectors,op,volume; cat" tencent.csv
	unchanged_by "awk -F, -v OFS=, '{ print \$6, \$5, \$4, \$3, \"x\" }'" systor.csv
	unchanged_by "tail -n +2" systor.csv cloudphysics.csv
}

@test "files joined with cat are one trace" {
	cat "$TRACES/systor.csv" "$TRACES/systor.csv" >joined
	same "$(refetchctl convert joined | wc -l)" 8
}

@test "whole numbers may be written as programs write them" {
	printf 'R %s 1\n' 12.0 +12 0xc 012 1.200e+01 1e+05 >trace
	reads_as trace 'R 12 1;R 12 1;R 12 1;R 12 1;R 12 1;R 100000 1'
}

@test "compressed traces are read from files and pipes, also in several members" {
	refetchctl gen zipf -n 60k >plain
	cat plain plain >twice
	for packer in gzip xz zstd bzip2; do
		"$packer" -1 <plain >packed
		refetchctl convert packed | cmp - plain
		cat packed packed | refetchctl convert - | cmp - twice
	done
	unchanged_by "xz | gzip" msr.csv oracleGeneral.bin
}

@test "zstd's largest window is read" {
	unchanged_by "zstd --long=31" msr.csv
}

@test "libarchive stays out of the initramfs, since the program does not link it" {
	ldd "$REFETCHCTL" >libraries
	grep -q libdevmapper libraries
	same "$(grep -E 'libarchive|libxml2|libicu' libraries)" ''
}

@test "names in UTF-16 are those in UTF-8, wherever a buffer ends" {
	seq 40000 | sed 's/.*/\xf0\x9f\x90\x88&\xf0\x9f\x90\x95 1/' >plain
	iconv -f UTF-8 -t UTF-16 plain >wide
	refetchctl convert plain >expected
	refetchctl convert wide | cmp - expected
}

@test "any table is read by naming its columns and units" {
	printf 'When;Dir;Len;Where;Note\n1;in;4;2;"a;b"\n2;out;9;3;\n' >table
	reads_as table 'R 2 1;W 3 3' --columns offset=where:blocks,size=len:KiB,op=dir:in/out
	reads_as table 'R 4 2;R 6 2' --columns offset=4:8K
	reads_as table '2 4;3 9' --columns id=4,size=3
}

@test "a column of names is a list of ids, with or without a header" {
	printf 'a\nb\na\n' >bare
	printf 'key\na\nb\na\n' >headed
	same "$(refetchctl convert --columns id=1 bare | sort -u | wc -l)" 2
	cmp <(refetchctl convert --columns id=1 bare) <(refetchctl convert --columns id=1 headed)
}

@test "--limit ends even an endless trace" {
	same "$(yes 'R 1 1' | refetchctl convert --limit 3 - | wc -l)" 3
}

@test "real samples give their known counts" {
	needs_shared formats/expected.tsv
	while read -r file accesses distinct; do
		counts=$(refetchctl convert "$SHARED/formats/$file" | awk '
			NF == 2 { n++; seen[$1] }
			NF == 3 { for (i = 0; i < $3; i++) { n++; seen[sprintf("%.0f", $2 + i)] } }
			END { for (block in seen) d++; print n, d }')
		same "$file $counts" "$file $accesses $distinct"
	done < <(tail -n +2 "$SHARED/formats/expected.tsv")
}
