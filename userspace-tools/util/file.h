/* SPDX-License-Identifier: GPL-2.0-only */
/* Files of one value, as in sysfs and tracefs. On failure, errno says why. */
#ifndef UTIL_FILE_H
#define UTIL_FILE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Without the final newline. @text is empty after a failure. */
bool read_value(const char *directory, const char *file, char *text, size_t size);
bool read_number(const char *directory, const char *file, uint64_t *number);
bool write_value(const char *directory, const char *file, const char *text);

/* $TMPDIR, or /tmp. */
const char *temporary_directory(void);

#endif
