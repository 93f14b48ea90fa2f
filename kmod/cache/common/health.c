// SPDX-License-Identifier: GPL-2.0-only
/*
 * Faults. Each change raises a dm event, and each kind is logged once between
 * one resume and the next. There are no locks: faults are atomic bits.
 */

#include "cache/cache.h"

/* So many errors, with no quiet spell between them, are a failed device and not a bad sector. */
#define MAX_STORE_ERRORS 8
#define QUIET_SPELL (60 * HZ)

static const struct {
	const char *state;
	const char *message;
} faults[RF_NR_FAULTS] = {
	[RF_DIRTY_LOST] = {
		"dirty_lost",
		"the cache device fails, and its dirty blocks give I/O errors; repair it, then remove this device and create it again"
	},
	[RF_STORE_FAILED] = {
		"cache_failed",
		"the cache device is failing, and is bypassed; suspend and resume to try it again"
	},
	[RF_CLEANER_STUCK] = {
		"origin_failing",
		"dirty blocks cannot be written to the origin; they are kept, and will be tried again"
	},
	[RF_ORIGIN_FAILED] = { "origin_failing", "the origin is returning errors" },
};

static void send_event(struct work_struct *work)
{
	dm_table_event(container_of(work, struct rf_cache, health.event)->table);
}

void rf_health_init(struct rf_cache *cache)
{
	INIT_WORK(&cache->health.event, send_event);
}

void rf_health_reset(struct rf_cache *cache)
{
	WRITE_ONCE(cache->health.faults, 0);
	cache->health.logged = 0;
	atomic_set(&cache->health.store_errors, 0);
}

void rf_health_raise_event(struct rf_cache *cache)
{
	schedule_work(&cache->health.event);
}

void rf_health_set(struct rf_cache *cache, enum rf_fault fault)
{
	if (rf_has_fault(cache, fault) || test_and_set_bit(fault, &cache->health.faults))
		return;
	if (!test_and_set_bit(fault, &cache->health.logged))
		DMERR("%s: %s", cache->name, faults[fault].message);
	rf_health_raise_event(cache);
}

void rf_health_clear(struct rf_cache *cache, enum rf_fault fault)
{
	if (rf_has_fault(cache, fault) && test_and_clear_bit(fault, &cache->health.faults))
		rf_health_raise_event(cache);
}

void rf_health_store_error(struct rf_cache *cache)
{
	struct rf_health *health = &cache->health;
	unsigned long now = jiffies;

	rf_count(cache, RF_CACHE_ERRORS, 1);
	if (now - xchg(&health->last_store_error, now) > QUIET_SPELL)
		atomic_set(&health->store_errors, 0);
	if (atomic_inc_return(&health->store_errors) >= MAX_STORE_ERRORS)
		rf_health_set(cache, RF_STORE_FAILED);
	/* One that has been away may come back without its unflushed writes. */
	rf_dirty_probe(cache);
}

const char *rf_health_state(const struct rf_cache *cache)
{
	unsigned long present = READ_ONCE(cache->health.faults);

	return present ? faults[__ffs(present)].state : "ok";
}
