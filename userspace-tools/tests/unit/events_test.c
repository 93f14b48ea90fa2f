// SPDX-License-Identifier: GPL-2.0-only
/* From the kernel's trace lines to requests. */
#include "record/events.h"
#include "tests/unit/tap.h"

TEST(a_bio_covers_every_block_that_it_touches_in_its_partition)
{
	struct trace_request request;

	CHECK(block_event("block_bio_queue: 8,16 FWFS 70 + 2 [a b]", 63, &request));
	CHECK(request.write);
	CHECK_EQ(request.first, 0);
	CHECK_EQ(request.blocks, 2);
}

TEST(flushes_discards_and_notes_are_no_requests)
{
	struct trace_request request;

	CHECK(!block_event("block_bio_queue: 8,0 FWS 0 + 0 [sync]", 0, &request));
	CHECK(!block_event("block_bio_queue: 8,0 DS 8 + 8 [fstrim]", 0, &request));
	CHECK(!block_event("block_bio_queue: 8,0 F", 0, &request));
	CHECK(!block_event("CPU:1 [LOST 5 EVENTS]", 0, &request));
}

TEST(write_zeroes_and_zone_commands_are_no_requests)
{
	struct trace_request request;

	CHECK(!block_event("block_bio_queue: 8,0 WZS 8 + 2048 [blkdiscard]", 0, &request));
	CHECK(!block_event("block_bio_queue: 8,0 FWZ 8 + 2048 [blkdiscard]", 0, &request));
	CHECK(!block_event("block_bio_queue: 8,0 NS 8 + 2048 [blkdiscard]", 0, &request));
	CHECK(!block_event("block_bio_queue: 8,0 ZRS 8 + 2048 [blkzone]", 0, &request));
}

TEST(a_long_read_counts_once_and_a_second_read_again)
{
	struct file_space space = { };
	struct trace_request request;

	CHECK(page_event("mm_filemap_get_pages: dev=8:1 ino=c ofs=0-262143", &space, &request));
	CHECK_EQ(request.blocks, 64);
	CHECK(!page_event("mm_filemap_get_pages: dev=8:1 ino=c ofs=126976-262143", &space, &request));
	CHECK(page_event("mm_filemap_get_pages: dev=8:1 ino=c ofs=0-262143", &space, &request));
	CHECK(page_event("mm_filemap_fault: dev=8:1 ino=c ofs=8192", &space, &request));
	CHECK_EQ(request.first, 2);
	CHECK(page_event("mm_filemap_fault: dev=8:2 ino=c ofs=8192", &space, &request));
	CHECK(request.first >= 64);
	file_space_destroy(&space);
}

TEST(the_time_is_found_whatever_the_task_is_called)
{
	const char *line = "      a 1.5: [b]-71      [001] ..... 12.000100: block_bio_queue: 8,0";
	uint64_t time;

	CHECK(take_event_time(&line, &time));
	CHECK_EQ(time, 12000100);
	CHECK_STR(line, "block_bio_queue: 8,0");
	line = "CPU:1 [LOST 5 EVENTS]";
	CHECK(!take_event_time(&line, &time));
}
