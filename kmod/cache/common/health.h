/* SPDX-License-Identifier: GPL-2.0-only */
/* What has gone wrong with the two devices, and telling the administrator. */
#ifndef RF_TARGET_HEALTH_H
#define RF_TARGET_HEALTH_H

#include <linux/workqueue.h>

struct rf_cache;

/* The worst comes first. */
enum rf_fault {
	RF_DIRTY_LOST,	  /* a dirty block could not be read, or cannot be believed */
	RF_STORE_FAILED,  /* the store is used for dirty blocks alone */
	RF_CLEANER_STUCK, /* the origin refuses dirty blocks */
	RF_ORIGIN_FAILED, /* the origin failed its latest request */
	RF_NR_FAULTS
};

struct rf_health {
	unsigned long faults; /* every request reads this; only a change writes it */
	unsigned long logged;
	atomic_t store_errors; /* since the last quiet spell */
	unsigned long last_store_error;
	struct work_struct event;
};

void rf_health_init(struct rf_cache *cache);

/* Forgets every fault, so that a resume gives the devices another chance. */
void rf_health_reset(struct rf_cache *cache);

/* Any context, while the cache has a table. */
void rf_health_set(struct rf_cache *cache, enum rf_fault fault);
void rf_health_clear(struct rf_cache *cache, enum rf_fault fault);
void rf_health_store_error(struct rf_cache *cache);
void rf_health_raise_event(struct rf_cache *cache);

const char *rf_health_state(const struct rf_cache *cache);

#endif
