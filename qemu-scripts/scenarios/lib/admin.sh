# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# For the scenarios that drive refetchctl.

# quietly COMMAND...: a step that must work, and whose output is of no interest.
quietly() {
	"$@" >/tmp/quietly 2>&1 && return
	diag "$(cat /tmp/quietly)"
	echo "Bail out! from: $*"
	exit 1
}

# says NAME TEXT COMMAND...: the command succeeds, and prints TEXT.
says() {
	says_name=$1 says_text=$2
	shift 2
	if "$@" >/tmp/says 2>&1 && grep -qF -e "$says_text" /tmp/says; then
		pass "$says_name"
	else
		fail "$says_name" "no success with \"$says_text\": $(cat /tmp/says)"
	fi
}

# json_number KEY: prints the first value of KEY on standard input.
json_number() {
	sed -n "s/.*\"$1\": *\([0-9.e+-]*\).*/\1/p" | head -n 1
}

# within A B MARGIN
within() {
	awk -v a="$1" -v b="$2" -v margin="$3" \
		'BEGIN { exit !(a != "" && b != "" && a - b <= margin && b - a <= margin) }'
}

# falls_short A B MARGIN: A is below B by more than the margin.
falls_short() {
	awk -v a="$1" -v b="$2" -v margin="$3" 'BEGIN { exit !(a != "" && b - a > margin) }'
}

# named_disk NAME MIB: a simdisk with a UUID, from which refetchctl derives origin_id.
named_disk() {
	[ -d /sys/module/dm_simdisk ] || modprobe dm-simdisk
	dmsetup create "$1" --uuid "disk-$1" --table "0 $(($2 * 2048)) simdisk"
}

# follow_advice NAME ADVISE_ARGUMENT...: runs the create line that advise recommends.
follow_advice() {
	refetchctl advise --json --name "$@" >/tmp/advice
	quietly sh -c "$(sed -n 's/.*"command": "\(.*\)",$/\1/p' /tmp/advice)"
}

# check_advice TEST_NAME NAME [KEY]: the cache's hit ratio is within 2 points of the advice's.
check_advice() {
	predicted=$(sed -n '/"recommended"/,$p' /tmp/advice | json_number "${3:-hit_ratio}")
	real=$(refetchctl status "$2" --json | json_number hit_ratio)
	check "$1" within "$predicted" "$real" 0.02
	diag "hit ratio: $predicted predicted, $real real;" \
		"$(refetchctl get "$2" ahead_blocks) blocks read around, $(refetchctl get "$2" refetches) refetched"
}

# loop_over VARIABLE FILE [LOSETUP_OPTION]...: sets VARIABLE to a new loop device.
loop_over() {
	loop_variable=$1 loop_file=$2
	shift 2
	[ -e /dev/loop-control ] || must modprobe loop
	loop_device=$(losetup -f)
	must losetup "$@" "$loop_device" "$loop_file"
	eval "$loop_variable=$loop_device"
}

# partition DEVICE LABEL MIB...: writes a table, with the first partition at 1 MiB.
partition() {
	partition_device=$1
	echo "label: $2" >/tmp/partitions
	shift 2
	printf ',%sM\n' "$@" >>/tmp/partitions
	quietly sfdisk --no-reread --no-tell-kernel "$partition_device" </tmp/partitions
}

# start_writer FILE: keeps writing and checking its first 2 MiB, until writer_saw_no_error.
start_writer() {
	rm -f /tmp/writing
	steady-writer "$1" /tmp/writing >/tmp/writer 2>&1 &
	writer=$!
	must eventually 30 test -e /tmp/writing
}

# writer_saw_no_error TEST_NAME
writer_saw_no_error() {
	kill "$writer"
	check "$1" wait "$writer"
	diag "$(cat /tmp/writer)"
}

# volume_group DEVICE...: makes the group "my-vg". Its volume LV is $dm/my--vg-LV.
volume_group() {
	mkdir -p /etc/lvm
	cat >/etc/lvm/lvm.conf <<-END
		activation { monitoring = 0 }
		backup { backup = 0 archive = 0 }
		global { cache_check_executable = "" }
	END
	quietly lvm vgcreate my-vg "$@"
}

# store_of NAME: prints the store as the table has it, or nothing if no cache runs.
store_of() {
	dmsetup table "$1" | awk '$3 == "refetch" { print $5 }'
}

# number_of NAME: prints MAJOR:MINOR.
number_of() {
	cat "$(block_dir "$1")/dev"
}

# survives_kills NAME SET_UP AFTER_KILL FINISHED COMMAND...: the three are shell functions.
# The command is killed before each of its steps in turn, and then run again.
survives_kills() {
	name=$1 set_up=$2 after_kill=$3 finished=$4 step=1
	shift 4
	while "$set_up"; kill-at $step "$@" >/tmp/out 2>&1; status=$?; [ $status = 137 ]; do
		if ! { "$after_kill" && "$@" && "$finished"; } >/tmp/out 2>&1; then
			fail "$name" "killed at step $step: $(cat /tmp/out; dmsetup table)"
			done_testing
		fi
		step=$((step + 1))
	done
	diag "$((step - 1)) steps"
	check "$name" test $step -gt 1 -a $status = 0
	quietly "$finished"
}
