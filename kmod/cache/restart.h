/* SPDX-License-Identifier: GPL-2.0-only */
/* What outlasts a cache. Each of these sleeps, under the lifecycle mutex. */
#ifndef RF_CACHE_RESTART_H
#define RF_CACHE_RESTART_H

#include "cache/cache.h"

/* The first open formats the store, or loads its dirty blocks, and under persist its clean ones. */
int rf_restart_open(struct rf_cache *cache, struct rf_why *why);

/* Under persist, once the fingerprint is stored: lets the clean blocks outlast a crash. */
void rf_restart_persist(struct rf_cache *cache);

void rf_restart_close(struct rf_cache *cache);

/* Opens the store, and closes it again with the clean blocks and the weights. False if it fails. */
bool rf_restart_save(struct rf_cache *cache);

#endif
