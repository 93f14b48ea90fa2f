/* SPDX-License-Identifier: GPL-2.0-only */
/* The values of keys, from text to settings and back. Nothing here takes a lock. */
#ifndef RF_DM_VALUES_H
#define RF_DM_VALUES_H

#include <linux/seq_buf.h>

#include "dm/keys.h"

/* Gives every key its default. */
void rf_settings_init(struct rf_settings *settings);

/* On failure, leaves the cause in @why, and @settings fit only to be discarded. */
int rf_key_set(struct rf_settings *settings, const struct rf_key *key, const char *text,
	       struct rf_why *why);

/* Prints what rf_key_set() would read back. */
void rf_key_format(const struct rf_settings *settings, const struct rf_key *key,
		   struct seq_buf *out);

/* The same, except that a choice lists all of its words, with brackets around the one in force. */
void rf_key_show(const struct rf_settings *settings, const struct rf_key *key, struct seq_buf *out);

/* Reads a number of bytes, with K, M, G, T or nothing after it. */
bool rf_parse_size(const char *text, u64 *bytes);

#endif
