/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the target would refuse, found without it: for a dry run, and before a
 * step that cannot be taken back. Each returns NULL, or a complaint to free.
 */
#ifndef ADMIN_CHECK_PREFLIGHT_H
#define ADMIN_CHECK_PREFLIGHT_H

#include "admin/disk.h"

/* Whether the settings and the devices all suit each other. @store is NULL unless it is a device. */
char *preflight_devices(const struct table *table, const struct block_device *origin,
			const struct block_device *store);

/*
 * Whether the settings agree, and a cache fits in its store, which has @bytes
 * for it. @memory gets the RAM that the cache would take.
 */
char *preflight_size(enum rf_store_kind kind, uint64_t bytes, const struct settings *settings,
		     uint64_t *memory);
char *preflight_settings(const struct settings *settings);

/*
 * Sets the smallest line_size that keeps such a cache within @memory, or else the largest.
 * It leaves bad settings alone, for preflight_size() to refuse.
 */
void preflight_choose_line(enum rf_store_kind kind, uint64_t bytes, struct settings *settings,
			   uint64_t memory);

/* Whether the machine can spare @bytes now, or could if nothing else ran. */
char *preflight_memory(uint64_t bytes);
char *preflight_total_memory(uint64_t bytes);

#endif
