/* SPDX-License-Identifier: GPL-2.0-only */
/* Waiting for the target's background work, with a progress bar. Each prints why it failed. */
#ifndef ADMIN_DRAIN_H
#define ADMIN_DRAIN_H

#include "admin/cache.h"

/* Writes every dirty block to the origin. The mode is not touched, so a kill leaves it as it was. */
bool drain(const struct cache *cache);

/* Waits until the blocks that were asked for have been read. */
bool await_warm_up(const struct cache *cache);

#endif
