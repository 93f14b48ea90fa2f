# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# kernels: 6.1 6.12
#
# In write-back, a flush goes to the origin only if that may hold something unflushed.

. lib/torture.sh

# Flushes the cache, and says whether the origin saw that. A flush counts as a write.
origin_flush() {
	before=$(writes_of origin)
	flush $cached || return
	[ "$(writes_of origin)" = "$before" ] && echo skipped || echo sent
}

origin_was_written() {
	[ "$(writes_of origin)" != "$first" ]
}

must simdisk origin 8 write_cache 1
must simdisk store 6 write_cache 1
must cache cached "$origin" "$store" mode writeback origin_id test clean_idle_ms 0

check_equal "the first flush is sent, and the next is not" "$(origin_flush) $(origin_flush)" "sent skipped"
must stamp $cached 1 4096 64
check_equal "writes that the store has taken need none" "$(origin_flush)" skipped
must dmsetup message cached 0 flush
must eventually 30 counter_is cached dirty_blocks -eq 0
check_equal "nor do those that the cleaner has flushed" "$(origin_flush)" skipped
must stamp $cached 2 8193 1
check_equal "a write that went to the origin needs one" "$(origin_flush) $(origin_flush)" "sent skipped"
must discard $cached 9000 8
check_equal "so does a discard" "$(origin_flush)" sent
must zero $cached 9000 8
check_equal "and a zeroing" "$(origin_flush)" sent

must stamp $cached 2 10001 1
must tell origin fail_writes 1000
check_fails "a flush that the origin fails is an error" "Input/output error" flush $cached
must tell origin fail_writes 0
check_equal "and is sent again" "$(origin_flush)" sent

must dmsetup suspend cached
must dmsetup resume cached
check_equal "a resume forgets that the origin was flushed" "$(origin_flush)" sent
must tell cached mode writethrough
check_equal "other modes send every flush" "$(origin_flush) $(origin_flush)" "sent sent"
must remove cached origin

# The cleaner takes two seconds over four blocks, and flushes once at the end.
must blank "$store"
must modprobe seekdisk size_mib=8 seek_us=0
must slice origin /dev/seekdisk0 8
must cache cached "$origin" "$store" mode writeback origin_id test clean_idle_ms 0
for sector in 2048 4096 6144 8192; do
	must stamp $cached 1 $sector 8
done
must flush $cached
echo 500000 >/sys/module/seekdisk/parameters/seek_us
first=$(writes_of origin)
must tell cached clean_idle_ms 1
must eventually 30 origin_was_written
must flush $cached
must eventually 30 counter_is cached dirty_blocks -eq 0
check_equal "a flush does not queue behind the cleaner's writes" $(($(writes_of origin) - first)) 5
done_testing
