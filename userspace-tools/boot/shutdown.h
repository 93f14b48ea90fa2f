/* SPDX-License-Identifier: GPL-2.0-only */
/* What a shutdown does for a cache that it cannot remove. */
#ifndef BOOT_SHUTDOWN_H
#define BOOT_SHUTDOWN_H

#include "admin/live/cache.h"

/* Ends write-back and writes the dirty blocks. The cache may be in use. Prints the outcome. */
bool shutdown_cache(const struct cache *cache, bool json);

#endif
