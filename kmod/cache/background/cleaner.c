// SPDX-License-Identifier: GPL-2.0-only
/*
 * When to clean: flat out while draining, steadily above the watermark, and
 * in small batches on an idle origin. The cleaner goes round all dirty blocks
 * in passes, so one that cannot be cleaned holds up no other.
 */

#include "cache/cache.h"

#define IDLE_BATCH_RUNS 8
#define PRESSED_BATCH_RUNS 32

#define POLL_DELAY (HZ / 10)
#define RETRY_DELAY HZ

void rf_cleaner_wake(struct rf_cache *cache)
{
	rf_queue_background(cache, &cache->cleaner.work, 0);
}

void rf_cleaner_flush(struct rf_cache *cache)
{
	rf_dirty_hold(cache);
	if (atomic_xchg(&cache->cleaner.flushing, 1))
		rf_dirty_release(cache);
	rf_cleaner_wake(cache);
}

static bool is_draining(const struct rf_cache *cache)
{
	return rf_mode(cache) != RF_MODE_WRITEBACK || atomic_read(&cache->cleaner.flushing);
}

const char *rf_cleaner_state(const struct rf_cache *cache)
{
	if (!rf_dirty_count(cache))
		return "idle";
	if (is_draining(cache))
		return "draining";
	return READ_ONCE(cache->cleaner.busy) ? "cleaning" : "idle";
}

/* Once started, it goes on to seven eighths of the watermark, so that it works in long runs. */
static bool is_pressed(struct rf_cache *cache)
{
	struct rf_cleaner *cleaner = &cache->cleaner;
	u64 mark = div_u64((u64)cache->capacity * READ_ONCE(cleaner->dirty_percent), 100);

	if (cleaner->pressed && mark < cache->capacity)
		mark -= mark / 8;
	cleaner->pressed = rf_dirty_count(cache) > mark;
	return cleaner->pressed;
}

/* 0 if there is no reason to clean now. */
static unsigned int batch_size(struct rf_cache *cache)
{
	u32 idle_ms = READ_ONCE(cache->cleaner.idle_ms);

	if (is_draining(cache))
		return RF_MAX_BATCH_RUNS;
	if (is_pressed(cache))
		return PRESSED_BATCH_RUNS;
	return idle_ms && !rf_origin_until_idle(cache, idle_ms) ? IDLE_BATCH_RUNS : 0;
}

/* Returns -EIO at the end of a pass in which something failed, or -ENOMEM. */
static int clean_some(struct rf_cache *cache, unsigned int nr_runs)
{
	struct rf_cleaner *cleaner = &cache->cleaner;
	struct rf_clean_result result = {};

	if (!rf_dirty_trusted(cache))
		return -EIO;
	if (rf_sweep_done(&cleaner->sweep))
		cleaner->last_sweep = rf_sweep_gather(cache, &cleaner->sweep, RF_SWEEP_DIRTY,
						      rf_dirty_count(cache));
	if (!rf_sweep_done(&cleaner->sweep))
		result = rf_clean_batch(cache, nr_runs, is_draining(cache));

	cleaner->pass_failed |= result.store_failed || result.origin_failed;
	cleaner->origin_failed |= result.origin_failed;
	if (result.origin_failed)
		rf_health_set(cache, RF_CLEANER_STUCK);
	if (!cleaner->last_sweep || !rf_sweep_done(&cleaner->sweep))
		return result.starved ? -ENOMEM : 0;

	if (!cleaner->origin_failed)
		rf_health_clear(cache, RF_CLEANER_STUCK);
	cleaner->careful = cleaner->pass_failed || result.starved;
	cleaner->origin_failed = false;
	if (cleaner->pass_failed) {
		cleaner->pass_failed = false;
		return -EIO;
	}
	return result.starved ? -ENOMEM : 0;
}

void rf_cleaner_found_clean(struct rf_cache *cache)
{
	struct rf_cleaner *cleaner = &cache->cleaner;
	/* The count comes second: only under a flush's hold does a count of 0 stay 0. */
	bool flushed = atomic_read_acquire(&cleaner->flushing) && !rf_dirty_count(cache);

	rf_sweep_reset(&cleaner->sweep, 0);
	rf_health_clear(cache, RF_CLEANER_STUCK);
	rf_health_clear(cache, RF_DIRTY_LOST);
	if (flushed) {
		atomic_set(&cleaner->flushing, 0);
		rf_dirty_release(cache);
	}
	if (flushed || cleaner->drained)
		rf_health_raise_event(cache);
	cleaner->drained = false;
}

/* One batch at a time, so that it can be frozen or cancelled between them. */
static void clean(struct work_struct *work)
{
	struct rf_cache *cache = container_of(work, struct rf_cache, cleaner.work.work);
	struct rf_cleaner *cleaner = &cache->cleaner;
	unsigned long delay = POLL_DELAY;
	unsigned int nr_runs;

	mutex_lock(&cleaner->mutex);
	nr_runs = rf_dirty_count(cache) && rf_dirty_trusted(cache) ? batch_size(cache) : 0;
	WRITE_ONCE(cleaner->busy, nr_runs > 0);
	if (nr_runs) {
		int err;

		cleaner->drained = is_draining(cache);
		err = clean_some(cache, nr_runs);
		if (err != -ENOMEM)
			delay = err ? RETRY_DELAY : 0;
	}
	if (rf_dirty_count(cache))
		rf_queue_background(cache, &cleaner->work, delay);
	else
		rf_cleaner_found_clean(cache);
	mutex_unlock(&cleaner->mutex);
}

int rf_cleaner_drain(struct rf_cache *cache)
{
	int err = 0;

	while (!err && rf_dirty_count(cache)) {
		mutex_lock(&cache->cleaner.mutex);
		err = clean_some(cache, RF_MAX_BATCH_RUNS);
		mutex_unlock(&cache->cleaner.mutex);
	}
	return rf_dirty_count(cache) ? err : 0;
}

void rf_cleaner_init(struct rf_cache *cache)
{
	mutex_init(&cache->cleaner.mutex);
	INIT_DELAYED_WORK(&cache->cleaner.work, clean);
}
