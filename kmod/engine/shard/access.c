// SPDX-License-Identifier: GPL-2.0-only
/* The steps of one access. See shard.h. */

#include <linux/kernel.h>

#include "engine/shard/follower.h"
#include "engine/shard/price.h"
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

		if (holders & seat->bit) {
			rf_seat_hit(seat, row);
			continue;
		}
		/* The experts do without the room that speculative blocks take. */
		seat->expert->capacity = shard->seat_spec.capacity - shard->ahead.nr_queued;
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

/* A request that is longer than an extent shares its positioning among its extents. */
static void add_time_loss(struct rf_shard *shard, unsigned int flags, struct rf_lesson *lesson)
{
	if (shard->seat_spec.sized) {
		lesson->transfer_cost = RF_COST_ONE;
		return;
	}
	lesson->transfer_cost = READ_ONCE(shard->panel->decisions.costs.block);
	lesson->seeking = rf_visits_note(&shard->visits, shard->access.block, lesson->missed);
	lesson->seek_cost = rf_positioning_cost(shard, flags) * RF_EXTENT_BLOCKS /
			    max_t(u32, shard->access.size, RF_EXTENT_BLOCKS);
}

static void learn(struct rf_shard *shard, rf_entry_t row, u32 hit, unsigned int flags,
		  struct rf_outcome *outcome)
{
	struct rf_lesson lesson = {};

	if (!shard->leader || flags & RF_ACCESS_QUIET)
		return;
	if (unlikely(shard->panel->prior_due) && shard->governor->unwanted.count)
		rf_panel_apply_prior(shard->panel);
	lesson.missed = ~hit & (BIT_ULL(shard->nr_seats) - 1);
	lesson.real_miss = master_missed(shard, row, hit);
	if (shard->panel->tuning.loss == RF_LOSS_TIME && !(flags & RF_ACCESS_WRITE))
		add_time_loss(shard, flags, &lesson);
	outcome->missed = lesson.missed;
	outcome->switched = rf_panel_learn(shard->panel, &lesson);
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
	} else if (!(flags & RF_ACCESS_DECLINE) && !outcome->too_dear &&
		   rf_resident_make_room(shard, shard->access.charge, outcome)) {
		rf_resident_admit(shard, row, RF_ACCESSED, outcome);
		rf_resident_age_ahead(shard);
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
		outcome->refetch_due = rf_rollover_observe(shard, outcome);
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
	shard->access.cost = RF_COST_ONE;
	access_row(shard, row, flags, outcome);
}

static void judge_price(struct rf_shard *shard, rf_entry_t row, u32 cost, unsigned int flags,
			struct rf_outcome *outcome)
{
	if (rf_has_price(shard) && !(flags & (RF_ACCESS_QUIET | RF_ACCESS_DECLINE)))
		outcome->too_dear = rf_too_dear(shard, row, cost, flags);
}

/* The trial of a write is settled by the next read, which therefore must be no repeat. */
static void await_read(struct rf_shard *shard, rf_entry_t row, unsigned int flags)
{
	if (flags & RF_ACCESS_WRITE && shard->leader && shard->repeats.shown && rf_has_price(shard))
		rf_repeats_show_next(&shard->repeats, row);
}

static void access_block(struct rf_shard *shard, rf_entry_t row, u32 size, unsigned int flags,
			 struct rf_outcome *outcome)
{
	u32 cost = rf_read_cost(shard, size, flags);

	shard->access.size = size;
	shard->access.charge = 1;
	shard->access.cost = rf_expert_cost(shard, size, cost);
	judge_price(shard, row, cost, flags, outcome);
	access_row(shard, row, flags, outcome);
	await_read(shard, row, flags);
}

static u32 request_blocks(u32 size)
{
	return clamp_t(u32, size, 1, RF_MAX_REQUEST_BLOCKS);
}

/* Field by field, since clearing all of it compiles to a slow string instruction. */
static void start_outcome(struct rf_outcome *outcome, rf_block_t block)
{
	outcome->result = RF_HIT;
	outcome->block = block;
	outcome->evictions = 0;
	outcome->missed = 0;
	outcome->too_dear = false;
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
	if (shard->seat_spec.sized)
		access_object(shard, row, size, flags, outcome);
	else
		access_block(shard, row ?: rf_shard_add_row(shard, block), request_blocks(size),
			     flags, outcome);
}

static void count_repeats(struct rf_shard *shard, u32 count)
{
	RF_DEBUG_WARN_ON(count > shard->repeats.repeats_left);
	shard->repeats.repeats_left -= count;
	shard->unpaid_repeats += count;
	if (shard->leader)
		shard->panel->accesses += count;
}

static __always_inline void access_line(struct rf_shard *shard, rf_block_t block, u32 size,
					unsigned int flags, struct rf_outcome *outcome)
{
	rf_entry_t row;

	start_outcome(outcome, block);
	row = rf_directory_find(&shard->dir, block);
	if (row && shard->repeats.repeats_left && !(flags & RF_ACCESS_QUIET) &&
	    rf_is_repeat(&shard->repeats, &shard->dir, row)) {
		outcome->slot = rf_row_slot(&shard->dir, row);
		outcome->entry = row;
		count_repeats(shard, 1);
		/* A read may find its block missing from a longer line. */
		if (flags & RF_ACCESS_WRITE || shard->line_shift) {
			judge_price(shard, row, rf_read_cost(shard, request_blocks(size), flags),
				    flags, outcome);
			await_read(shard, row, flags);
		}
		return;
	}
	show_access(shard, block, size, flags, outcome, row);
}

static void find_again(struct rf_shard *shard, rf_block_t line, struct rf_outcome *outcome)
{
	rf_entry_t row = rf_directory_find(&shard->dir, line);

	outcome->result = row && rf_row_resident(&shard->dir, row) ? RF_HIT : RF_MISS_DECLINED;
	if (outcome->result == RF_HIT)
		outcome->slot = rf_row_slot(&shard->dir, row);
	outcome->evictions = 0;
	outcome->switched = false;
	outcome->refetch_due = false;
}

static noinline void access_in_long_line(struct rf_shard *shard, rf_block_t block, u32 size,
					 unsigned int flags, struct rf_outcome *outcome)
{
	rf_block_t line = rf_line_of(block, shard->line_shift);

	if (flags & RF_ACCESS_SAME_LINE)
		find_again(shard, line, outcome);
	else
		access_line(shard, line, size, flags, outcome);
	outcome->block = block;
	if (rf_outcome_hit(outcome))
		outcome->slot = rf_slot_in_line(shard, outcome->slot, block);
}

void rf_shard_access(struct rf_shard *shard, rf_block_t block, u32 size, unsigned int flags,
		     struct rf_outcome *outcome)
{
	if (shard->line_shift)
		access_in_long_line(shard, block, size, flags, outcome);
	else
		access_line(shard, block, size, flags, outcome);
}

struct rf_slot_run rf_shard_repeat(struct rf_shard *shard, rf_block_t block, u32 most)
{
	struct rf_slot_run run = {};
	rf_entry_t row;

	if (!shard->repeats.repeats_left || shard->line_shift)
		return run;
	row = rf_directory_find(&shard->dir, block);
	if (!row || !rf_is_repeat(&shard->repeats, &shard->dir, row))
		return run;
	run.first = rf_row_slot(&shard->dir, row);
	run.count = most > 1 ? rf_repeats_run(&shard->repeats, &shard->dir, row, block, most) : 1;
	count_repeats(shard, run.count);
	return run;
}

bool rf_shard_line_repeats(const struct rf_shard *shard, rf_block_t block, rf_slot_t *slot)
{
	rf_entry_t row;

	/* In the leader, each read of a longer line is a trial of the price. */
	if (!shard->repeats.repeats_left || (shard->leader && rf_has_price(shard)))
		return false;
	row = rf_directory_find(&shard->dir, rf_line_of(block, shard->line_shift));
	if (!row || !rf_is_repeat(&shard->repeats, &shard->dir, row))
		return false;
	*slot = rf_slot_in_line(shard, rf_row_slot(&shard->dir, row), block);
	return true;
}

void rf_shard_repeat_line(struct rf_shard *shard)
{
	count_repeats(shard, 1);
}
