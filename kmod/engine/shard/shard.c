// SPDX-License-Identifier: GPL-2.0-only
/*
 * A shard as a whole: sizing it and placing its arrays in one allocation, keeping its
 * seats as the panel has decided, and freeing rows when a follower has none left.
 */

#include <linux/kernel.h>
#include <linux/string.h>

#include "engine/shard/state.h"

/* A follower's rows per hundred blocks. With the seats, this sets the bytes per block. */
#define FOLLOWER_ROWS_PERCENT 185

/* The cache's blocks for each extent whose misses are remembered. */
#define BLOCKS_PER_VISIT 128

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

static void layout_leader(struct rf_shard *shard, struct rf_arena *arena)
{
	struct rf_seat scratch;
	unsigned int i;

	shard->nr_seats = shard->config->nr_experts;
	shard->visits.size = DIV_ROUND_UP(shard->max_resident, BLOCKS_PER_VISIT) + 1;
	shard->visits.table = rf_arena_take(arena, shard->visits.size, sizeof(struct rf_visit));
	shard->seat_spec.translated = shard->nr_seats > 1;
	shard->seats = rf_arena_take(arena, shard->nr_seats, sizeof(*shard->seats));
	for (i = 0; i < shard->nr_seats; i++)
		rf_seat_layout(shard->seats ? &shard->seats[i] : &scratch, arena, i,
			       shard->config->experts[i], &shard->seat_spec);
}

/* Each seat has room for the largest expert of the panel. */
static void layout_follower(struct rf_shard *shard, struct rf_arena *arena)
{
	const struct rf_config *config = shard->config;
	unsigned int i;

	for (i = 0; i < config->nr_experts; i++) {
		struct rf_arena measure = {};
		struct rf_seat scratch;

		rf_seat_layout(&scratch, &measure, 0, config->experts[i], &shard->seat_spec);
		shard->seat_bytes = max(shard->seat_bytes, measure.used);
	}

	shard->nr_seats = min_t(unsigned int, config->nr_experts, RF_FOLLOWER_SEATS);
	shard->seats = rf_arena_take(arena, shard->nr_seats, sizeof(*shard->seats));
	for (i = 0; i < shard->nr_seats; i++)
		shard->seat_memory[i] = rf_arena_take(arena, shard->seat_bytes, 1);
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
		shard->repeats.shown = rf_arena_take(arena, rf_repeats_bytes(rows), 1);
	rf_directory_layout(&shard->dir, arena, rows, compact, sized);
	rf_set_layout(&shard->evictable, arena, rows);
	rf_set_layout(&shard->dirty, arena, rows);
	shard->ahead.room = sized ? 0 : shard->max_resident / RF_AHEAD_SHARE;
	rf_column_layout(&shard->ahead.ring, arena, shard->ahead.room, compact);
	if (shard->leader)
		layout_leader(shard, arena);
	else
		layout_follower(shard, arena);
	shard->repeats.everyone = BIT_ULL(shard->nr_seats) - 1;
}

/*
 * Following the panel. A leader seats every expert; a follower must change the one in a seat.
 */

/* Takes the seat's bits out of the directory, without troubling its expert. */
static void clear_seat_bits(struct rf_directory *dir, u32 seat_bit)
{
	u32 nr;

	for (nr = 1; nr <= dir->highest; nr++) {
		rf_entry_t row = rf_to_entry(nr);

		if (rf_row_holders(dir, row) & seat_bit)
			rf_row_flip_holder(dir, row, seat_bit);
		else if (rf_row_ghost_seats(dir, row) & seat_bit)
			rf_row_flip_ghost(dir, row, seat_bit);
		else
			continue;
		rf_directory_release(dir, row);
	}
}

static void load_row(struct rf_shard *shard, struct rf_seat *seat, rf_entry_t row)
{
	/* Nobody has asked for a block that was read around or prefetched. */
	if (rf_row_marks(&shard->dir, row)->presence >= RF_PREFETCHED) {
		if (rf_row_evictable(&shard->dir, row))
			rf_set_add(&seat->unwanted, row);
		return;
	}
	shard->access.block = rf_row_block(&shard->dir, row);
	shard->access.now++;
	shard->access.charge = rf_row_charge(&shard->dir, row);
	shard->access.size = shard->access.charge;
	shard->access.cost = RF_COST_ONE / RF_EXTENT_BLOCKS;
	rf_seat_miss(seat, row);
}

/*
 * Shows the resident blocks to a new seat, oldest first. There is no memory
 * to sort in, so each pass takes a band of ages; the young bands are narrow.
 */
static void load_residents(struct rf_shard *shard, struct rf_seat *seat)
{
	static const u8 band_starts[] = { 128, 64, 32, 16, 12, 8, 6, 5, 4, 3, 2, 1, 0 };
	struct rf_directory *dir = &shard->dir;
	u32 end = U32_MAX, nr;
	unsigned int band;

	for (band = 0; band < ARRAY_SIZE(band_starts); end = band_starts[band++]) {
		for (nr = 1; nr <= dir->highest; nr++) {
			rf_entry_t row = rf_to_entry(nr);
			u32 age = rf_row_age(dir, row);

			if (age >= band_starts[band] && age < end && rf_row_resident(dir, row))
				load_row(shard, seat, row);
		}
	}
}

/* Puts @expert in seat @index, and shows it the resident blocks. This may free absent rows. */
static void seat_expert(struct rf_shard *shard, unsigned int index, unsigned int expert)
{
	struct rf_arena arena = { .base = shard->seat_memory[index] };
	struct rf_seat *seat = &shard->seats[index];

	if (seat->expert) {
		clear_seat_bits(&shard->dir, seat->bit);
		memset(arena.base, 0, shard->seat_bytes);
	}
	rf_seat_layout(seat, &arena, index, shard->config->experts[expert], &shard->seat_spec);
	WARN_ON_ONCE(arena.used > shard->seat_bytes);
	load_residents(shard, seat);
}

void rf_shard_apply_decisions(struct rf_shard *shard)
{
	union rf_seating seating = rf_panel_seating(shard->panel);
	unsigned int i;

	for (i = 0; i < shard->nr_seats && !shard->leader; i++)
		if (seating.seated[i] != shard->seating.seated[i])
			seat_expert(shard, i, seating.seated[i]);

	shard->governor = &shard->seats[shard->leader ? seating.governor :
							seating.seated[0] != seating.governor];
	RF_DEBUG_WARN_ON(shard->governor->expert->type != shard->config->experts[seating.governor]);
	shard->seating = seating;
}

/*
 * A follower's directory is smaller than all that its seats could know, so rows can run out.
 */

/* Ghosts go first, then what only the challenger holds; the oldest of each kind. */
static u32 reclaim_priority(const struct rf_shard *shard, rf_entry_t row)
{
	u32 holders = rf_row_holders(&shard->dir, row);
	u32 kind = !holders + !(holders & shard->governor->bit);

	return kind << 16 | rf_row_age(&shard->dir, row);
}

/* A full directory has many more rows than the real cache has blocks. */
static rf_entry_t next_absent_row(struct rf_shard *shard)
{
	do {
		if (++shard->reclaim_cursor > shard->dir.highest)
			shard->reclaim_cursor = 1;
	} while (rf_row_resident(&shard->dir, rf_to_entry(shard->reclaim_cursor)));
	return rf_to_entry(shard->reclaim_cursor);
}

void rf_follower_reclaim_row(struct rf_shard *shard)
{
	rf_entry_t chosen = next_absent_row(shard);
	u32 most = reclaim_priority(shard, chosen);
	unsigned int i;

	RF_DEBUG_WARN_ON(shard->leader);
	for (i = 1; i < RF_SAMPLE; i++) {
		rf_entry_t row = next_absent_row(shard);
		u32 score = reclaim_priority(shard, row);

		if (score > most) {
			most = score;
			chosen = row;
		}
	}

	for (i = 0; i < shard->nr_seats; i++)
		rf_seat_forget(&shard->seats[i], chosen);
	rf_directory_remove(&shard->dir, chosen);
}
