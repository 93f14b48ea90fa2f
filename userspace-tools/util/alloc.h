/* SPDX-License-Identifier: GPL-2.0-only */
/* Allocation that ends the program, with a message, when memory runs out. */
#ifndef UTIL_ALLOC_H
#define UTIL_ALLOC_H

#include <stddef.h>

#include "util/message.h"

#define NEVER_NULL __attribute__((__returns_nonnull__))

void *xcalloc(size_t count, size_t size) NEVER_NULL;
void *xreallocarray(void *old, size_t count, size_t size) NEVER_NULL;
char *xstrdup(const char *text) NEVER_NULL;
char *xasprintf(const char *format, ...) PRINTF_LIKE(1, 2) NEVER_NULL;

#endif
