/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * This folder is all that speaks to device-mapper and to the administrator. A target
 * is one loaded table: its devices, its settings, and the cache that serves it.
 *
 *   target.c     the methods that dm calls, which use the other three files
 *   registry.c   finds or makes a table's cache, and knows which devices are in use
 *   message.c    dmsetup message, and changing a setting
 *   sysfs.c      /sys/block/dm-N/refetch
 *
 * The table line and the keys are read by cache/settings.c.
 *
 * During a reload two targets may share one cache, but only the one that has
 * resumed gets bios. A cache with dirty blocks is never replaced by another.
 */
#ifndef RF_DM_TARGET_H
#define RF_DM_TARGET_H

#include "cache/cache.h"

struct rf_claim;
struct rf_sysfs;

struct rf_target {
	struct rf_cache *cache;
	struct dm_target *ti;
	struct dm_dev *origin;
	struct dm_dev *store; /* or NULL */
	struct rf_devices devices;
	struct rf_device_facts store_facts;
	struct rf_settings settings; /* under the cache's control mutex */
	struct rf_sysfs *sysfs;

	struct rf_claim *claim;
	struct rf_claim *held; /* the live cache, which must stay clean until this table resumes */
};

/* registry.c */

/* Finds or makes the target's cache, and lets go of it. */
int rf_registry_attach(struct rf_target *target, bool writable, struct rf_why *why);
void rf_registry_detach(struct rf_target *target);

/* Whether @target is the last table that ran its cache, which then never runs again. */
bool rf_registry_retire(struct rf_target *target);

/* The table that was live is gone for good, whether or not this one can start. */
void rf_registry_release_hold(struct rf_target *target);

/* Refuses a cache that was taken over just as another table replaced it, and has missed writes. */
int rf_registry_check_current(struct rf_target *target, struct rf_why *why);

/* The target's cache has started, and any that the device had before is finished. */
void rf_registry_promote(struct rf_target *target);

int rf_registry_init(void);
void rf_registry_exit(void);

/* message.c. Neither function waits for I/O. */

/* Changes one setting of a live table. */
int rf_target_set(struct rf_target *target, const struct rf_key *key, const char *text,
		  struct rf_why *why);

/* The target's method. */
int rf_target_message(struct dm_target *ti, unsigned int argc, char **argv, char *result,
		      unsigned int maxlen);

/* sysfs.c */

int rf_sysfs_add(struct rf_target *target);

/* Waits for readers and writers, so its caller holds no lock. */
void rf_sysfs_remove(struct rf_target *target);

#endif
