/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Requests to device-mapper. Each waits for udev where there is one, and on
 * failure prints the kernel's cause and returns false or NULL.
 */
#ifndef ADMIN_MAPPER_H
#define ADMIN_MAPPER_H

#include "admin/cache.h"

/* Dies unless this process may use device-mapper. */
void require_root(void);

/* Loads the module if need be. */
bool mapper_has_target(void);

/* A failure leaves no device. The second maps the origin alone. */
bool mapper_create(const char *name, const struct table *table);
bool mapper_create_bare(const char *name, const struct table *table);

bool mapper_get_table(const struct cache *cache, struct table *table);
bool mapper_reload(const struct cache *cache, const struct table *table);
bool mapper_remove(const struct cache *cache);

/* Returns the answer, which may be empty. Free it. */
char *mapper_ask(const struct cache *cache, const char *message);
bool mapper_tell(const struct cache *cache, const char *message);

#endif
