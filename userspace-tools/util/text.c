// SPDX-License-Identifier: GPL-2.0-only
/* Keeps odd bytes harmless on a terminal and in a spreadsheet. */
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
