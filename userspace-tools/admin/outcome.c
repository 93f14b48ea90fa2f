// SPDX-License-Identifier: GPL-2.0-only
/* One-line results, for people or as JSON. */
#include "admin/outcome.h"

#include <stdarg.h>

#include "util/text.h"

static PRINTF_LIKE(1, 0) void print_safely(const char *format, va_list args)
{
	char text[8192];

	vsnprintf(text, sizeof(text), format, args);
	make_printable(text);
	fputs(text, stdout);
}

void print_text(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print_safely(format, args);
	va_end(args);
}

void print_outcome(bool json, const char *name, const char *key, uint64_t number,
		   const char *format, ...)
{
	struct json out = { .out = stdout, .compact = true };
	va_list args;

	if (json) {
		json_begin_object(&out, NULL);
		json_string(&out, "name", name);
		json_uint(&out, key, number);
		json_end_object(&out);
		return;
	}
	print_text("%s: ", name);
	va_start(args, format);
	print_safely(format, args);
	va_end(args);
	putchar('\n');
}
