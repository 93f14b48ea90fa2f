/* SPDX-License-Identifier: GPL-2.0-only */
/* What a command that changes a cache says when it is done. */
#ifndef ADMIN_OUTCOME_H
#define ADMIN_OUTCOME_H

#include <stdbool.h>
#include <stdint.h>

#include "util/message.h"
#include "util/options.h"

#define JSON_OPTION(flag) { "json", NULL, "print JSON", option_flag, (flag) }

/* Prints "NAME: SENTENCE", or else {"name": NAME, KEY: NUMBER}. */
void print_outcome(bool json, const char *name, const char *key, uint64_t number,
		   const char *format, ...) PRINTF_LIKE(5, 6);

/* printf() for text with names in it, which must not drive the terminal. */
void print_text(const char *format, ...) PRINTF_LIKE(1, 2);

#endif
