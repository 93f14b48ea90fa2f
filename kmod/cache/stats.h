/* SPDX-License-Identifier: GPL-2.0-only */
/* Reading and resetting the figures that common/counters.h lists. These take the control mutex. */
#ifndef RF_CACHE_STATS_H
#define RF_CACHE_STATS_H

#include "cache/cache.h"

u64 rf_stat_read(struct rf_cache *cache, enum rf_stat stat);
void rf_stats_reset(struct rf_cache *cache);

/* For how long the events have been counted: since the last reset, or since the cache was made. */
u64 rf_stats_seconds(struct rf_cache *cache);

#endif
