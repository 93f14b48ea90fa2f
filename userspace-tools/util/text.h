/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Writes text of unknown origin, such as file names and the fields of a trace, so that
 * it is harmless on a terminal, in a spreadsheet and in JSON.
 */
#ifndef UTIL_TEXT_H
#define UTIL_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#define UTF8_REPLACEMENT "\xef\xbf\xbd"

/* The length of the well-formed UTF-8 character at @text, or 0. */
size_t utf8_length(const char *text);

/* Turns stray bytes, and control characters other than newline, into '?'. */
void make_printable(char *text);

/*
 * Writes one CSV field as valid UTF-8, quoted if need be. Text that a
 * spreadsheet would run as a formula gets an apostrophe in front, so print
 * numbers with fprintf() instead.
 */
void csv_write_text(FILE *out, const char *text);

/*
 * A JSON writer. Start from "struct json json = { .out = stdout };". @key is
 * NULL for the outermost value and inside arrays. Any bytes may be given: the
 * output is valid UTF-8, and safe inside an HTML script element.
 */
struct json {
	FILE *out;
	bool compact;		/* all on one line */
	/* Private. */
	bool has_members;
	unsigned int depth;
};

void json_begin_object(struct json *json, const char *key);
void json_end_object(struct json *json);
void json_begin_array(struct json *json, const char *key);
void json_end_array(struct json *json);

/* A NULL string and a double that is not finite are written as null. */
void json_string(struct json *json, const char *key, const char *value);
void json_double(struct json *json, const char *key, double value);
void json_uint(struct json *json, const char *key, uint64_t value);
void json_int(struct json *json, const char *key, int64_t value);
void json_bool(struct json *json, const char *key, bool value);
void json_null(struct json *json, const char *key);

#endif
