/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/string.h>, for user space. */
#ifndef RF_STANDIN_STRING_H
#define RF_STANDIN_STRING_H

#include <errno.h>
#include <stdbool.h>
#include <string.h>
#include <sys/types.h>

static inline bool strstarts(const char *text, const char *prefix)
{
	return !strncmp(text, prefix, strlen(prefix));
}

/* The length that was copied, or -E2BIG if @from had to be cut short. */
static inline ssize_t strscpy(char *to, const char *from, size_t size)
{
	size_t length = strnlen(from, size - 1);

	memcpy(to, from, length);
	to[length] = '\0';
	return from[length] ? -E2BIG : (ssize_t)length;
}

static inline int match_string(const char *const *words, size_t count, const char *text)
{
	for (size_t i = 0; i < count && words[i]; i++)
		if (!strcmp(words[i], text))
			return (int)i;
	return -EINVAL;
}

#endif
