/* SPDX-License-Identifier: GPL-2.0-only */
/* A table of a cached device, and the ways in which an administrator reaches it. */
#ifndef RF_TARGET_TARGET_H
#define RF_TARGET_TARGET_H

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

/* registry.c: finds or makes the target's cache, and lets go of it. */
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

/* message.c. None of these waits for I/O. */
int rf_target_set(struct rf_target *target, const struct rf_key *param, const char *text,
		  struct rf_why *why);
int rf_target_message(struct rf_target *target, unsigned int argc, char **argv, char *result,
		      unsigned int maxlen);
void rf_target_status(struct rf_target *target, status_type_t type, char *result,
		      unsigned int maxlen);

/* sysfs.c. Removal waits for readers and writers, so its caller holds no lock. */
int rf_sysfs_add(struct rf_target *target);
void rf_sysfs_remove(struct rf_target *target);

#endif
