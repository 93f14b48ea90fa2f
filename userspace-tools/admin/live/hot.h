/* SPDX-License-Identifier: GPL-2.0-only */
/* Moves saved state out of a running cache, and into one. Each prints why it failed. */
#ifndef ADMIN_LIVE_HOT_H
#define ADMIN_LIVE_HOT_H

#include "admin/live/cache.h"
#include "admin/state.h"

/* Destroy @state whatever this returns. */
bool hot_collect(const struct cache *cache, struct state *state, uint64_t *blocks);

/* False in passthrough, and after the cache device has failed. Prints nothing. */
bool hot_can_restore(const struct cache *cache);

/* Loads the weights, and asks for as many of the hottest blocks as fit. Does not wait. */
bool hot_restore(const struct cache *cache, const struct state *state, uint64_t *blocks);

/* How many of the blocks of @state the cache holds. */
bool hot_count_cached(const struct cache *cache, const struct state *state, uint64_t *blocks);

#endif
