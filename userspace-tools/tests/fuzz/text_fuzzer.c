// SPDX-License-Identifier: GPL-2.0-only
/* Gives any text to what parses a user's words, and to what must print them harmlessly. */
#include <stdlib.h>
#include <string.h>

#include "fuzzer.h"
#include "util/options.h"
#include "util/text.h"
#include "util/units.h"

static void require_utf8(const char *text)
{
	for (; *text; text += utf8_length(text))
		REQUIRE(utf8_length(text));
}

static void write_json(FILE *out, const char *text)
{
	json_string(&(struct json){ .out = out }, NULL, text);
}

static char *written_by(void (*writer)(FILE *out, const char *text), const char *text)
{
	char *output;
	size_t length;
	FILE *out = open_memstream(&output, &length);

	writer(out, text);
	fclose(out);
	require_utf8(output);
	return output;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char * const words[] = { "replay", "sim", "", NULL };
	char *text = strndup((const char *)data, size);
	char *json = written_by(write_json, text), *csv = written_by(csv_write_text, text);
	struct size parsed;
	uint64_t count;
	double seconds;

	REQUIRE(!strpbrk(json, "<>\n\033"));
	REQUIRE(!strspn(csv + (*csv == '"'), "=+-@"));
	REQUIRE(parse_size(text, &parsed) || parsed.bytes || size_in_bytes(parsed, 1000) <= 1000);
	REQUIRE(parse_duration(text, &seconds) || seconds >= 0);
	REQUIRE(parse_count(text, &count) || *format_count(count).text);
	nearest_word(text, words);
	make_printable(text);
	require_utf8(text);
	free(csv);
	free(json);
	free(text);
	return 0;
}
