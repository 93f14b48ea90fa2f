/* SPDX-License-Identifier: GPL-2.0-only */
/* Pieces of text inside a read buffer: never copied, changed or terminated. */
#ifndef TRACE_SPAN_H
#define TRACE_SPAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "util/units.h"

struct span {
	const char *text;
	size_t length;
};

/* Quotes the start of a span in a message: printf(SPAN_FORMAT, SPAN_ARGS(field)) */
#define SPAN_SHOWN 60
#define SPAN_FORMAT "'%.*s%s'"
#define SPAN_ARGS(span) (int)((span).length < SPAN_SHOWN ? (span).length : SPAN_SHOWN), \
	(span).text, (span).length > SPAN_SHOWN ? "..." : ""

#define MAX_FIELDS 512
#define SEPARATORS ",;|\t "

struct fields {
	size_t count;
	size_t filled;		/* the count without empty fields at the end */
	struct span field[MAX_FIELDS];
};

enum number_status {
	NUMBER_OK,
	NUMBER_INVALID,
	NUMBER_ROUNDED,		/* 1.2E+11, as spreadsheets mangle long numbers */
	NUMBER_NEGATIVE,
	NUMBER_TOO_LARGE,
};

static inline bool is_space(char c)
{
	return c == ' ' || c == '\t';
}

static inline bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static inline struct span span_between(const char *start, const char *end)
{
	return (struct span){ start, end - start };
}

static inline const char *span_end(struct span span)
{
	return span.text + span.length;
}

struct span span_of(const char *string);
struct span span_trim(struct span span);

/* Takes the next word, which may be empty, off the front of @rest. */
struct span span_take_word(struct span *rest);

/* Takes one character, if it is among @characters. */
bool span_take_any(struct span *rest, const char *characters);

/* Takes what read_decimal() reads, and returns how many digits that has. */
unsigned int span_take_decimal(struct span *rest, const char *points, struct decimal *number);

/* These ignore letter case. Lists of @words are separated by spaces. */
bool span_is(struct span span, const char *word);
bool span_starts(struct span span, const char *prefix);
bool span_is_any(struct span span, const char *words);

bool span_has(struct span span, char c);
uint64_t span_hash(struct span span, uint64_t seed);

/* A whole number: 12, 12.0, 1.2e+01 or 0xc. */
enum number_status span_number(struct span span, uint64_t *value);
enum number_status span_hex(struct span span, uint64_t *value);

/*
 * Splits at @separator, or at runs of blanks if that is a space. Fields are
 * trimmed and may be quoted. Returns NULL or the cause of failure, which is
 * that the line has too many fields if their count is then MAX_FIELDS.
 */
const char *split_fields(struct span line, char separator, struct fields *fields);

#endif
