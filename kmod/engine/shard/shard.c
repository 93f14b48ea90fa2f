// SPDX-License-Identifier: GPL-2.0-only
/* A shard's layout, and the steps of one access. See shard.h. */

#include <linux/kernel.h>

#include "engine/shard/shard.h"

/* Rows are stamped with a clock that ticks this often per cacheful of accesses. */
#define TICKS_PER_CAPACITY 8

/* A follower's rows per hundred blocks. With the seats, this sets the bytes per block. */
#define FOLLOWER_ROWS_PERCENT 185

/* The automatic rates of an object cache follow the objects that it holds, from here up. */
#define MIN_OBJECT_SCALE 64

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
	shard->plan.translated = shard->nr_seats > 1;
	shard->seats = rf_arena_take(arena, shard->nr_seats, sizeof(*shard->seats));
	for (i = 0; i < shard->nr_seats; i++)
		rf_seat_layout(shard->seats ? &shard->seats[i] : &scratch, arena, i,
			       shard->config->experts[i], &shard->plan);
}

void rf_shard_layout(struct rf_shard *shard, struct rf_arena *arena,
		     const struct rf_config *config, unsigned int index, u64 capacity)
{
	u32 rows = rf_shard_rows(config, index, capacity);
	bool sized = config->max_objects;
	bool compact = index != RF_LEADER && !sized && rows <= RF_COMPACT_ENTRIES;

	shard->config = config;
	shard->leader = index == RF_LEADER;
	shard->capacity = capacity;
	shard->max_resident = max_resident(config, capacity);
	shard->until_tick = 1;
	shard->random.state = rf_mix(config->seed + index);
	shard->plan = (struct rf_seat_plan){
		.dir = &shard->dir,
		.access = &shard->access,
		.capacity = virtual_size(config, capacity),
		.max_held = virtual_size(config, shard->max_resident),
		.seed = rf_mix(config->seed) + index,
		.sized = sized,
	};
	/* No expert has this index, so the first orders differ in every part. */
	shard->seating.word = U32_MAX;

	/* What a repeat reads comes first, to share pages with the shard. */
	if (!sized && rf_engine_count_shards(config) > 1)
		rf_spell_layout(&shard->spell, arena, rows);
	rf_directory_layout(&shard->dir, arena, rows, compact, sized);
	rf_set_layout(&shard->evictable, arena, rows);
	shard->ahead.room = sized ? 0 : shard->max_resident / RF_AHEAD_SHARE;
	rf_column_layout(&shard->ahead.ring, arena, shard->ahead.room, compact);
	if (shard->leader)
		layout_panel(shard, arena);
	else
		rf_follower_layout(shard, arena);
	shard->spell.everyone = BIT_ULL(shard->nr_seats) - 1;
}

void rf_shard_catch_up(struct rf_shard *shard)
{
	union rf_seating seating = rf_panel_seating(shard->panel);
	unsigned int i;

	for (i = 0; i < shard->nr_seats && !shard->leader; i++)
		if (seating.seated[i] != shard->seating.seated[i])
			rf_follower_seat(shard, i, seating.seated[i]);

	shard->governor = &shard->seats[shard->leader ? seating.governor :
							seating.seated[0] != seating.governor];
	if (seating.governor != shard->seating.governor)
		shard->rollover.owed = shard->governor->wanted.count;
	rf_deputy_dismiss(shard);
	shard->seating = seating;

	shard->reserve_ahead = READ_ONCE(shard->panel->orders.reserve_ahead);
	for (i = 0; i < shard->nr_seats; i++)
		shard->seats[i].expert->capacity =
			shard->plan.capacity - (shard->reserve_ahead ? shard->ahead.room : 0);
}

static void tick(struct rf_shard *shard)
{
	u32 scale = shard->max_resident;

	if (shard->plan.sized) {
		scale = max_t(u32, shard->nr_resident, MIN_OBJECT_SCALE);
		if (shard->leader)
			rf_panel_rescale(shard->panel, scale);
	}
	shard->until_tick = DIV_ROUND_UP(scale, TICKS_PER_CAPACITY);
	rf_directory_tick(&shard->dir);
}

static void show_to_seats(struct rf_shard *shard, rf_entry_t row, u32 holders)
{
	unsigned int i;

	for (i = 0; i < shard->nr_seats; i++) {
		struct rf_seat *seat = &shard->seats[i];

		if (holders & seat->bit)
			rf_seat_hit(seat, row);
		else
			rf_seat_miss(seat, row);
	}
}

/* A block that the driver declined or dropped is missing through no fault of the master's. */
static bool master_missed(const struct rf_shard *shard, rf_entry_t row, u32 hit)
{
	if (hit & shard->governor->bit)
		return rf_set_has(&shard->governor->wanted, row);
	return !row || !rf_row_resident(&shard->dir, row);
}

static void learn(struct rf_shard *shard, rf_entry_t row, u32 hit, unsigned int flags,
		  struct rf_outcome *outcome)
{
	if (!shard->leader || flags & RF_ACCESS_QUIET)
		return;
	if (unlikely(shard->panel->hedge >= 0) && shard->governor->strays.count)
		rf_panel_hedge(shard->panel);
	outcome->missed = ~hit & (BIT_ULL(shard->nr_seats) - 1);
	outcome->switched = rf_panel_learn(shard->panel, outcome->missed,
					   master_missed(shard, row, hit));
	rf_shard_obey(shard);
}

static void update_real_cache(struct rf_shard *shard, rf_entry_t row, unsigned int flags,
			      struct rf_outcome *outcome)
{
	enum rf_presence presence = rf_row_marks(&shard->dir, row)->presence;

	if (presence != RF_ABSENT) {
		outcome->entry = row;
		outcome->slot = rf_row_slot(&shard->dir, row);
		if (presence != RF_ACCESSED)
			rf_resident_first_use(shard, row, outcome);
	} else if (!(flags & RF_ACCESS_DECLINE) &&
		   rf_resident_make_room(shard, shard->access.charge, outcome)) {
		rf_resident_admit(shard, row, RF_ACCESSED, outcome);
	} else {
		rf_resident_decline(shard, row);
		outcome->result = RF_MISS_DECLINED;
	}
}

static void access_row(struct rf_shard *shard, rf_entry_t row, unsigned int flags,
		       struct rf_outcome *outcome)
{
	u32 hit = rf_row_holders(&shard->dir, row);

	rf_row_stamp(&shard->dir, row);
	show_to_seats(shard, row, hit);
	learn(shard, row, hit, flags, outcome);
	update_real_cache(shard, row, flags, outcome);
	if (shard->spell.shown)
		rf_spell_observe(shard, row, hit, rf_outcome_hit(outcome));
	if (!(flags & (RF_ACCESS_QUIET | RF_ACCESS_DECLINE)))
		outcome->refetch_due = rf_rollover_observe(shard, hit, outcome);
}

/* An object keeps the size that it came with, for as long as it has a row. */
static void access_object(struct rf_shard *shard, rf_entry_t row, u32 size, unsigned int flags,
			  struct rf_outcome *outcome)
{
	if (!row && size > shard->capacity) {
		outcome->result = RF_MISS_SKIPPED;
		learn(shard, row, 0, flags, outcome);
		return;
	}
	if (!row) {
		row = rf_shard_add_row(shard, shard->access.block);
		shard->dir.sizes[rf_entry_nr(row)] = max(size, 1U);
	}
	shard->access.size = rf_row_charge(&shard->dir, row);
	shard->access.charge = shard->access.size;
	access_row(shard, row, flags, outcome);
}

/* Field by field, since clearing all of it compiles to a slow string instruction. */
static void start_outcome(struct rf_outcome *outcome, rf_block_t block)
{
	outcome->result = RF_HIT;
	outcome->block = block;
	outcome->evictions = 0;
	outcome->missed = 0;
	outcome->switched = false;
	outcome->refetch_due = false;
}

static noinline void show_access(struct rf_shard *shard, rf_block_t block, u32 size,
				 unsigned int flags, struct rf_outcome *outcome, rf_entry_t row)
{
	/* A change of seats may free the row. */
	if (rf_shard_obey(shard))
		row = rf_directory_find(&shard->dir, block);
	if (unlikely(!--shard->until_tick))
		tick(shard);

	shard->access.block = block;
	shard->access.now++;
	if (shard->plan.sized) {
		access_object(shard, row, size, flags, outcome);
		return;
	}
	shard->access.size = clamp_t(u32, size, 1, RF_MAX_REQUEST_BLOCKS);
	shard->access.charge = 1;
	access_row(shard, row ?: rf_shard_add_row(shard, block), flags, outcome);
}

void rf_shard_access(struct rf_shard *shard, rf_block_t block, u32 size, unsigned int flags,
		     struct rf_outcome *outcome)
{
	rf_entry_t row;

	start_outcome(outcome, block);
	row = rf_directory_find(&shard->dir, block);
	if (row && shard->spell.repeats_left && !(flags & RF_ACCESS_QUIET) &&
	    rf_spell_repeats(&shard->spell, &shard->dir, row)) {
		outcome->slot = rf_row_slot(&shard->dir, row);
		outcome->entry = row;
		rf_shard_count_repeats(shard, 1);
		return;
	}
	show_access(shard, block, size, flags, outcome, row);
}

u64 rf_shard_capacity(const struct rf_shard *shard)
{
	return shard->capacity;
}
