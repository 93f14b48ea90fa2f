/* SPDX-License-Identifier: GPL-2.0-only */
/* Text of unknown origin: file names, device names, fields of a trace. */
#ifndef UTIL_TEXT_H
#define UTIL_TEXT_H

#include <stddef.h>
#include <stdio.h>

#define UTF8_REPLACEMENT "\xef\xbf\xbd"

/* The length of the well-formed UTF-8 character at @text, or 0. */
size_t utf8_length(const char *text);

/* Turns stray bytes, and control characters other than newline, into '?'. */
void make_printable(char *text);

/*
 * Writes one CSV field as valid UTF-8, quoted if need be. Text that a
 * spreadsheet would run as a formula gets an apostrophe in front, so print
 * numbers with fprintf() instead.
 */
void csv_write_text(FILE *out, const char *text);

#endif
