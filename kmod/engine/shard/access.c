// SPDX-License-Identifier: GPL-2.0-only
/* The steps of one access. See shard.h. */

#include <linux/kernel.h>

#include "engine/shard/follower.h"
#include "engine/shard/resident.h"
#include "engine/shard/rollover.h"
#include "engine/shard/shard.h"
#include "engine/shard/sync.h"

/* Rows are stamped with a clock that ticks this often per cacheful of accesses. */
#define TICKS_PER_CAPACITY 8

/* The automatic rates of an object cache follow the objects that it holds, from here up. */
#define MIN_OBJECT_SCALE 64

static void tick(struct rf_shard *shard)
{
	u32 scale = shard->max_resident;

	if (shard->seat_spec.sized) {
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
	if (unlikely(shard->panel->prior_expert >= 0) && shard->governor->unwanted.count)
		rf_panel_apply_prior(shard->panel);
	outcome->missed = ~hit & (BIT_ULL(shard->nr_seats) - 1);
	outcome->switched = rf_panel_learn(shard->panel, outcome->missed,
					   master_missed(shard, row, hit));
	rf_shard_sync(shard);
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
	if (shard->repeats.shown)
		rf_repeats_observe(&shard->repeats, &shard->dir, row, hit, rf_outcome_hit(outcome));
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
	if (rf_shard_sync(shard))
		row = rf_directory_find(&shard->dir, block);
	if (unlikely(!--shard->until_tick))
		tick(shard);

	shard->access.block = block;
	shard->access.now++;
	if (shard->seat_spec.sized) {
		access_object(shard, row, size, flags, outcome);
		return;
	}
	shard->access.size = clamp_t(u32, size, 1, RF_MAX_REQUEST_BLOCKS);
	shard->access.charge = 1;
	access_row(shard, row ?: rf_shard_add_row(shard, block), flags, outcome);
}

static void count_repeats(struct rf_shard *shard, u32 count)
{
	RF_DEBUG_WARN_ON(count > shard->repeats.repeats_left);
	shard->repeats.repeats_left -= count;
	shard->unpaid_repeats += count;
	if (shard->leader)
		shard->panel->accesses += count;
}

void rf_shard_access(struct rf_shard *shard, rf_block_t block, u32 size, unsigned int flags,
		     struct rf_outcome *outcome)
{
	rf_entry_t row;

	start_outcome(outcome, block);
	row = rf_directory_find(&shard->dir, block);
	if (row && shard->repeats.repeats_left && !(flags & RF_ACCESS_QUIET) &&
	    rf_is_repeat(&shard->repeats, &shard->dir, row)) {
		outcome->slot = rf_row_slot(&shard->dir, row);
		outcome->entry = row;
		count_repeats(shard, 1);
		return;
	}
	show_access(shard, block, size, flags, outcome, row);
}

struct rf_slot_run rf_shard_repeat(struct rf_shard *shard, rf_block_t block, u32 most)
{
	struct rf_slot_run run = {};
	rf_entry_t row;

	if (!shard->repeats.repeats_left)
		return run;
	row = rf_directory_find(&shard->dir, block);
	if (!row || !rf_is_repeat(&shard->repeats, &shard->dir, row))
		return run;
	run.first = rf_row_slot(&shard->dir, row);
	run.count = most > 1 ? rf_repeats_run(&shard->repeats, &shard->dir, row, block, most) : 1;
	count_repeats(shard, run.count);
	return run;
}
