/* SPDX-License-Identifier: GPL-2.0-only */
/* Waiting for the target's background work, with a progress bar. Each prints why it failed. */
#ifndef ADMIN_DRAIN_H
#define ADMIN_DRAIN_H

#include "admin/cache.h"

/* Writes every dirty block to the origin. However it ends, the mode is as before. */
bool drain(const struct cache *cache);

/* Waits until the blocks that were asked for have been read. */
bool await_warmth(const struct cache *cache);

/* Drains and removes a device that nothing uses. With @keep_dirty, dirty blocks stay behind. */
bool take_down(const struct cache *cache, bool keep_dirty);

#endif
