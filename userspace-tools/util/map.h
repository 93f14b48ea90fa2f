/* SPDX-License-Identifier: GPL-2.0-only */
/* A hash table from a block, extent or object to a number. All zero is an empty one. */
#ifndef UTIL_MAP_H
#define UTIL_MAP_H

#include <stddef.h>
#include <stdint.h>

struct map_cell {
	uint64_t key;		/* plus one, so that 0 is a free cell */
	uint64_t value;
};

struct map {
	struct map_cell *cells;
	size_t nr_cells;	/* a power of two */
	size_t count;
};

/* Where @key's value is, until the next call. A new key's value is 0. */
uint64_t *map_at(struct map *map, uint64_t key);

/* @key's value, or 0. Many threads may ask at once. */
uint64_t map_get(const struct map *map, uint64_t key);

void map_free(struct map *map);

#endif
