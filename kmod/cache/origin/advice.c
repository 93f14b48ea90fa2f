// SPDX-License-Identifier: GPL-2.0-only
/* Drives the engine's learners of what to fetch, under one lock that interrupts may take. */

#include "cache/cache.h"

int rf_advice_init(struct rf_cache *cache, const struct rf_settings *settings)
{
	struct rf_advice *advice = &cache->advice;

	spin_lock_init(&advice->lock);
	rf_scan_init(&advice->scan, cache->capacity, settings->block_size);
	rf_meter_init(&advice->meter, settings->block_size);
	advice->around =
		rf_around_create(cache->capacity, settings->block_size, settings->config.seed);
	return advice->around ? 0 : -ENOMEM;
}

static void update_reserve(struct rf_cache *cache)
{
	rf_engine_reserve_ahead(cache->engine, rf_around_reserves(cache->advice.around));
}

/* Setting either learner makes it forget, so only a change does. */
void rf_advice_apply(struct rf_cache *cache, const struct rf_settings *settings)
{
	struct rf_advice *advice = &cache->advice;

	spin_lock_irq(&advice->lock);
	if (advice->read_around != settings->read_around)
		rf_around_set(advice->around, settings->read_around);
	if (advice->scan_limit != settings->scan_limit)
		rf_scan_set(&advice->scan, settings->scan_limit);
	advice->read_around = settings->read_around;
	advice->scan_limit = settings->scan_limit;
	update_reserve(cache);
	spin_unlock_irq(&advice->lock);
}

bool rf_advice_observe(struct rf_cache *cache, struct rf_range request, bool write)
{
	struct rf_advice *advice = &cache->advice;
	bool declined;

	if (rf_scan_wants(&advice->scan, request)) {
		spin_lock_irq(&advice->lock);
		declined = rf_scan_observe(&advice->scan, request);
		spin_unlock_irq(&advice->lock);
		if (declined)
			return true;
	}

	if (rf_around_samples(advice->around, request)) {
		spin_lock_irq(&advice->lock);
		rf_around_observe(advice->around, request, write);
		update_reserve(cache);
		spin_unlock_irq(&advice->lock);
	}
	return false;
}

void rf_advice_time(struct rf_cache *cache, const struct rf_origin_io *io, bool sample, u64 now_ns)
{
	struct rf_advice *advice = &cache->advice;
	unsigned long flags;

	/* The two times may come from the clocks of different CPUs. A sample can be spared. */
	if (!sample || now_ns < io->start_ns || !spin_trylock_irqsave(&advice->lock, flags)) {
		rf_meter_other(&advice->meter, now_ns);
		return;
	}
	if (rf_meter_read(&advice->meter, (u64)io->sector << SECTOR_SHIFT, io->bytes, io->start_ns,
			  now_ns)) {
		rf_around_set_cost(advice->around, &advice->meter.cost);
		update_reserve(cache);
	}
	spin_unlock_irqrestore(&advice->lock, flags);
}

struct rf_cost rf_advice_cost(struct rf_cache *cache)
{
	struct rf_cost cost;

	spin_lock_irq(&cache->advice.lock);
	cost = cache->advice.meter.cost;
	spin_unlock_irq(&cache->advice.lock);
	return cost;
}
