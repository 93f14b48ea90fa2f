# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
# Debian's fio links to Ceph, Gluster and other clients, and through them to
# some sixty libraries. Loading those takes an emulated CPU seconds at every
# start of fio. A guest has no use for their engines, so it gets libraries of
# the same names whose functions abort.

readonly unused_by_fio='^lib(rbd|rados|gfapi|nbd|rdmacm|ibverbs|pmem[a-z0-9]*|curl|iscsi|nfs)[.]'

# stand_in LIBRARY OUTPUT: defines what fio takes from LIBRARY.
stand_in() {
	awk -F @+ -v map="$2.map" '
		NR == FNR { defined[$1]; next }
		$1 in defined { print "void " $1 "(void) { __builtin_abort(); }" }
		$1 in defined && $2 { members[$2] = members[$2] $1 "; " }
		END {
			for (version in members)
				print version " { " members[version] "};" >map
			print "STAND_IN { };" >map
		}' <(nm -Dj --defined-only "$1") <(nm -Dj --undefined-only "$(type -P fio)") |
		"${CC:-cc}" -shared -fPIC -xc - -o "$2" -Wl,--version-script="$2.map" \
			-Wl,-soname="${2##*/}"
}

add_lean_fio() {
	local dir=$top/build/guest/fio-libraries name path

	need fio fio
	if [[ ! $dir/ready -nt $(type -P fio) ]]; then
		rm -rf "$dir"
		mkdir -p "$dir"
		while read -r name _ path _; do
			[[ ! $name =~ $unused_by_fio ]] || stand_in "$path" "$dir/$name"
		done < <(ldd "$(type -P fio)")
		touch "$dir/ready"
	fi
	LD_LIBRARY_PATH=$dir add_program fio
}
