/* SPDX-License-Identifier: GPL-2.0-only */
/* The table line, to settings and back. */
#ifndef RF_DM_TABLE_H
#define RF_DM_TABLE_H

#include "dm/values.h"

/* Reads "ORIGIN CACHE [COUNT KEY VALUE ...]". The two devices are left to the caller. */
int rf_table_parse(struct rf_settings *settings, unsigned int argc, char **argv,
		   struct rf_why *why);

/* The reverse. @store names a cache device, if there is one. */
void rf_table_format(const struct rf_settings *settings, const char *origin, const char *store,
		     struct seq_buf *out);

#endif
