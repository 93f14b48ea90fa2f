/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/kstrtox.h>, for user space. */
#ifndef RF_STANDIN_KSTRTOX_H
#define RF_STANDIN_KSTRTOX_H

#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <linux/types.h>
#include <stdlib.h>

/* Like the kernel's, it takes a plus sign and a final newline, but no minus sign or blank. */
static inline int kstrtou64(const char *text, unsigned int base, u64 *result)
{
	u64 number;
	char *end;

	text += *text == '+';
	if (!isalnum((unsigned char)*text))
		return -EINVAL;
	errno = 0;
	number = strtoull(text, &end, (int)base);
	if (errno)
		return -ERANGE;
	if (end == text || end[*end == '\n'])
		return -EINVAL;
	*result = number;
	return 0;
}

static inline int kstrtouint(const char *text, unsigned int base, unsigned int *result)
{
	u64 number;
	int err = kstrtou64(text, base, &number);

	if (err)
		return err;
	if (number > UINT_MAX)
		return -ERANGE;
	*result = number;
	return 0;
}

#endif
