/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * This folder is all that speaks to device-mapper and to the administrator. A target
 * is one loaded table: its devices, its settings, and the cache that serves it.
 *
 *   target_type.c                the methods that dm calls
 *   registry.h                   finding or making a table's cache
 *   message.h, status.h, sysfs.h the controls
 *   table.h, keys.h, values.h    settings as text
 *
 * During a reload two targets may share one cache, but only the one that has
 * resumed gets bios. A cache with dirty blocks is never replaced by another.
 */
#ifndef RF_DM_TARGET_H
#define RF_DM_TARGET_H

#include "cache/cache.h"
#include "dm/table.h"

struct rf_claim;
struct rf_sysfs;

struct rf_target {
	struct rf_cache *cache;
	struct dm_target *ti;
	struct dm_dev *origin;
	struct dm_dev *store; /* or NULL */
	struct rf_devices devices;
	struct rf_settings settings; /* under the cache's control mutex */
	struct rf_sysfs *sysfs;

	struct rf_claim *claim;
	struct rf_claim *held; /* the live cache, which must stay clean until this table resumes */
};

/* Changes one setting of a live table. It does not wait for I/O. */
int rf_target_set(struct rf_target *target, const struct rf_key *key, const char *text,
		  struct rf_why *why);

#endif
