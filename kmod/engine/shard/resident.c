// SPDX-License-Identifier: GPL-2.0-only
/*
 * A shard's part of the real cache: blocks entering it, leaving it, and
 * waiting in the read-around FIFO.
 *
 * An evictable row is in the shard's set of those, and in the unwanted set of
 * each seat that does not hold it. Dirty and queued rows are in neither.
 */

#include <linux/kernel.h>

#include "engine/shard/follower.h"
#include "engine/shard/price.h"
#include "engine/shard/resident.h"
#include "engine/shard/sync.h"
#include "engine/shard/victim.h"

/* How many stale cells of the FIFO one eviction may pass over. */
#define MAX_STALE_CELLS 256

static void become_evictable(struct rf_shard *shard, rf_entry_t row)
{
	u32 holders = rf_row_holders(&shard->dir, row);
	unsigned int i;

	if (!rf_row_evictable(&shard->dir, row))
		return;
	rf_set_add(&shard->evictable, row);
	for (i = 0; i < shard->nr_seats; i++)
		if (!(holders & BIT(i)))
			rf_set_add(&shard->seats[i].unwanted, row);
}

static void cease_evictable(struct rf_shard *shard, rf_entry_t row)
{
	u32 holders = rf_row_holders(&shard->dir, row);
	unsigned int i;

	rf_set_remove(&shard->evictable, row);
	for (i = 0; i < shard->nr_seats; i++)
		if (!(holders & BIT(i)))
			rf_set_remove(&shard->seats[i].unwanted, row);
}

void rf_resident_decline(struct rf_shard *shard, rf_entry_t row)
{
	u32 holders = rf_row_holders(&shard->dir, row);

	for (; holders; holders &= holders - 1)
		rf_set_remove(&shard->seats[__ffs(holders)].wanted, row);
}

void rf_resident_admit(struct rf_shard *shard, rf_entry_t row, enum rf_presence presence,
		       struct rf_outcome *outcome)
{
	RF_DEBUG_WARN_ON(rf_row_resident(&shard->dir, row));
	RF_DEBUG_WARN_ON(!rf_resident_has_room(shard, rf_row_charge(&shard->dir, row)));
	rf_resident_decline(shard, row);
	rf_row_marks(&shard->dir, row)->presence = presence;
	become_evictable(shard, row);
	shard->used += rf_row_charge(&shard->dir, row);
	shard->nr_resident++;

	outcome->result = RF_MISS_ADMITTED;
	outcome->block = rf_row_block(&shard->dir, row);
	outcome->entry = row;
}

static void leave(struct rf_shard *shard, rf_entry_t row)
{
	struct rf_marks *marks = rf_row_marks(&shard->dir, row);

	cease_evictable(shard, row);
	marks->presence = RF_ABSENT;
	marks->dirty = false;
	shard->ahead.nr_queued -= marks->queued;
	marks->queued = false;
	shard->used -= rf_row_charge(&shard->dir, row);
	shard->nr_resident--;
	rf_directory_release(&shard->dir, row);
}

void rf_resident_evict(struct rf_shard *shard, rf_entry_t row, struct rf_outcome *outcome)
{
	u32 holders = rf_row_holders(&shard->dir, row);

	/* This would lose data, so every build checks it. */
	WARN_ON_ONCE(rf_row_marks(&shard->dir, row)->dirty);
	RF_DEBUG_WARN_ON(!rf_row_evictable(&shard->dir, row));
	outcome->evictions++;
	outcome->victim = rf_row_block(&shard->dir, row);
	outcome->victim_slot = rf_slot_in_line(shard, rf_row_slot(&shard->dir, row), outcome->victim);

	for (; holders; holders &= holders - 1)
		rf_set_add(&shard->seats[__ffs(holders)].wanted, row);
	leave(shard, row);
}

static void unqueue(struct rf_shard *shard, rf_entry_t row)
{
	rf_row_marks(&shard->dir, row)->queued = false;
	shard->ahead.nr_queued--;
	become_evictable(shard, row);
}

void rf_resident_first_use(struct rf_shard *shard, rf_entry_t row, struct rf_outcome *outcome)
{
	struct rf_marks *marks = rf_row_marks(&shard->dir, row);

	outcome->result = marks->presence == RF_AHEAD ? RF_HIT_AHEAD : RF_HIT_REFETCHED;
	marks->presence = RF_ACCESSED;
	if (marks->queued)
		unqueue(shard, row);
}

/* Takes the FIFO's oldest cell. Returns its row if that has now become unwanted. */
static rf_entry_t pop_ahead(struct rf_shard *shard)
{
	struct rf_ahead_fifo *fifo = &shard->ahead;
	rf_entry_t row = rf_to_entry(rf_column_get(&fifo->ring, fifo->oldest));

	RF_DEBUG_WARN_ON(!fifo->length);
	if (++fifo->oldest == fifo->room)
		fifo->oldest = 0;
	fifo->length--;
	if (!rf_row_marks(&shard->dir, row)->queued)
		return RF_NO_ENTRY;

	unqueue(shard, row);
	return rf_set_has(&shard->governor->unwanted, row) ? row : RF_NO_ENTRY;
}

static void append_cell(struct rf_ahead_fifo *fifo, rf_entry_t row)
{
	RF_DEBUG_WARN_ON(fifo->length == fifo->room);
	rf_column_set(&fifo->ring, (fifo->oldest + fifo->length++) % fifo->room, rf_entry_nr(row));
}

static void push_ahead(struct rf_shard *shard, rf_entry_t row)
{
	append_cell(&shard->ahead, row);
	rf_row_marks(&shard->dir, row)->queued = true;
	shard->ahead.nr_queued++;
}

/* An unwanted block; failing that the oldest that was read around; failing that any clean one. */
static rf_entry_t choose_victim(struct rf_shard *shard)
{
	unsigned int cells;

	if (shard->leader && shard->panel->tuning.master == RF_MASTER_VOTE &&
	    shard->panel->tuning.pin == RF_NOT_PINNED && shard->evictable.count &&
	    (shard->governor->unwanted.count || !shard->ahead.length))
		return rf_victim_by_vote(shard);

	if (shard->governor->unwanted.count)
		return rf_victim_unwanted(shard);

	for (cells = 0; shard->ahead.length && cells < MAX_STALE_CELLS; cells++) {
		rf_entry_t row = pop_ahead(shard);

		if (row)
			return row;
	}
	return shard->evictable.count ? rf_victim_any(shard) : RF_NO_ENTRY;
}

void rf_resident_age_ahead(struct rf_shard *shard)
{
	struct rf_ahead_fifo *fifo = &shard->ahead;

	if (!fifo->length)
		return;
	if (fifo->length == fifo->room)
		pop_ahead(shard);
	append_cell(fifo, RF_NO_ENTRY);
}

bool rf_resident_make_room(struct rf_shard *shard, u32 charge, struct rf_outcome *outcome)
{
	while (!rf_resident_has_room(shard, charge)) {
		rf_entry_t victim = choose_victim(shard);

		if (!victim)
			return false;
		rf_resident_evict(shard, victim, outcome);
	}
	return true;
}

bool rf_shard_admit_ahead(struct rf_shard *shard, rf_block_t block, struct rf_outcome *outcome)
{
	rf_block_t line = rf_line_of(block, shard->line_shift);
	rf_entry_t row, victim = RF_NO_ENTRY;

	*outcome = (struct rf_outcome){ .result = RF_MISS_DECLINED, .block = block };
	rf_shard_sync(shard);
	if (!shard->ahead.room || rf_shard_stores_nothing(shard))
		return false;
	row = rf_directory_find(&shard->dir, line);
	if (row && rf_row_resident(&shard->dir, row))
		return false;

	if (shard->ahead.length == shard->ahead.room)
		victim = pop_ahead(shard);
	if (!rf_resident_has_room(shard, 1)) {
		if (!victim && !shard->evictable.count)
			return false;
		if (!victim)
			victim = shard->governor->unwanted.count ? rf_victim_unwanted(shard) :
								    rf_victim_any(shard);
		rf_resident_evict(shard, victim, outcome);
	}

	if (!row)
		row = rf_shard_add_row(shard, line);
	push_ahead(shard, row);
	rf_resident_admit(shard, row, RF_AHEAD, outcome);
	outcome->block = block;
	return true;
}

void rf_shard_bind(struct rf_shard *shard, rf_entry_t entry, rf_slot_t slot)
{
	RF_DEBUG_WARN_ON(!rf_row_resident(&shard->dir, entry));
	rf_row_set_slot(&shard->dir, entry, rf_to_slot(rf_slot_nr(slot) >> shard->line_shift));
}

static rf_entry_t find_resident(const struct rf_shard *shard, rf_block_t block)
{
	rf_entry_t row = rf_directory_find(&shard->dir, rf_line_of(block, shard->line_shift));

	return row && rf_row_resident(&shard->dir, row) ? row : RF_NO_ENTRY;
}

static void describe(const struct rf_shard *shard, rf_entry_t row, rf_block_t block,
		     struct rf_resident *resident)
{
	const struct rf_directory *dir = &shard->dir;

	*resident = (struct rf_resident){
		.block = block,
		.slot = rf_slot_in_line(shard, rf_row_slot(dir, row), block),
		.dirty = rf_row_marks(dir, row)->dirty,
		.ahead = rf_row_marks(dir, row)->presence == RF_AHEAD,
		.age = min_t(u32, rf_row_age(dir, row), U8_MAX),
	};
}

bool rf_shard_lookup(const struct rf_shard *shard, rf_block_t block, struct rf_resident *resident)
{
	rf_entry_t row = find_resident(shard, block);

	if (!row)
		return false;
	describe(shard, row, block, resident);
	return true;
}

bool rf_shard_drop(struct rf_shard *shard, rf_block_t block, struct rf_resident *resident)
{
	rf_entry_t row = rf_directory_find(&shard->dir, rf_line_of(block, shard->line_shift));

	if (!row)
		return false;
	if (!rf_row_resident(&shard->dir, row)) {
		rf_resident_decline(shard, row);
		return false;
	}
	describe(shard, row, block, resident);
	leave(shard, row);
	return true;
}

bool rf_shard_set_dirty(struct rf_shard *shard, rf_block_t block, bool dirty)
{
	rf_entry_t row = find_resident(shard, block);

	if (!row)
		return false;
	cease_evictable(shard, row);
	rf_row_marks(&shard->dir, row)->dirty = dirty;
	become_evictable(shard, row);
	return true;
}

bool rf_shard_next(const struct rf_shard *shard, u32 *cursor, bool dirty_only,
		   struct rf_resident *resident)
{
	while (*cursor < shard->dir.highest) {
		rf_entry_t row = rf_to_entry(++*cursor);
		const struct rf_marks *marks = rf_row_marks(&shard->dir, row);

		if (dirty_only ? marks->dirty : marks->presence != RF_ABSENT) {
			describe(shard, row, rf_row_block(&shard->dir, row), resident);
			return true;
		}
	}
	return false;
}

u32 rf_shard_nr_resident(const struct rf_shard *shard)
{
	return shard->nr_resident;
}

u64 rf_shard_capacity(const struct rf_shard *shard)
{
	return shard->capacity;
}
