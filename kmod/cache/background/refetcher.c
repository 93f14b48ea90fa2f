// SPDX-License-Identifier: GPL-2.0-only
/*
 * The refetcher admits a batch of wanted blocks, sorts them, and reads them in
 * runs. Until then their slots are empty and unpinned, so a caller that wants
 * one sooner just fills it, and stopping halfway leaves nothing to undo.
 *
 * Under background rollover it has one read in flight, and starts it only on
 * an idle origin. Instant rollover and warm starts are in a hurry.
 */

#include <linux/sizes.h>

#include "cache/io/map.h"

#define IDLE_MS 50
#define HURRIED_DEPTH 16

/* A caller that arrives during a refetch waits for all of it. */
#define MAX_PATIENT_READ SZ_256K
#define MAX_HURRIED_READ SZ_1M

/* Admitting evicts strays, so no more than this share of the cache waits to be read. */
#define BATCH_SHARE 32

/* The rate limit lets this much unused time be made up, for timers are coarse. */
#define BURST_NS (20 * NSEC_PER_MSEC)

void rf_refetcher_wake(struct rf_cache *cache)
{
	rf_queue_background(cache, &cache->refetcher.work, 0);
}

void rf_refetcher_wake_all(struct rf_cache *cache)
{
	if (READ_ONCE(cache->refetcher.rollover) == RF_ROLLOVER_DEMAND)
		return;
	WRITE_ONCE(cache->refetcher.all_due, true);
	rf_refetcher_wake(cache);
}

void rf_refetcher_read_done(struct rf_cache *cache)
{
	atomic_dec(&cache->refetcher.in_flight);
	rf_refetcher_wake(cache);
}

static void admit_quietly(struct rf_plan *plan, struct rf_cache_shard *shard, u32 index)
{
	struct rf_cache *cache = plan->cache;
	struct rf_outcome outcome;

	rf_shard_access(shard->engine, rf_plan_block(plan, index), 1, RF_ACCESS_QUIET, &outcome);
	rf_block_evicted(cache, shard, &outcome);
	if (outcome.result == RF_MISS_ADMITTED && rf_block_bind(cache, shard, &outcome))
		atomic_long_inc(&cache->refetcher.to_warm);
}

void rf_refetcher_warm(struct rf_cache *cache, struct rf_range range)
{
	struct rf_plan plan = { .cache = cache, .range = range };

	rf_plan_each(&plan, rf_plan_whole(&plan), admit_quietly);
	WRITE_ONCE(cache->refetcher.warm_due, true);
	rf_refetcher_wake(cache);
}

/* 0 only when the last read has arrived. */
u64 rf_refetcher_warm_blocks(struct rf_cache *cache)
{
	struct rf_refetcher *refetcher = &cache->refetcher;

	/* Pairs with the exchange in next_warm_batch(). */
	if (!smp_load_acquire(&refetcher->warm_due) && !READ_ONCE(refetcher->warming))
		return 0;
	return clamp_t(s64, atomic_long_read(&refetcher->to_warm), 1, cache->capacity);
}

static bool next_warm_batch(struct rf_cache *cache)
{
	struct rf_refetcher *refetcher = &cache->refetcher;

	if (!refetcher->warm_pass && READ_ONCE(refetcher->warm_due)) {
		WRITE_ONCE(refetcher->warming, true);
		refetcher->warm_pass = xchg(&refetcher->warm_due, false);
	}
	if (!refetcher->warm_pass)
		return false;
	refetcher->warm_pass = !rf_sweep_gather(cache, &refetcher->sweep, RF_SWEEP_EMPTY,
						max(atomic_long_read(&refetcher->to_warm), 0L));
	return true;
}

static void admit_wanted(struct rf_cache *cache, struct rf_cache_shard *shard,
			 struct rf_sweep *sweep)
{
	struct rf_outcome outcome;
	bool due = true;

	spin_lock(&shard->lock);
	while (due && sweep->count < sweep->room) {
		due = rf_shard_refetch(shard->engine, &outcome);
		rf_block_evicted(cache, shard, &outcome);
		due = due && rf_block_bind(cache, shard, &outcome);
		if (due)
			sweep->blocks[sweep->count++] = rf_block_nr(outcome.block);
	}
	WRITE_ONCE(shard->refetch_due, due);
	spin_unlock(&shard->lock);
}

/* The shards take turns. False if none has anything. */
static bool next_wanted_batch(struct rf_cache *cache)
{
	struct rf_refetcher *refetcher = &cache->refetcher;
	struct rf_sweep *sweep = &refetcher->sweep;
	u32 i;

	if (xchg(&refetcher->all_due, false))
		for (i = 0; i < cache->nr_shards; i++)
			WRITE_ONCE(cache->shards[i].refetch_due, true);

	rf_sweep_reset(sweep, clamp_t(u32, cache->capacity / BATCH_SHARE, 1, RF_SWEEP_BUILT_IN));
	for (i = 0; i < cache->nr_shards && sweep->count < sweep->room; i++) {
		struct rf_cache_shard *shard = &cache->shards[refetcher->next_shard];

		refetcher->next_shard = (refetcher->next_shard + 1) % cache->nr_shards;
		if (READ_ONCE(shard->refetch_due))
			admit_wanted(cache, shard, sweep);
		cond_resched();
	}
	rf_sweep_sort(sweep);
	return sweep->count;
}

static bool is_hurried(const struct rf_cache *cache)
{
	return cache->refetcher.warming || READ_ONCE(cache->refetcher.warm_due) ||
	       READ_ONCE(cache->refetcher.rollover) == RF_ROLLOVER_INSTANT;
}

/* The jiffies until a patient read may start. */
static unsigned long time_to_wait(const struct rf_cache *cache)
{
	s64 early_ns = cache->refetcher.not_before_ns - ktime_get_ns();

	if (early_ns > 0 && READ_ONCE(cache->refetcher.max_kbps))
		return min_t(u64, nsecs_to_jiffies(early_ns) + 1, HZ / 4);
	return rf_origin_until_idle(cache, IDLE_MS);
}

static void charge_rate_limit(struct rf_cache *cache, u32 blocks)
{
	struct rf_refetcher *refetcher = &cache->refetcher;
	u32 kbps = READ_ONCE(refetcher->max_kbps);

	if (kbps)
		refetcher->not_before_ns =
			max(refetcher->not_before_ns, ktime_get_ns() - BURST_NS) +
			div_u64(rf_block_sector(cache, blocks) / 2 * NSEC_PER_SEC, kbps);
}

static void pin_block(struct rf_plan *plan, struct rf_cache_shard *shard, u32 index)
{
	rf_plan_lookup(plan, shard, index);
}

static void read_next_run(struct rf_cache *cache, bool hurried)
{
	struct rf_refetcher *refetcher = &cache->refetcher;
	u32 most = to_sector(hurried ? MAX_HURRIED_READ : MAX_PATIENT_READ) >> cache->shift;
	struct rf_range range = rf_sweep_take(&refetcher->sweep, most);
	struct rf_request *request = rf_request_try(cache, NULL, range);

	if (refetcher->warming)
		atomic_long_sub(range.count, &refetcher->to_warm);
	if (!hurried)
		charge_rate_limit(cache, range.count);
	if (!request)
		return;
	request->context = refetcher;
	atomic_inc(&refetcher->in_flight);
	rf_plan_each(&request->plan, rf_plan_whole(&request->plan), pin_block);
	rf_fill_start(request);
}

/* False if there is nothing to do until the next wake-up. */
static bool next_batch(struct rf_cache *cache)
{
	struct rf_refetcher *refetcher = &cache->refetcher;

	if (next_warm_batch(cache))
		return true;
	if (!refetcher->warming)
		return next_wanted_batch(cache);
	if (atomic_read(&refetcher->in_flight))
		return false;
	atomic_long_set(&refetcher->to_warm, 0);
	WRITE_ONCE(refetcher->warming, false);
	return true;
}

/* Does a bounded amount and queues itself again, so that it can be frozen or cancelled. */
static void refetch(struct work_struct *work)
{
	struct rf_cache *cache = container_of(work, struct rf_cache, refetcher.work.work);
	struct rf_refetcher *refetcher = &cache->refetcher;
	unsigned long wait = 0;
	unsigned int steps;

	for (steps = 0; steps < HURRIED_DEPTH; steps++) {
		bool hurried = is_hurried(cache);

		if (rf_mode(cache) == RF_MODE_PASSTHROUGH ||
		    atomic_read(&refetcher->in_flight) >= (hurried ? HURRIED_DEPTH : 1))
			return;
		wait = hurried ? 0 : time_to_wait(cache);
		if (wait)
			break;
		if (!rf_sweep_done(&refetcher->sweep))
			read_next_run(cache, hurried);
		else if (!next_batch(cache))
			return;
	}
	rf_queue_background(cache, &refetcher->work, wait);
}

void rf_refetcher_init(struct rf_cache *cache)
{
	INIT_DELAYED_WORK(&cache->refetcher.work, refetch);
}
