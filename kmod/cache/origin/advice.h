/* SPDX-License-Identifier: GPL-2.0-only */
/* What to fetch: the scan detector, the read-around learner and the origin's measured cost. */
#ifndef RF_TARGET_ADVICE_H
#define RF_TARGET_ADVICE_H

#include <linux/spinlock.h>

#include "cache/origin/origin.h"
#include "cache/settings.h"
#include "engine/fetch/around.h"
#include "engine/fetch/scan.h"

struct rf_advice {
	struct rf_around *around;
	u32 read_around; /* the settings in force */
	u64 scan_limit;
	struct rf_scan scan;

	/* Taken only for the requests that are sampled or near a scan, and as origin reads end. */
	spinlock_t lock ____cacheline_aligned_in_smp;
	struct rf_meter meter;
};

int rf_advice_init(struct rf_cache *cache, const struct rf_settings *settings);
void rf_advice_apply(struct rf_cache *cache, const struct rf_settings *settings);

/* Shows a request to the learners. True if it belongs to a scan that the cache declines. */
bool rf_advice_observe(struct rf_cache *cache, struct rf_range request, bool write);

/* False if rf_advice_observe() would do nothing and return false, as for most requests. */
static inline bool rf_advice_wants(const struct rf_advice *advice, struct rf_range request)
{
	return rf_scan_wants(&advice->scan, request) || rf_around_samples(advice->around, request);
}

/* Any context: @io has ended. @sample is whether it tells what a read costs. */
void rf_advice_time(struct rf_cache *cache, const struct rf_origin_io *io, bool sample, u64 now_ns);

struct rf_cost rf_advice_cost(struct rf_cache *cache);

#endif
