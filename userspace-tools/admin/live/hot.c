// SPDX-License-Identifier: GPL-2.0-only
/* The messages "weights", "hot", "load_weights" and "warm". */
#include "admin/live/hot.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "admin/disk.h"
#include "admin/live/mapper.h"
#include "util/system.h"

/* A sort key has the block in its low bits, and above them how young it is. */
#define AGE_SHIFT 48
#define OLDEST 255

#define MESSAGE_BLOCKS 4096
#define MESSAGE_BYTES 8192
#define EXTENT_BYTES 48

struct residents {
	uint64_t *keys;
	size_t count, room;
};

struct batch {
	const struct cache *cache;
	char text[MESSAGE_BYTES];
	size_t length;
	uint64_t blocks;
};

static void add_residents(struct residents *residents, char *lines)
{
	for (char *line; (line = strsep(&lines, "\n"));) {
		uint64_t block = strtoull(line, &line, 10), age = strtoull(line, NULL, 10);

		if (residents->count == residents->room) {
			residents->room = 2 * residents->room + 1024;
			residents->keys = xreallocarray(residents->keys, residents->room,
							sizeof(*residents->keys));
		}
		residents->keys[residents->count++] = (OLDEST - MIN(age, OLDEST)) << AGE_SHIFT | block;
	}
}

static bool list_residents(const struct cache *cache, struct residents *residents)
{
	char message[48] = "hot 0";

	while (strcmp(message, "hot end") != 0) {
		char *answer = mapper_ask(cache->kernel_name, message), *lines = answer;

		if (!answer)
			return false;
		snprintf(message, sizeof(message), "hot %s", strsep(&lines, "\n"));
		add_residents(residents, lines);
		free(answer);
	}
	return true;
}

static int ascending(const void *a, const void *b)
{
	uint64_t first = *(const uint64_t *)a, second = *(const uint64_t *)b;

	return (first > second) - (first < second);
}

bool hot_collect(const struct cache *cache, struct state *state, uint64_t *blocks)
{
	char *weights = mapper_ask(cache->kernel_name, "weights");
	struct residents residents = { };
	bool listed = weights && list_residents(cache, &residents);

	*state = (struct state){ .block_size = cache_number(cache, "block_size") };
	cache_read(cache, "origin_id", state->origin_id);
	snprintf(state->weights, sizeof(state->weights), "%s", weights ?: "");
	if (residents.count)
		qsort(residents.keys, residents.count, sizeof(*residents.keys), ascending);
	for (size_t i = 0; i < residents.count; i++)
		state_append(state, residents.keys[i] % (UINT64_C(1) << AGE_SHIFT), 1);
	*blocks = residents.count;
	free(residents.keys);
	free(weights);
	return listed;
}

static bool send_batch(struct batch *batch)
{
	bool sent = !batch->blocks || mapper_tell(batch->cache->kernel_name, batch->text);

	batch->length = sprintf(batch->text, "warm");
	batch->blocks = 0;
	return sent;
}

static bool add_extent(struct batch *batch, struct extent extent)
{
	while (extent.count) {
		uint64_t count = MIN(extent.count, MESSAGE_BLOCKS - batch->blocks);

		batch->length += sprintf(batch->text + batch->length, " %" PRIu64 "+%" PRIu64,
					 extent.first, count);
		batch->blocks += count;
		extent.first += count;
		extent.count -= count;
		if ((batch->blocks == MESSAGE_BLOCKS || batch->length > MESSAGE_BYTES - EXTENT_BYTES) &&
		    !send_batch(batch))
			return false;
	}
	return true;
}

/* The blocks of a cache, as far as they matter to saved extents. */
struct grid {
	uint64_t block_size;
	uint64_t nr_blocks;
};

static struct grid grid_of(const struct cache *cache)
{
	uint64_t block_size = cache_number(cache, "block_size");

	return (struct grid){
		block_size, howmany(device_sectors(cache_device(cache)) * SECTOR_BYTES, block_size)
	};
}

/* The blocks of @grid that cover extent @index of @state. The device may have shrunk. */
static struct extent rescale(const struct state *state, size_t index, struct grid grid)
{
	uint64_t from = state->block_size, to = grid.block_size;
	uint64_t up = MAX(from / to, 1), down = MAX(to / from, 1);
	struct extent extent = state->extents[index];
	uint64_t end = MIN(howmany((extent.first + extent.count) * up, down), grid.nr_blocks);
	uint64_t first = MIN(extent.first * up / down, end);

	return (struct extent){ first, end - first };
}

static bool request_blocks(const struct cache *cache, const struct state *state, uint64_t *blocks)
{
	struct grid grid = grid_of(cache);
	uint64_t room = cache_number(cache, "stats/cache_blocks"), wanted = 0, excess;
	struct batch batch = { .cache = cache };

	for (size_t i = 0; i < state->nr_extents; i++)
		wanted += rescale(state, i, grid).count;
	*blocks = MIN(wanted, room);
	excess = wanted - *blocks;

	send_batch(&batch);
	for (size_t i = 0; i < state->nr_extents; i++) {
		struct extent extent = rescale(state, i, grid);
		uint64_t skipped = MIN(excess, extent.count);

		excess -= skipped;
		if (!add_extent(&batch, (struct extent){ extent.first + skipped, extent.count - skipped }))
			return false;
	}
	return send_batch(&batch);
}

bool hot_can_restore(const struct cache *cache)
{
	char mode[VALUE_SIZE], state[VALUE_SIZE];

	cache_read(cache, "mode", mode);
	cache_read(cache, "state", state);
	return strcmp(mode, "passthrough") != 0 && strcmp(state, "cache_failed") != 0;
}

bool hot_restore(const struct cache *cache, const struct state *state, uint64_t *blocks)
{
	char *message = xasprintf("load_weights %s", state->weights);

	/* The panel may have none of the saved experts. The blocks are still worth having. */
	if (!mapper_tell(cache->kernel_name, message))
		print_warning("%s keeps the weights that it has", cache->name);
	free(message);
	return request_blocks(cache, state, blocks);
}

/* Both lists are in ascending order, of blocks and of first blocks. */
static uint64_t count_common(const struct residents *residents, const struct extent *extents,
			     size_t nr_extents)
{
	uint64_t count = 0;
	size_t next = 0;

	for (size_t i = 0; i < nr_extents; i++)
		for (; next < residents->count &&
		       residents->keys[next] < extents[i].first + extents[i].count; next++)
			count += residents->keys[next] >= extents[i].first;
	return count;
}

bool hot_count_cached(const struct cache *cache, const struct state *state, uint64_t *blocks)
{
	struct extent *extents = xcalloc(state->nr_extents + 1, sizeof(*extents));
	struct grid grid = grid_of(cache);
	struct residents residents = { };
	bool listed = list_residents(cache, &residents);

	for (size_t i = 0; i < state->nr_extents; i++)
		extents[i] = rescale(state, i, grid);
	qsort(extents, state->nr_extents, sizeof(*extents), ascending);
	for (size_t i = 0; i < residents.count; i++)
		residents.keys[i] %= UINT64_C(1) << AGE_SHIFT;
	if (residents.count)
		qsort(residents.keys, residents.count, sizeof(*residents.keys), ascending);
	/* A block whose read has failed is listed, but is not counted as cached. */
	*blocks = MIN(count_common(&residents, extents, state->nr_extents),
		      cache_number(cache, "stats/cached_blocks"));
	free(residents.keys);
	free(extents);
	return listed;
}
