/* SPDX-License-Identifier: GPL-2.0-only */
/* The whole table of any device-mapper device, as text. A struct table is only a cache's. */
#ifndef ADMIN_MAPPING_H
#define ADMIN_MAPPING_H

#include <stddef.h>
#include <sys/types.h>

#include "admin/table.h"

struct mapper_target {
	uint64_t start, sectors;
	const char *type, *arguments;
};

struct mapping {
	struct mapper_target *targets;
	size_t count;
	bool read_only;
};

/* Copies @target. */
void mapping_add(struct mapping *mapping, const struct mapper_target *target);
void mapping_destroy(struct mapping *mapping);

/* The cache that @table describes, and its origin alone. Destroy them. */
struct mapping mapping_of_cache(const struct table *table);
struct mapping mapping_of_origin(const struct table *table);

/* The reverse of both. For an origin alone, the store and the settings are empty. */
bool mapping_is_cache(const struct mapping *mapping, struct table *table);
bool mapping_is_origin(const struct mapping *mapping, struct table *table);

bool mapping_equal(const struct mapping *a, const struct mapping *b);

#endif
