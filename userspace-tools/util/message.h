/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the program says on standard error: messages, and the progress bar.
 *
 * A message names the thing, the cause and the way out, and has no final newline.
 * %m stands for strerror(errno). Control characters are shown as '?', so text from
 * a file cannot drive the terminal.
 */
#ifndef UTIL_MESSAGE_H
#define UTIL_MESSAGE_H

#include <stdbool.h>

#define EXIT_USAGE 2

#define PRINTF_LIKE(string, first) __attribute__((__format__(__printf__, string, first)))

void print_error(const char *format, ...) PRINTF_LIKE(1, 2);
void print_warning(const char *format, ...) PRINTF_LIKE(1, 2);

/* Prints an error, and is false: "return failed(...);" */
#define failed(...) (print_error(__VA_ARGS__), false)

/* Exits with 1. */
_Noreturn void die(const char *format, ...) PRINTF_LIKE(1, 2);

/* Points to --help and exits with 2. */
_Noreturn void usage_error(const char *format, ...) PRINTF_LIKE(1, 2);

/* Exits with @status, or with 1 if standard output could not be written. */
_Noreturn void exit_flushed(int status);

/*
 * The bar appears only on a terminal, and only once the work has lasted a moment.
 * Any thread may call this.
 *
 * @fraction runs from 0 to 1, or is negative when the end is not known. Reads
 * the clock, so call it every few thousand steps of a tight loop.
 */
void progress_show(const char *label, double fraction);

/* Takes the bar off the screen. Call it before printing results. */
void progress_erase(void);

#endif
