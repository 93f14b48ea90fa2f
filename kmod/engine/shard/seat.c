// SPDX-License-Identifier: GPL-2.0-only
/* Showing accesses to an expert, and following what it decides. See seat.h. */

#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/math64.h>

#include "engine/shard/seat.h"

/* After the capacity was lowered, one miss evicts at most this many blocks. */
#define MAX_EVICTIONS 32

static u64 max_ghosts(const struct rf_expert_type *type, u32 max_held)
{
	return div_u64((u64)max_held * type->ghost_percent + 99, 100);
}

u64 rf_seat_max_rows(const struct rf_expert_type *type, u32 max_held)
{
	/* One ghost over the bound, and the block on its way in. */
	return max_held + max_ghosts(type, max_held) + 2;
}

void rf_seat_layout(struct rf_seat *seat, struct rf_arena *arena, unsigned int index,
		    const struct rf_expert_type *type, const struct rf_seat_spec *spec)
{
	struct rf_expert expert = {
		.type = type,
		.access = spec->access,
		.random = { spec->seed },
		.capacity = spec->capacity,
		.max_held = spec->max_held,
		.max_ghosts = max_ghosts(type, spec->max_held),
		.nr_entries = spec->dir->nr_entries,
		.sized = spec->sized,
		.compact = spec->dir->compact,
		.seat = seat,
	};
	/* While measuring, the expert lays itself out in this. */
	union {
		struct rf_expert expert;
		u64 room[RF_MAX_EXPERT_SIZE / sizeof(u64)];
	} scratch = {};

	*seat = (struct rf_seat){ .dir = spec->dir, .bit = BIT(index) };
	rf_set_layout(&seat->unwanted, arena, spec->dir->nr_entries);
	rf_set_layout(&seat->wanted, arena, spec->dir->nr_entries);
	if (spec->translated) {
		expert.nr_entries = rf_seat_max_rows(type, spec->max_held) + 1;
		seat->aliases = rf_arena_take(arena, expert.nr_entries, sizeof(*seat->aliases));
		seat->bucket_mask = roundup_pow_of_two(expert.max_held + expert.max_ghosts) - 1;
		seat->buckets = rf_arena_take(arena, seat->bucket_mask + 1, sizeof(*seat->buckets));
	}

	seat->expert = rf_arena_take(arena, 1, type->size);
	if (seat->expert) {
		*seat->expert = expert;
		type->layout(seat->expert, arena);
	} else {
		scratch.expert = expert;
		type->layout(&scratch.expert, arena);
	}
}

static struct rf_alias *alias(const struct rf_seat *seat, rf_entry_t entry)
{
	return &seat->aliases[rf_entry_nr(entry)];
}

static rf_entry_t *bucket(const struct rf_seat *seat, rf_entry_t row)
{
	return &seat->buckets[rf_entry_nr(row) & seat->bucket_mask];
}

static rf_entry_t to_row(const struct rf_seat *seat, rf_entry_t entry)
{
	return seat->aliases ? alias(seat, entry)->row : entry;
}

/* The seat must know @row. */
static rf_entry_t to_entry(const struct rf_seat *seat, rf_entry_t row)
{
	rf_entry_t entry;

	if (!seat->aliases)
		return row;

	entry = *bucket(seat, row);
	while (alias(seat, entry)->row != row)
		entry = alias(seat, entry)->next;
	return entry;
}

static rf_entry_t take_entry(struct rf_seat *seat, rf_entry_t row)
{
	rf_entry_t entry = seat->free;
	rf_entry_t *head;

	if (!seat->aliases)
		return row;

	if (entry)
		seat->free = alias(seat, entry)->next;
	else
		entry = rf_to_entry(++seat->highest);
	RF_DEBUG_WARN_ON(seat->highest >= seat->expert->nr_entries);

	head = bucket(seat, row);
	*alias(seat, entry) = (struct rf_alias){ .row = row, .next = *head };
	*head = entry;
	return entry;
}

static void put_entry(struct rf_seat *seat, rf_entry_t entry)
{
	rf_entry_t *link;

	if (!seat->aliases)
		return;

	link = bucket(seat, alias(seat, entry)->row);
	while (*link != entry)
		link = &alias(seat, *link)->next;
	*link = alias(seat, entry)->next;
	alias(seat, entry)->next = seat->free;
	seat->free = entry;
}

static bool has_ghost(const struct rf_seat *seat, rf_entry_t row)
{
	return rf_row_ghost_seats(seat->dir, row) & seat->bit;
}

static void start_holding(struct rf_seat *seat, rf_entry_t row)
{
	RF_DEBUG_WARN_ON(rf_seat_holds(seat, row) || has_ghost(seat, row));
	rf_row_flip_holder(seat->dir, row, seat->bit);
	rf_set_remove(&seat->unwanted, row);
	seat->expert->used += seat->expert->access->charge;
	seat->expert->nr_held++;
}

static void stop_holding(struct rf_seat *seat, rf_entry_t row)
{
	RF_DEBUG_WARN_ON(!rf_seat_holds(seat, row));
	seat->expert->used -= rf_row_charge(seat->dir, row);
	seat->expert->nr_held--;
	rf_row_flip_holder(seat->dir, row, seat->bit);
	if (rf_row_evictable(seat->dir, row))
		rf_set_add(&seat->unwanted, row);
	else
		rf_set_remove(&seat->wanted, row);
}

static void clear_ghost(struct rf_seat *seat, rf_entry_t row)
{
	RF_DEBUG_WARN_ON(!has_ghost(seat, row));
	rf_row_flip_ghost(seat->dir, row, seat->bit);
	seat->nr_ghosts--;
}

static void evict(struct rf_seat *seat)
{
	struct rf_expert *expert = seat->expert;
	rf_entry_t entry = expert->type->evict(expert);
	rf_entry_t row = to_row(seat, entry);

	stop_holding(seat, row);
	if (expert->keep_ghost) {
		expert->keep_ghost = false;
		if (seat->nr_ghosts <= expert->max_ghosts) {
			rf_row_flip_ghost(seat->dir, row, seat->bit);
			seat->nr_ghosts++;
			return;
		}
		expert->type->remove(expert, entry);
	}
	put_entry(seat, entry);
	rf_directory_release(seat->dir, row);
}

static void make_room(struct rf_seat *seat)
{
	struct rf_expert *expert = seat->expert;
	unsigned int evictions = 0;

	while (expert->nr_held == expert->max_held ||
	       expert->used + expert->access->charge > expert->capacity) {
		evict(seat);
		if (!expert->sized && ++evictions == MAX_EVICTIONS)
			break;
	}
}

void rf_seat_hit_translated(struct rf_seat *seat, rf_entry_t row)
{
	seat->expert->type->touch(seat->expert, to_entry(seat, row));
}

void rf_seat_miss(struct rf_seat *seat, rf_entry_t row)
{
	struct rf_expert *expert = seat->expert;
	rf_entry_t entry = RF_NO_ENTRY;

	if (has_ghost(seat, row)) {
		entry = to_entry(seat, row);
		clear_ghost(seat, row);
	}
	if (expert->type->miss)
		expert->type->miss(expert, entry);
	make_room(seat);
	if (!entry)
		entry = take_entry(seat, row);
	expert->type->insert(expert, entry);
	start_holding(seat, row);
}

void rf_seat_forget(struct rf_seat *seat, rf_entry_t row)
{
	bool held = rf_seat_holds(seat, row);
	rf_entry_t entry;

	if (!held && !has_ghost(seat, row))
		return;

	entry = to_entry(seat, row);
	seat->expert->type->remove(seat->expert, entry);
	put_entry(seat, entry);
	if (held)
		stop_holding(seat, row);
	else
		clear_ghost(seat, row);
}

u64 rf_seat_worth(const struct rf_seat *seat, rf_entry_t row)
{
	RF_DEBUG_WARN_ON(!rf_seat_holds(seat, row) || seat->expert->compact);
	return seat->expert->type->worth(seat->expert, to_entry(seat, row));
}

void rf_expert_drop_ghost(struct rf_expert *expert, rf_entry_t ghost)
{
	struct rf_seat *seat = expert->seat;
	rf_entry_t row = to_row(seat, ghost);

	clear_ghost(seat, row);
	put_entry(seat, ghost);
	rf_directory_release(seat->dir, row);
}

rf_block_t rf_expert_block(const struct rf_expert *expert, rf_entry_t entry)
{
	return rf_row_block(expert->seat->dir, to_row(expert->seat, entry));
}

u32 rf_expert_object_size(const struct rf_expert *expert, rf_entry_t entry)
{
	return rf_row_charge(expert->seat->dir, to_row(expert->seat, entry));
}
