// SPDX-License-Identifier: GPL-2.0-only
/* Names as people give them, and as the kernel has them. */
#include "admin/name.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/system.h"

static bool is_plain(unsigned char c, const char *plain)
{
	return (isascii(c) && isalnum(c)) || strchr(plain, c);
}

char *hex_escape(const char *text, const char *plain)
{
	char *escaped = xcalloc(strlen(text) + 1, 4), *end = escaped;

	for (const unsigned char *c = (const unsigned char *)text; *c; c++)
		end += sprintf(end, is_plain(*c, plain) ? "%c" : "\\x%02x", *c);
	return escaped;
}

char *name_encode(const char *name)
{
	return hex_escape(name, "#+-.:=@_");
}

void name_decode(char *name)
{
	const char *in = name;

	while (*in) {
		if (in[0] == '\\' && in[1] == 'x' && strspn(in + 2, "0123456789abcdefABCDEF") >= 2) {
			*name++ = (char)strtol((char[]){ in[2], in[3], '\0' }, NULL, 16);
			in += 4;
		} else {
			*name++ = *in++;
		}
	}
	*name = '\0';
}

const char *name_check(const char *name)
{
	char *encoded = name_encode(name);
	size_t length = strlen(UUID_PREFIX) + strlen(encoded);

	free(encoded);
	if (!*name || !strcmp(name, ".") || !strcmp(name, "..") || !strcmp(name, "control"))
		return "cannot name a device; choose a word such as 'home'";
	if (strchr(name, '/'))
		return "is a path; give a word such as 'home', which makes /dev/mapper/home";
	return length < NAME_SIZE ? NULL : "is too long for a device's name";
}
