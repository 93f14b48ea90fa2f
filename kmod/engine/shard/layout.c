// SPDX-License-Identifier: GPL-2.0-only
/* Sizing a shard, and placing its arrays. See layout.h. */

#include <linux/kernel.h>

#include "engine/shard/follower.h"
#include "engine/shard/layout.h"

/* A follower's rows per hundred blocks. With the seats, this sets the bytes per block. */
#define FOLLOWER_ROWS_PERCENT 185

static u64 max_resident(const struct rf_config *config, u64 capacity)
{
	return config->max_objects ? min_t(u64, config->max_objects, capacity) : capacity;
}

static u64 virtual_size(const struct rf_config *config, u64 size)
{
	return mul_u64_u64_div_u64(size, config->virtual_percent, 100);
}

u64 rf_shard_rows(const struct rf_config *config, unsigned int index, u64 capacity)
{
	u64 blocks = max_resident(config, capacity);
	u64 rows = blocks + 2;
	unsigned int i;

	if (index != RF_LEADER)
		return div_u64(blocks * FOLLOWER_ROWS_PERCENT, 100) + 2 * RF_SAMPLE;

	blocks = virtual_size(config, blocks);
	if (blocks > U32_MAX)
		return blocks;
	for (i = 0; i < config->nr_experts; i++)
		rows += rf_seat_max_rows(config->experts[i], blocks);
	return rows;
}

static void layout_panel(struct rf_shard *shard, struct rf_arena *arena)
{
	struct rf_seat scratch;
	unsigned int i;

	shard->nr_seats = shard->config->nr_experts;
	rf_visits_layout(&shard->visits, arena, shard->max_resident);
	shard->seat_spec.translated = shard->nr_seats > 1;
	shard->seats = rf_arena_take(arena, shard->nr_seats, sizeof(*shard->seats));
	for (i = 0; i < shard->nr_seats; i++)
		rf_seat_layout(shard->seats ? &shard->seats[i] : &scratch, arena, i,
			       shard->config->experts[i], &shard->seat_spec);
}

void rf_shard_layout(struct rf_shard *shard, struct rf_arena *arena,
		     const struct rf_config *config, unsigned int index, u64 capacity,
		     bool has_followers)
{
	u32 rows = rf_shard_rows(config, index, capacity);
	bool sized = config->max_objects;
	bool compact = index != RF_LEADER && !sized && rows <= RF_COMPACT_ENTRIES;

	shard->config = config;
	shard->leader = index == RF_LEADER;
	shard->line_shift = config->line_shift;
	shard->capacity = capacity;
	shard->max_resident = max_resident(config, capacity);
	shard->until_tick = 1;
	shard->random.state = rf_mix(config->seed + index);
	shard->seat_spec = (struct rf_seat_spec){
		.dir = &shard->dir,
		.access = &shard->access,
		.capacity = virtual_size(config, capacity),
		.max_held = virtual_size(config, shard->max_resident),
		.seed = rf_mix(config->seed) + index,
		.sized = sized,
	};
	/* No expert has this index, so the first decisions differ in every part. */
	shard->seating.word = U32_MAX;

	/* What a repeat reads comes first, to share pages with the shard. */
	if (!sized && has_followers)
		rf_repeats_layout(&shard->repeats, arena, rows, shard->max_resident);
	rf_directory_layout(&shard->dir, arena, rows, compact, sized);
	rf_set_layout(&shard->evictable, arena, rows);
	shard->ahead.room = sized ? 0 : shard->max_resident / RF_AHEAD_SHARE;
	rf_column_layout(&shard->ahead.ring, arena, shard->ahead.room, compact);
	if (shard->leader)
		layout_panel(shard, arena);
	else
		rf_follower_layout(shard, arena);
	shard->repeats.everyone = BIT_ULL(shard->nr_seats) - 1;
}
