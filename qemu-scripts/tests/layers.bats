#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-only
# .ci/layers, on small trees made for the purpose.

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	mkdir kmod userspace-tools
}

# write FILE HEADER...: a file that includes the headers, one a line.
write() {
	local header

	mkdir -p "${1%/*}"
	for header in "${@:2}"; do
		echo "#include \"$header\""
	done >"$1"
}

# reports LINE...: the check prints just these, and fails if there are any.
reports() {
	run "$BATS_TEST_DIRNAME/../../.ci/layers" .
	diff <(printf '%s\n' "$@") <(echo "$output")
	[ "$status" = $(($# > 0)) ]
}

@test "includes may skip layers on their way down, and all may use compat" {
	write kmod/dm/a.c dm/a.h cache/b.h base/e.h generated.h
	write kmod/dm/a.h
	write kmod/cache/b.h cache/common/c.h compat/f.h
	write kmod/cache/common/c.h engine/experts/d.h store/format/g.h
	write kmod/engine/experts/d.h engine/h.h
	write kmod/engine/h.h base/e.h
	write kmod/store/format/g.h base/e.h
	write kmod/base/e.h
	write kmod/compat/f.h
	write userspace-tools/sim/i.c engine/h.h util/j.h
	write userspace-tools/util/j.h
	reports
}

@test "an include of a higher layer is named with its line" {
	write kmod/cache/io/a.h
	write kmod/cache/common/b.h
	write kmod/cache/common/c.c cache/common/b.h cache/io/a.h
	reports "kmod/cache/common/c.c:2: includes kmod/cache/io/a.h, but kmod/cache/io is not beneath kmod/cache/common"
}

@test "neither the engine nor the store may include the other" {
	write kmod/engine/a.h
	write kmod/engine/b.c store/format/c.h
	write kmod/store/format/c.h
	write kmod/store/d.c engine/a.h
	reports "kmod/engine/b.c:1: includes kmod/store/format/c.h, but kmod/store/format is not beneath kmod/engine" \
		"kmod/store/d.c:1: includes kmod/engine/a.h, but kmod/engine is not beneath kmod/store"
}

@test "the spelling of an include does not hide it" {
	local complaint="includes userspace-tools/sim/a.h, but userspace-tools/sim is not beneath userspace-tools/util"

	write userspace-tools/sim/a.h
	write userspace-tools/util/b.c ./../sim/a.h
	echo ' #  include <sim/a.h> /* why */' >>userspace-tools/util/b.c
	reports "userspace-tools/util/b.c:1: $complaint" "userspace-tools/util/b.c:2: $complaint"
}

@test "the module may not include the tool" {
	write userspace-tools/util/a.h
	write kmod/dm/b.c util/a.h
	reports "kmod/dm/b.c:1: includes userspace-tools/util/a.h, but userspace-tools/util is not beneath kmod/dm"
}

@test "the tool reaches only what it compiles, even through a shared file" {
	write kmod/store/store.h
	write kmod/cache/sizing.h store/store.h
	write userspace-tools/admin/a.c cache/sizing.h store/store.h
	reports "kmod/cache/sizing.h:1: includes kmod/store/store.h, which the tool does not compile" \
		"userspace-tools/admin/a.c:2: includes kmod/store/store.h, which the tool does not compile"
}

@test "every module on a circle is named, and none that only leads to one" {
	touch kmod/{a,b,c,d}.h
	write kmod/a.c a.h b.h
	write kmod/b.c c.h
	write kmod/c.h a.h d.h
	write kmod/e.c a.h
	reports "kmod/a: lies on an include circle: kmod/a -> kmod/b -> kmod/c -> kmod/a" \
		"kmod/b: lies on an include circle: kmod/b -> kmod/c -> kmod/a -> kmod/b" \
		"kmod/c: lies on an include circle: kmod/c -> kmod/a -> kmod/b -> kmod/c"
}

@test "a folder without a layer is named once" {
	write kmod/cache/extra/a.c
	write kmod/cache/extra/b.c
	reports "kmod/cache/extra: this folder has no layer; give it one in .ci/layers"
}

@test "a directory that is no checkout is refused" {
	rmdir kmod
	reports "layers: $PWD lacks kmod/ or userspace-tools/"
}
