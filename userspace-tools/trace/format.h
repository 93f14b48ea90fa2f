/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the formats share. A parser turns one line into a verdict and perhaps
 * a record. It reads nothing itself, so detection can try each on a sample.
 */
#ifndef TRACE_FORMAT_H
#define TRACE_FORMAT_H

#include "trace/layout.h"
#include "trace/span.h"
#include "trace/stream.h"
#include "trace/types.h"
#include "util/message.h"

#define MAX_SAMPLE_LINES 512
#define MAX_TITLE_LINES 10

enum verdict {
	VERDICT_REQUEST,
	VERDICT_IGNORED,	/* a record of this format that moves no data */
	VERDICT_NOTHING,	/* no record: a marker, or a line of a summary */
	VERDICT_GAP,		/* the recorder says that it lost events here */
	VERDICT_ABSURD,		/* of this format, with a value out of range */
	VERDICT_FOREIGN,	/* not of this format */
};

/* What the user should hear of, though the record is sound. */
enum doubt {
	DOUBT_NONE,
	DOUBT_EMPTY_OBJECT,
	DOUBT_KEY_ALONE,
	DOUBT_SWAPPED,
	DOUBT_EARLIER_TIME,
	DOUBT_RESTARTED_TIME,
	FIRST_GRAVE_DOUBT,	/* from here on, results would be wrong: only --skip-bad goes on */
	DOUBT_OUT_OF_ORDER = FIRST_GRAVE_DOUBT,
	DOUBT_GAP,
	DOUBT_COUNT
};

struct record {
	bool write;
	uint64_t first;		/* block within the device, or id */
	uint64_t size;		/* blocks, or an object's bytes */
	uint64_t repeats;	/* how many more such requests follow */
	struct span host, device;
	struct span time_text;	/* as a text format writes it; read only on demand */
	uint64_t time;		/* nanoseconds, from a binary format */
	enum doubt doubt;
};

/* The first lines of a trace, without blank ones and comments. */
struct sample {
	size_t count;
	struct span line[MAX_SAMPLE_LINES];
	uint64_t number[MAX_SAMPLE_LINES];
	char comment[256];	/* the last before the first line, without its # */
};

struct parser {
	const struct format *format;
	bool objects;
	bool probing;		/* on a sample: be stricter, and skip the causes */
	const char *ops;	/* from --ops, or NULL */
	size_t titles;		/* lines before the first record */
	size_t header;		/* which of them names the columns, from 1; or 0 */
	const char *objection;	/* what is wrong with that header, if it rules the format out */
	uint64_t time_unit;	/* nanoseconds; 0 if unknown */
	/* Formats in columns, and biosnoop. */
	struct layout layout;
	char separator;
	bool named;		/* a header gave the positions */
	size_t command_position;
	/* fio's logs of version 2, whose only times are the pauses between requests. */
	bool has_waits;
	uint64_t waited;
	char waited_text[24];
	/* Events of the block layer. */
	char stage;
	bool has_commands;
	uint64_t latest_time;
	char device_name[16];
	char cause[400];
};

struct format {
	const char *name;
	bool objects;
	bool fallback;		/* so loose that it is tried only when nothing else fits */
	uint64_t time_unit;	/* nanoseconds; 0 if it has no times, or no usual unit */
	/* NULL for a binary format. */
	enum verdict (*parse)(struct parser *parser, struct span line, struct record *record);
	/* Tells a record, even a broken one, from a title. */
	bool (*resembles)(const struct parser *parser, struct span line);
	/* Optional: learns from the sample. False if the format cannot fit. */
	bool (*prepare)(struct parser *parser, const struct sample *sample);

	/* Binary formats. @start is optional, and @read is false at the end or on failure. */
	bool (*recognises)(struct span head);
	void (*start)(struct parser *parser, struct inputs *inputs);
	bool (*read)(struct parser *parser, struct inputs *inputs, struct record *record,
		     enum verdict *verdict);

	/* Formats in columns. */
	char separator;		/* the usual one */
	bool typed;		/* people write it: it has trailing comments, and no size of 0 */
	const char *shape;	/* a line's fields, for messages */
	struct layout layout;
	/* Optional, for formats of bare numbers: do these look like ours? */
	bool (*plausible)(const struct fields *fields);
	/* Optional, where files differ in their unit: the one that this time betrays, or 0. */
	uint64_t (*other_time_unit)(struct span time);
};

/* Ends with NULL. Formats may share a name; the order settles no tie. */
extern const struct format *const formats[];
extern const struct format biosnoop_format, blkparse_format, blktrace_format, csv_format,
	fio_format, ftrace_format, oracle_format, perf_format, weblog_format;

static inline bool is_failure(enum verdict verdict)
{
	return verdict >= VERDICT_ABSURD;
}

/* Keeps the cause and returns @verdict. */
enum verdict refuse(struct parser *parser, enum verdict verdict, const char *format, ...)
	PRINTF_LIKE(3, 4);

/* These return VERDICT_REQUEST when all is well. */
enum verdict parse_number(struct parser *parser, const char *what, struct span text,
			  uint64_t *value);
enum verdict parse_extent(struct parser *parser, struct span offset, uint64_t offset_unit,
			  struct span size, uint64_t size_unit, struct record *record);
enum verdict set_extent(struct parser *parser, uint64_t offset, uint64_t offset_unit,
			uint64_t size, uint64_t size_unit, struct record *record);
/* @usual is what @op means in this format, unless --ops names it. */
enum verdict parse_operation(struct parser *parser, struct span op, enum operation usual,
			     struct record *record);
enum verdict set_object_size(struct parser *parser, uint64_t size, uint64_t unit,
			     struct record *record);

uint64_t id_of_number(uint64_t number);
uint64_t id_of_name(struct span name);

/* For a table: the line has a record's fields, and where a number belongs there is no word. */
bool columns_have_shape(const struct parser *parser, struct span line);

/* By the letters of the kernel's blk_fill_rwbs(), which blkparse and biosnoop imitate. */
enum operation operation_of_rwbs(struct span rwbs);

/*
 * The kernel traces a request once for each stage that it passes, so only one
 * kind of event is counted: the best that the start of the trace holds. Stages
 * go by blkparse's letters: Q queued, D dispatched, I inserted and C completed,
 * in order of preference.
 */

/* The stage that one of blkparse's actions stands for, or 0. */
char stage_of_action(struct span action);

/* Tells @parser that the start of the trace has a read or write at @stage. */
void stage_offer(struct parser *parser, char stage);

/* VERDICT_REQUEST if reads and writes at @stage are the ones to count. */
enum verdict stage_judge(struct parser *parser, char stage);

/* Is this MAJOR,MINOR? */
bool is_device_number(struct span word);

/* The kernel's own form of a device number as MAJOR,MINOR, valid until the next call. */
struct span name_device(struct parser *parser, uint32_t device);

#endif
