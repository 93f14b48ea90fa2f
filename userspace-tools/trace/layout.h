/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Which column of a table holds what, in which unit, and which operations read and write.
 * A format may lay that down, the user may say it in options, or a header may tell.
 */
#ifndef TRACE_LAYOUT_H
#define TRACE_LAYOUT_H

#include "trace/span.h"

/* The first three are in the order of READS/WRITES/IGNORED. */
enum operation {
	OPERATION_READ,
	OPERATION_WRITE,
	OPERATION_IGNORED,
	OPERATION_UNKNOWN,
};

static inline bool moves_data(enum operation operation)
{
	return operation == OPERATION_READ || operation == OPERATION_WRITE;
}

/*
 * Looks @op up in @names, which is READS/WRITES[/IGNORED] or NULL. Each part is
 * a list like 0+4, and a * among the ignored stands for all that are not named.
 * Returns @otherwise if @op is in none.
 */
enum operation operation_named(const char *names, struct span op, enum operation otherwise);

/* Exits with a usage error about @option unless @names has that form. */
void check_operation_names(const char *option, const char *names);

enum role {
	ROLE_ID,
	ROLE_OFFSET,
	ROLE_SIZE,
	ROLE_OP,
	ROLE_DEVICE,
	ROLE_HOST,
	ROLE_REPEAT,		/* how many such requests the row stands for */
	ROLE_KEY_SIZE,		/* bytes that an object takes besides its size */
	ROLE_COUNT
};

enum op_style {
	OP_WORDS,		/* R, read, W, write... */
	OP_WORDS_OR_BLANK,	/* the same, and nothing for a read */
	OP_VALUES,		/* as the layout's @ops names them */
	OP_SCSI,		/* a command code in hexadecimal */
	OP_FLAGS,		/* hexadecimal, with bit 0 set for a read */
};

struct column {
	size_t position;	/* from 1; 0 if absent, or yet to be found by name */
	char name[64];		/* in a header */
	uint64_t unit;		/* bytes in one, for offset and size */
};

struct layout {
	struct column column[ROLE_COUNT];
	/* Apart from the rest, since it has no say in detection. Its unit is in nanoseconds. */
	struct column time;
	size_t min_fields, max_fields;
	bool ids_are_names;
	enum op_style op_style;
	char ops[256];		/* READS/WRITES/IGNORED */
};

static inline bool has_column(const struct layout *layout, enum role role)
{
	return layout->column[role].position;
}

static inline bool has_field_count(const struct layout *layout, const struct fields *fields)
{
	return fields->count >= layout->min_fields && fields->filled <= layout->max_fields;
}

/* The nanoseconds in "s", "ms", "us" or "ns". Exits with a usage error for any other. */
uint64_t time_unit_named(const char *text);

/* Parses the value of --columns, or exits with a usage error. */
void layout_from_option(struct layout *layout, const char *text);

/* How well a header fits a layout, from the best to the worst. */
enum agreement {
	HEADER_AGREES,
	HEADER_IS_UNCLEAR,	/* a column's name does not tell what it holds, or in which unit */
	HEADER_CONTRADICTS,
};

/* Finds the position of every named column, or returns false and changes nothing. */
bool layout_place(struct layout *layout, const struct fields *header);

/* Builds a layout from a header whose names leave no doubt, units included. */
bool layout_from_header(struct layout *layout, const struct fields *header);

/* Compares a header with a layout whose columns go by position. */
enum agreement header_agreement(const struct layout *layout, const struct fields *header);

/* Does the name of the layout's size column tell its unit? */
bool header_tells_size_unit(const struct layout *layout, const struct fields *header);

/* Is this a word that leaves no doubt that its line is a header? */
bool is_heading(struct span field);

/* How many of the fields are words that headers use. */
size_t count_headings(const struct fields *fields);
bool names_id_or_offset(const struct fields *fields);

/* The nanoseconds in "s", "usec", "milliseconds" and the like; 0 for any other word. */
uint64_t unit_of_time(struct span word);

/* Is this surely the name of the times at which requests were issued? @unit is 0 if it tells none. */
bool names_times(struct span field, uint64_t *unit);

/* An unused column that might hold such times, from 1; or 0. */
size_t layout_suspect_time(const struct layout *layout, const struct fields *header);

/* Finds the column of times by its name, which may tell the unit too. False if there is none. */
bool layout_place_time(struct layout *layout, const struct fields *header);

#endif
