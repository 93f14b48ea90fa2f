# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
# Debian's fio links to Ceph, Gluster and other clients, and through them to
# some sixty libraries. Loading those takes an emulated CPU seconds at every
# start of fio. A guest has no use for their engines, so it gets libraries of
# the same names whose functions abort.

readonly unused_by_fio='^lib(rbd|rados|gfapi|nbd|rdmacm|ibverbs|pmem[a-z0-9]*|curl|iscsi|nfs)[.]'

# stand_in FIO LIBRARY OUTPUT: defines what FIO takes from LIBRARY.
stand_in() {
	awk -F @+ -v map="$3.map" '
		NR == FNR { defined[$1]; next }
		$1 in defined { print "void " $1 "(void) { __builtin_abort(); }" }
		$1 in defined && $2 { members[$2] = members[$2] $1 "; " }
		END {
			for (version in members)
				print version " { " members[version] "};" >map
			print "STAND_IN { };" >map
		}' <("${binutils}nm" -Dj --defined-only "$2") \
		<("${binutils}nm" -Dj --undefined-only "$1") |
		"${guest_cc[@]}" -shared -fPIC -xc - -o "$3" -Wl,--version-script="$3.map" \
			-Wl,-soname="${3##*/}"
}

add_lean_fio() {
	local dir=$guest_build/guest/fio-libraries fio path

	need fio fio
	fio=$(find_program fio)
	if [[ ! $dir/ready -nt $fio ]]; then
		rm -rf "$dir"
		mkdir -p "$dir"
		while read -r path; do
			[[ ! ${path##*/} =~ $unused_by_fio ]] || stand_in "$fio" "$path" "$dir/${path##*/}"
		done < <(libraries_of "$fio")
		touch "$dir/ready"
	fi
	LD_LIBRARY_PATH=$dir add_program fio
}
