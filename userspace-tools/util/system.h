/* SPDX-License-Identifier: GPL-2.0-only */
/* What the tool asks of the operating system: memory, small files, signals and threads. */
#ifndef UTIL_SYSTEM_H
#define UTIL_SYSTEM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include "util/message.h"

#define NEVER_NULL __attribute__((__returns_nonnull__))

/* These end the program, with a message, when memory runs out. */
void *xcalloc(size_t count, size_t size) NEVER_NULL;
void *xreallocarray(void *old, size_t count, size_t size) NEVER_NULL;
char *xstrdup(const char *text) NEVER_NULL;
char *xasprintf(const char *format, ...) PRINTF_LIKE(1, 2) NEVER_NULL;

/*
 * Files of one value, as in sysfs and tracefs. A value is read without its final
 * newline. After a failure errno says why, and @text is empty.
 */
bool read_value(const char *directory, const char *file, char *text, size_t size);
bool read_number(const char *directory, const char *file, uint64_t *number);
bool write_value(const char *directory, const char *file, const char *text);

/* $TMPDIR, or /tmp. */
const char *temporary_directory(void);

/*
 * Replaces a file durably and in one step.
 * @fill writes the new file, which only its owner may read unless @fill changes that.
 * After a failure errno says why, and @path is whole.
 */
bool replace_file(const char *path, void (*fill)(const void *content, FILE *out), const void *content);

/* For work that must tidy up: from now on, SIGINT, SIGTERM and SIGHUP only set a flag. */
void catch_interrupts(void);
bool interrupted(void);

/* Returns early when a signal is caught. */
void sleep_seconds(double seconds);

/* The CPUs that this process may run on. */
size_t count_cpus(void);

/*
 * Calls @job for each index below @count, under one progress bar. It uses up to
 * @threads threads; 0 is one for each CPU.
 */
void parallel_for(size_t count, uint64_t threads, void (*job)(void *context, size_t index),
		  void *context);

/* From inside a job: it is @fraction done. */
void parallel_progress(double fraction);

#endif
