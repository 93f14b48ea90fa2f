// SPDX-License-Identifier: GPL-2.0-only
/* The formats are those of include/trace/events/block.h and filemap.h in the kernel. */
#include "record/events.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "trace/format.h"
#include "util/system.h"

#define SECTOR_BYTES 512

/* 2^26 pieces of 16 GiB fill the space of block numbers. */
#define PIECE_BLOCKS (UINT64_C(1) << 22)

struct piece {
	struct {
		uint64_t major, minor, inode, index;
	} key;
	uint64_t base;
	uint64_t first, last; /* the blocks of its latest read() */
};

static bool skip(const char **text, const char *word)
{
	bool found = !strncmp(*text, word, strlen(word));

	*text += found ? strlen(word) : 0;
	return found;
}

static bool take_number(const char **text, const char *before, int base, uint64_t *number)
{
	const char *digits;
	char *end;

	if (!skip(text, before))
		return false;
	digits = *text;
	*number = strtoull(digits, &end, base);
	*text = end;
	return end > digits;
}

/* "  fio-71  [001] ..... 12.000100: ". The task's name, which may hold anything, fills 16 places. */
bool take_event_time(const char **line, uint64_t *microseconds)
{
	const char *time = strstr(*line + strnlen(*line, 16), ": ");
	uint64_t seconds;

	if (!time)
		return false;
	while (time > *line && time[-1] != ' ')
		time--;
	if (!take_number(&time, "", 10, &seconds) || !take_number(&time, ".", 10, microseconds) ||
	    !skip(&time, ": "))
		return false;
	*microseconds += seconds * 1000000;
	*line = time;
	return true;
}

static void set_range(struct trace_request *request, uint64_t first, uint64_t last, bool write)
{
	request->first = first;
	request->blocks = MIN(last - first + 1, TRACE_MAX_REQUEST_BLOCKS);
	request->bytes = (uint64_t)request->blocks * TRACE_BLOCK_SIZE;
	request->write = write;
}

/* "block_bio_queue: 8,16 FWS 2048 + 8 [fio]". */
bool block_event(const char *line, uint64_t start, struct trace_request *request)
{
	const uint64_t per_block = TRACE_BLOCK_SIZE / SECTOR_BYTES;
	uint64_t device, sector, sectors;
	enum operation operation;
	struct span rwbs;

	if (!take_number(&line, "block_bio_queue: ", 10, &device) ||
	    !take_number(&line, ",", 10, &device) || !skip(&line, " "))
		return false;
	rwbs = span_between(line, strchrnul(line, ' '));
	operation = operation_of_rwbs(rwbs);
	line = span_end(rwbs);
	if (!moves_data(operation) || !take_number(&line, " ", 10, &sector) ||
	    !take_number(&line, " + ", 10, &sectors) || !sectors || sector < start)
		return false;
	sector -= start;
	set_range(request, sector / per_block, (sector + sectors - 1) / per_block,
		  operation == OPERATION_WRITE);
	return true;
}

static int compare_pieces(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(((struct piece *)NULL)->key));
}

static struct piece *find_piece(struct file_space *space, const struct piece *wanted)
{
	struct piece **found = tfind(wanted, &space->pieces, compare_pieces), *piece;

	if (found)
		return *found;
	if (space->count == TRACE_ID_LIMIT / PIECE_BLOCKS)
		return NULL;
	piece = xcalloc(1, sizeof(*piece));
	*piece = (struct piece){ .key = wanted->key, .base = space->count++ * PIECE_BLOCKS,
				 .first = UINT64_MAX };
	if (!tsearch(piece, &space->pieces, compare_pieces))
		die("out of memory");
	return piece;
}

/* A long read() is traced once for each batch of pages, each time with all that remains of it. */
static bool continues_read(struct piece *piece, uint64_t first, uint64_t last)
{
	bool continues = last == piece->last && first > piece->first;

	piece->first = first;
	piece->last = last;
	return continues;
}

/* "mm_filemap_get_pages: dev=8:1 ino=c ofs=0-4095". A fault has a single offset. */
bool page_event(const char *line, struct file_space *space, struct trace_request *request)
{
	bool is_read = skip(&line, "mm_filemap_get_pages:");
	struct piece wanted = { }, *piece;
	uint64_t first, last;

	if (!is_read && !skip(&line, "mm_filemap_map_pages:") && !skip(&line, "mm_filemap_fault:"))
		return false;
	if (!take_number(&line, " dev=", 10, &wanted.key.major) ||
	    !take_number(&line, ":", 10, &wanted.key.minor) ||
	    !take_number(&line, " ino=", 16, &wanted.key.inode) ||
	    !take_number(&line, " ofs=", 10, &first))
		return false;
	if (!take_number(&line, "-", 10, &last))
		last = first;
	first /= TRACE_BLOCK_SIZE;
	last /= TRACE_BLOCK_SIZE;
	wanted.key.index = first / PIECE_BLOCKS;
	piece = find_piece(space, &wanted);
	if (!piece || last < first || (is_read && continues_read(piece, first, last)))
		return false;
	last = MIN(last - wanted.key.index * PIECE_BLOCKS, PIECE_BLOCKS - 1);
	set_range(request, piece->base + first % PIECE_BLOCKS, piece->base + last, false);
	return true;
}

void file_space_destroy(struct file_space *space)
{
	tdestroy(space->pieces, free);
}
