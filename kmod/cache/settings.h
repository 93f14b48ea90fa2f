/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The parameters of a cached device. One table of them serves the table line,
 * messages and sysfs. Nothing here touches a device or takes a lock.
 */
#ifndef RF_TARGET_SETTINGS_H
#define RF_TARGET_SETTINGS_H

#include <linux/seq_buf.h>

#include "engine/engine.h"
#include "store/store.h"

enum rf_mode {
	RF_MODE_WRITETHROUGH,
	RF_MODE_WRITEAROUND,
	RF_MODE_WRITEBACK,
	RF_MODE_PASSTHROUGH,
	RF_NR_MODES
};

extern const char *const rf_mode_names[RF_NR_MODES];

struct rf_settings {
	/* Fixed for the life of a table. */
	enum rf_store_kind kind;
	u64 store_bytes; /* of a RAM or virtual store */
	u32 block_size;
	u32 persist;
	struct rf_config config; /* without its capacity */
	char origin_id[RF_ORIGIN_ID_SIZE];

	enum rf_mode mode;
	struct rf_tuning tuning;
	u32 read_around;
	u64 scan_limit;
	u32 refetch_max_kbps;
	u32 dirty_percent;
	u32 clean_idle_ms;
};

struct rf_param {
	const char *name;
	const char *expects; /* completes "NAME must be ..." */
	bool fixed;	     /* only a table line sets it */
	bool (*parse)(struct rf_settings *settings, const struct rf_param *param, const char *text);
	void (*format)(const struct rf_settings *settings, const struct rf_param *param,
		       struct seq_buf *out);

	/* For the parsers that several parameters share. */
	size_t offset;
	u32 max;
	const char *const *choices; /* max + 1 of them */
};

#define RF_NR_PARAMS 19

extern const struct rf_param rf_params[RF_NR_PARAMS];

void rf_settings_init(struct rf_settings *settings);
const struct rf_param *rf_param_find(const char *name);

/* On failure, each of these leaves the cause in @why, and @settings fit only to be discarded. */
int rf_param_set(struct rf_settings *settings, const struct rf_param *param, const char *text,
		 struct rf_why *why);
int rf_settings_check(const struct rf_settings *settings, struct rf_why *why);

/* Reads a number of bytes, with K, M, G, T or nothing after it. */
bool rf_parse_size(const char *text, u64 *bytes);

/* Reads "ORIGIN CACHE [COUNT KEY VALUE ...]". The two devices are left to the caller. */
int rf_table_parse(struct rf_settings *settings, unsigned int argc, char **argv,
		   struct rf_why *why);

/* The reverse. @store names a cache device, if there is one. */
void rf_table_format(const struct rf_settings *settings, const char *origin, const char *store,
		     struct seq_buf *out);

/* Whether a cache that was made for one can serve the other, given the same devices. */
bool rf_settings_compatible(const struct rf_settings *a, const struct rf_settings *b);

#endif
