/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A JSON writer. Start from "struct json json = { .out = stdout };". @key is
 * NULL for the outermost value and inside arrays. Any bytes may be given: the
 * output is valid UTF-8, and safe inside an HTML script element.
 */
#ifndef UTIL_JSON_H
#define UTIL_JSON_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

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
