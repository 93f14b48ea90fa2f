// SPDX-License-Identifier: GPL-2.0-only
/* Text for a terminal, CSV and JSON. Write errors stay in the stream, for its owner to find. */
#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "util/text.h"

size_t utf8_length(const char *text)
{
	static const uint32_t least[] = { 0, 0, 0x80, 0x800, 0x10000 };
	const unsigned char *byte = (const unsigned char *)text;
	size_t length;
	uint32_t code;

	if (byte[0] < 0x80)
		return 1;
	if (byte[0] < 0xc0 || byte[0] > 0xf4)
		return 0;
	length = byte[0] < 0xe0 ? 2 : byte[0] < 0xf0 ? 3 : 4;
	code = byte[0] & (0x7f >> length);
	for (size_t i = 1; i < length; i++) {
		if ((byte[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (byte[i] & 0x3f);
	}
	if (code < least[length] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
		return 0;
	return length;
}

static bool is_control(const unsigned char *character)
{
	if (character[0] == 0xc2)
		return character[1] < 0xa0;
	return (character[0] < ' ' && character[0] != '\n') || character[0] == 0x7f;
}

void make_printable(char *text)
{
	while (*text) {
		size_t length = utf8_length(text);

		if (length && !is_control((unsigned char *)text))
			text += length;
		else
			*text++ = '?';
	}
}

void csv_write_text(FILE *out, const char *text)
{
	char first = text[strspn(text, " ")];
	bool formula = first && strchr("=+-@\t\r\n", first);
	bool quoted = formula || strpbrk(text, ",;\"\t\r\n");

	if (quoted)
		fputs(formula ? "\"'" : "\"", out);
	while (*text) {
		size_t length = utf8_length(text);

		if (*text == '"')
			fputc('"', out);
		if (length)
			fwrite(text, 1, length, out);
		else
			fputs(UTF8_REPLACEMENT, out);
		text += length ?: 1;
	}
	if (quoted)
		fputc('"', out);
}

static void write_string(FILE *out, const char *text)
{
	fputc('"', out);
	while (*text) {
		size_t length = utf8_length(text);

		if (!length)
			fputs(UTF8_REPLACEMENT, out);
		else if (*text == '"' || *text == '\\')
			fprintf(out, "\\%c", *text);
		else if ((unsigned char)*text < ' ' || strchr("<>&\x7f", *text))
			fprintf(out, "\\u%04x", *text);
		else
			fwrite(text, 1, length, out);
		text += length ?: 1;
	}
	fputc('"', out);
}

static void break_line(struct json *json)
{
	if (!json->compact)
		fprintf(json->out, "\n%*s", (int)json->depth * 2, "");
}

static void begin_value(struct json *json, const char *key)
{
	if (json->depth) {
		if (json->has_members)
			fputc(',', json->out);
		break_line(json);
	}
	if (key) {
		write_string(json->out, key);
		fputs(json->compact ? ":" : ": ", json->out);
	}
	json->has_members = true;
}

static void open_bracket(struct json *json, const char *key, char bracket)
{
	begin_value(json, key);
	fputc(bracket, json->out);
	json->depth++;
	json->has_members = false;
}

static void close_bracket(struct json *json, char bracket)
{
	json->depth--;
	if (json->has_members)
		break_line(json);
	fputc(bracket, json->out);
	json->has_members = true;
	if (!json->depth)
		fputc('\n', json->out);
}

void json_begin_object(struct json *json, const char *key)
{
	open_bracket(json, key, '{');
}

void json_end_object(struct json *json)
{
	close_bracket(json, '}');
}

void json_begin_array(struct json *json, const char *key)
{
	open_bracket(json, key, '[');
}

void json_end_array(struct json *json)
{
	close_bracket(json, ']');
}

static void write_literal(struct json *json, const char *key, const char *literal)
{
	begin_value(json, key);
	fputs(literal, json->out);
}

void json_null(struct json *json, const char *key)
{
	write_literal(json, key, "null");
}

void json_bool(struct json *json, const char *key, bool value)
{
	write_literal(json, key, value ? "true" : "false");
}

void json_string(struct json *json, const char *key, const char *value)
{
	if (!value) {
		json_null(json, key);
		return;
	}
	begin_value(json, key);
	write_string(json->out, value);
}

void json_uint(struct json *json, const char *key, uint64_t value)
{
	begin_value(json, key);
	fprintf(json->out, "%" PRIu64, value);
}

void json_int(struct json *json, const char *key, int64_t value)
{
	begin_value(json, key);
	fprintf(json->out, "%" PRId64, value);
}

void json_double(struct json *json, const char *key, double value)
{
	char text[32];

	if (!isfinite(value)) {
		json_null(json, key);
		return;
	}
	snprintf(text, sizeof(text), "%.12g", value);
	write_literal(json, key, text);
	/* Typed readers then see the same type whatever the value. */
	if (!strpbrk(text, ".e"))
		fputs(".0", json->out);
}
