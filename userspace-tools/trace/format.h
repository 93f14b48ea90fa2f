/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the formats share. A parser turns one line into a verdict and perhaps
 * a record. It reads nothing itself, so detection can try each on a sample.
 */
#ifndef TRACE_FORMAT_H
#define TRACE_FORMAT_H

#include "trace/layout.h"
#include "trace/span.h"
#include "util/message.h"

#define SECTOR_BYTES 512
#define MAX_SAMPLE_LINES 512
#define MAX_TITLE_LINES 10

enum verdict {
	VERDICT_REQUEST,
	VERDICT_IGNORED,	/* a record of this format that moves no data */
	VERDICT_NOTHING,	/* no record: a marker, or a line of a summary */
	VERDICT_ABSURD,		/* of this format, with a value out of range */
	VERDICT_FOREIGN,	/* not of this format */
};

struct record {
	bool write;
	uint64_t first;		/* block within the device, or id */
	uint64_t size;		/* blocks, or an object's bytes */
	struct span host, device;
};

/* The first lines of a trace, without blank ones and comments. */
struct sample {
	size_t count;
	struct span line[MAX_SAMPLE_LINES];
};

struct parser {
	const struct format *format;
	bool objects;
	bool probing;		/* on a sample: be stricter, and skip the causes */
	size_t titles;		/* lines before the first record */
	/* Formats in columns. */
	struct layout layout;
	char separator;
	bool named;		/* a header gave the positions */
	/* blkparse. */
	char event;
	bool has_commands;
	char cause[256];
};

struct format {
	const char *name;
	bool objects;
	bool fallback;		/* so loose that it is tried only when nothing else fits */
	/* NULL for the binary format. */
	enum verdict (*parse)(struct parser *parser, struct span line, struct record *record);
	/* Tells a record, even a broken one, from a title. */
	bool (*resembles)(const struct parser *parser, struct span line);
	/* Optional: learns from the sample. False if the format cannot fit. */
	bool (*prepare)(struct parser *parser, const struct sample *sample);

	/* Formats in columns. */
	char separator;		/* the usual one */
	bool typed;		/* people write it: it has trailing comments, and no size of 0 */
	const char *shape;	/* a line's fields, for messages */
	struct layout layout;
	/* Optional, for formats of bare numbers: do these look like ours? */
	bool (*plausible)(const struct fields *fields);
};

/* Ends with NULL. Formats may share a name; the order settles no tie. */
extern const struct format *const formats[];
extern const struct format blkparse_format, fio_format, weblog_format, oracle_format, csv_format;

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
enum verdict set_object_size(struct parser *parser, uint64_t size, uint64_t unit,
			     struct record *record);

uint64_t id_of_number(uint64_t number);
uint64_t id_of_name(struct span name);

enum verdict columns_parse(struct parser *parser, struct span line, struct record *record);
bool columns_resemble(const struct parser *parser, struct span line);

#define ORACLE_RECORD_BYTES 24
bool oracle_recognises(struct span head);
enum verdict oracle_parse(struct parser *parser, const char *bytes, struct record *record);

#endif
