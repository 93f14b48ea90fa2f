// SPDX-License-Identifier: GPL-2.0-only
/* Open addressing with linear probing, never more than three quarters full. */
#include <stdlib.h>

#include "base/random.h"
#include "util/map.h"
#include "util/system.h"

#define FIRST_CELLS 1024

static struct map_cell *find(const struct map *map, uint64_t stored_key)
{
	size_t mask = map->nr_cells - 1, i = rf_mix(stored_key) & mask;

	while (map->cells[i].key && map->cells[i].key != stored_key)
		i = (i + 1) & mask;
	return &map->cells[i];
}

static void grow(struct map *map)
{
	struct map old = *map;

	map->nr_cells = old.nr_cells ? 2 * old.nr_cells : FIRST_CELLS;
	map->cells = xcalloc(map->nr_cells, sizeof(*map->cells));
	for (size_t i = 0; i < old.nr_cells; i++)
		if (old.cells[i].key)
			*find(map, old.cells[i].key) = old.cells[i];
	free(old.cells);
}

uint64_t *map_at(struct map *map, uint64_t key)
{
	struct map_cell *cell;

	if (map->count >= map->nr_cells / 4 * 3)
		grow(map);
	cell = find(map, key + 1);
	if (!cell->key) {
		cell->key = key + 1;
		map->count++;
	}
	return &cell->value;
}

uint64_t map_get(const struct map *map, uint64_t key)
{
	return map->count ? find(map, key + 1)->value : 0;
}

void map_free(struct map *map)
{
	free(map->cells);
	*map = (struct map){ };
}
