/* SPDX-License-Identifier: GPL-2.0-only */
/* Which column of a table holds what, in which unit. */
#ifndef TRACE_LAYOUT_H
#define TRACE_LAYOUT_H

#include "trace/span.h"

enum role {
	ROLE_ID,
	ROLE_OFFSET,
	ROLE_SIZE,
	ROLE_OP,
	ROLE_DEVICE,
	ROLE_HOST,
	ROLE_COUNT
};

enum op_style {
	OP_WORDS,		/* R, read, W, write... */
	OP_WORDS_OR_BLANK,	/* the same, and nothing for a read */
	OP_VALUES,		/* the layout's @read and @write */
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
	size_t min_fields, max_fields;
	bool ids_are_names;
	enum op_style op_style;
	char read[32], write[32];
};

static inline bool has_column(const struct layout *layout, enum role role)
{
	return layout->column[role].position;
}

/* Parses the value of --columns, or exits with a usage error. */
void layout_from_option(struct layout *layout, const char *text);

/* Finds the position of every named column, or returns false and changes nothing. */
bool layout_place(struct layout *layout, const struct fields *header);

/* Builds a layout from a header whose names leave no doubt, units included. */
bool layout_from_header(struct layout *layout, const struct fields *header);

/* Does the header say that some column holds another thing, or another unit? */
bool layout_contradicts(const struct layout *layout, const struct fields *header);

/* Is this a word that headers use? */
bool is_heading(struct span field);

#endif
