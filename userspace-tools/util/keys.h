/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The module's keys, as people type them: in any letter case, and with sizes such as 1.5GiB.
 * A value is first translated into what the module takes, and then judged by the module's
 * own parser, in kmod/cache/settings.c. No bound, word or default is repeated here.
 */
#ifndef UTIL_KEYS_H
#define UTIL_KEYS_H

#include <stdint.h>

#include "cache/settings.h"

#define VALUE_SIZE 256

/* In any letter case, and with '-' for '_'. NULL if there is none. */
const struct rf_key *key_find(const char *name);

/* Whether @key counts blocks and @typed is a size, whose meaning then depends on the block size. */
bool key_is_given_size(const struct rf_key *key, const char *typed);

/* Writes @typed into @plain as the module wants it. Returns NULL, or a complaint to free. */
char *key_translate(const struct rf_key *key, const char *typed, uint32_t block_size,
		    char plain[VALUE_SIZE]);

/* Sets @key to @plain, the translation of @typed. Returns NULL, or a complaint to free. */
char *key_set(struct rf_settings *settings, const struct rf_key *key, const char *typed,
	      const char *plain);

/* A usage error, unless @complaint is NULL. */
void reject_usage(const char *complaint);

#endif
