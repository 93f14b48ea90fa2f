/* SPDX-License-Identifier: GPL-2.0-only */
/* Warnings about stacks of devices that work, but not as their owner would expect. */
#ifndef ADMIN_HAZARDS_H
#define ADMIN_HAZARDS_H

#include "admin/cache.h"

/* For a new cache on the device @store. */
void warn_of_hazards(const struct table *table, const char *origin, const char *store);

/* For a running cache that has entered write-back. */
void warn_of_snapshots(const struct cache *cache);

#endif
