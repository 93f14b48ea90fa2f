/* SPDX-License-Identifier: GPL-2.0-only */
/* Turns the kernel's trace lines into requests. Each is false for a line that gives none. */
#ifndef RECORD_EVENTS_H
#define RECORD_EVENTS_H

#include "trace/trace.h"

/* Takes the task, the CPU and the time off the front of @line. */
bool take_event_time(const char **line, uint64_t *microseconds);

/* A line of block_bio_queue, for the partition that begins at sector @start of its disk. */
bool block_event(const char *line, uint64_t start, struct trace_request *request);

/* Gives each piece of each file a range of block numbers. All zero is empty. */
struct file_space {
	void *pieces;
	uint64_t count;
};

/* A line of mm_filemap_get_pages, mm_filemap_map_pages or mm_filemap_fault. */
bool page_event(const char *line, struct file_space *space, struct trace_request *request);
void file_space_destroy(struct file_space *space);

#endif
