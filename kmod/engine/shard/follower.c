// SPDX-License-Identifier: GPL-2.0-only
/*
 * What only followers do: change the expert in a seat, and live within a
 * directory that is smaller than all that their seats could know.
 */

#include <linux/kernel.h>
#include <linux/string.h>

#include "engine/shard/follower.h"

/* Each seat has room for the largest expert of the panel. */
void rf_follower_layout(struct rf_shard *shard, struct rf_arena *arena)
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
	/* Nobody has asked for a block that was read around. */
	if (rf_row_marks(&shard->dir, row)->presence == RF_AHEAD) {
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

void rf_follower_seat(struct rf_shard *shard, unsigned int index, unsigned int expert)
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
