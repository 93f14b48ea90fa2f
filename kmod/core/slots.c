// SPDX-License-Identifier: GPL-2.0-only
/*
 * Handing out slots, by the line. Each shard has a bitmap of its free ones, and gives out
 * the next after the last, so that blocks admitted in a row lie in a row. In a
 * full cache only the spares are free, and they give the search a choice: victims
 * that left out of order are still reused in order.
 *
 * cached_blocks counts the slots that are valid, until their line is free.
 */

#include <linux/bug.h>
#include <linux/math64.h>
#include <linux/sched.h>

#include "core/slots.h"

#define SPARE_BYTES (512U << 10)
#define MIN_SPARES 8

/* How far to look for the next free line before settling for the latest victim's. */
#define NEAR_LINES 8192

u32 rf_spare_lines(u64 capacity, u32 nr_shards, u32 line_bytes)
{
	u64 each = div_u64(capacity, nr_shards);
	u64 wanted = max_t(u32, SPARE_BYTES / line_bytes, MIN_SPARES);

	wanted = min_t(u64, each / 8, wanted);
	return max_t(u64, each / 128, wanted) ?: 1;
}

/* The shard has a free line. */
static u32 find_free(const struct rf_core_shard *shard)
{
	u32 near = min_t(u64, (u64)shard->next_free + NEAR_LINES, shard->nr_lines);
	u32 nr = find_next_bit(shard->free, near, shard->next_free);

	if (nr < near)
		return nr;
	if (near < shard->nr_lines && test_bit(shard->last_freed, shard->free))
		return shard->last_freed;
	nr = find_next_bit(shard->free, shard->nr_lines, near);
	return nr < shard->nr_lines ? nr : find_first_bit(shard->free, shard->nr_lines);
}

static void claim(struct rf_core *core, struct rf_core_shard *shard, u32 nr)
{
	lockdep_assert_held(&shard->lock);
	lockdep_assert_held(&shard->free_lock);
	__clear_bit(nr, shard->free);
	WRITE_ONCE(shard->nr_free, shard->nr_free - 1);
	shard->least_free = min(shard->least_free, shard->nr_free + shard->nr_borrowed);
	shard->next_free = nr + 1;
	atomic_set(rf_line_word(core, rf_shard_line_slot(core, shard, nr)), 0);
}

bool rf_slot_take(struct rf_core *core, struct rf_core_shard *shard, rf_block_t block,
		  rf_slot_t *local)
{
	unsigned long flags;
	bool found;

	spin_lock_irqsave(&shard->free_lock, flags);
	found = shard->nr_free;
	if (found) {
		u32 nr = find_free(shard);

		claim(core, shard, nr);
		*local = rf_to_slot(nr << core->line_shift | rf_line_offset(block, core->line_shift));
	}
	spin_unlock_irqrestore(&shard->free_lock, flags);
	return found;
}

bool rf_slot_take_exactly(struct rf_core *core, struct rf_core_shard *shard, rf_slot_t slot,
			  rf_slot_t *local)
{
	u32 nr = rf_shard_line(core, shard, slot);
	unsigned long flags;
	bool found;

	spin_lock_irqsave(&shard->free_lock, flags);
	found = rf_slot_nr(slot) >= shard->first_slot && nr < shard->nr_lines &&
		test_bit(nr, shard->free);
	if (found)
		claim(core, shard, nr);
	spin_unlock_irqrestore(&shard->free_lock, flags);
	*local = rf_to_slot(rf_slot_nr(slot) - shard->first_slot);
	return found;
}

bool rf_shard_has_shrunk(struct rf_core_shard *shard, u32 lines)
{
	bool shrunk;

	spin_lock_irq(&shard->free_lock);
	shrunk = shard->nr_free >= shard->least_free + lines;
	if (shrunk)
		shard->least_free = shard->nr_free;
	spin_unlock_irq(&shard->free_lock);
	return shrunk;
}

/* Without the lock, for the search may be long. Returns the number of lines if it fails. */
static u32 find_free_run(const struct rf_core_shard *shard, u32 nr, u32 least)
{
	while (nr < shard->nr_lines) {
		u32 end;

		nr = find_next_bit(shard->free, shard->nr_lines, nr);
		end = find_next_zero_bit(shard->free, min(nr + least, shard->nr_lines), nr);
		if (end - nr == least)
			return nr;
		nr = end;
		cond_resched();
	}
	return shard->nr_lines;
}

u32 rf_lines_borrow(struct rf_core *core, struct rf_core_shard *shard, u32 *nr, u32 least, u32 most)
{
	u32 count;

	*nr = find_free_run(shard, *nr, least);
	spin_lock_irq(&shard->free_lock);
	most = min(most, shard->nr_free - min(shard->nr_free, core->nr_spares));
	count = find_next_zero_bit(shard->free, min(*nr + most, shard->nr_lines), *nr) - *nr;
	bitmap_clear(shard->free, *nr, count);
	WRITE_ONCE(shard->nr_free, shard->nr_free - count);
	shard->nr_borrowed += count;
	spin_unlock_irq(&shard->free_lock);
	return count;
}

void rf_lines_return(struct rf_core_shard *shard, u32 nr, u32 count)
{
	spin_lock_irq(&shard->free_lock);
	bitmap_set(shard->free, nr, count);
	WRITE_ONCE(shard->nr_free, shard->nr_free + count);
	shard->nr_borrowed -= count;
	spin_unlock_irq(&shard->free_lock);
}

u64 rf_slots_with(const struct rf_core *core, rf_slot_t slot, int flag)
{
	u32 count = BIT(core->line_shift), done;
	rf_slot_t first = rf_slot_line(core, slot);
	unsigned int shift = __ffs(flag) + rf_slot_nr(first) % RF_SLOTS_PER_WORD;
	u64 mask = 0;

	for (done = 0; done < count; done += RF_SLOTS_PER_WORD) {
		u32 word = atomic_read_acquire(rf_slot_word(core, rf_slot_add(first, done)));

		mask |= (u64)(u8)(word >> shift) << done;
	}
	return mask & rf_line_mask(0, count);
}

void rf_slots_set(struct rf_core *core, rf_slot_t first, u64 mask, int flags)
{
	for (; mask; mask >>= RF_SLOTS_PER_WORD, first = rf_slot_add(first, RF_SLOTS_PER_WORD))
		rf_slot_set(core, first, (u8)mask * (u32)flags);
}

void rf_slots_clear(struct rf_core *core, rf_slot_t first, u64 mask, int flags)
{
	for (; mask; mask >>= RF_SLOTS_PER_WORD, first = rf_slot_add(first, RF_SLOTS_PER_WORD))
		rf_slot_clear(core, first, (u8)mask * (u32)flags);
}

static void free_line(struct rf_core *core, struct rf_core_shard *shard, rf_slot_t slot)
{
	unsigned long flags;

	rf_count(core, RF_CACHED_BLOCKS,
		 -(s64)hweight64(rf_slots_with(core, slot, RF_SLOT_VALID)));
	rf_slots_clear(core, rf_slot_line(core, slot), rf_line_mask(0, BIT(core->line_shift)),
		       RF_SLOT_FLAGS);

	spin_lock_irqsave(&shard->free_lock, flags);
	shard->last_freed = rf_shard_line(core, shard, slot);
	WARN_ON_ONCE(__test_and_set_bit(shard->last_freed, shard->free));
	WRITE_ONCE(shard->nr_free, shard->nr_free + 1);
	spin_unlock_irqrestore(&shard->free_lock, flags);
}

void rf_slot_retire(struct rf_core *core, struct rf_core_shard *shard, rf_slot_t slot)
{
	int word;

	lockdep_assert_held(&shard->lock);
	WARN_ON_ONCE(rf_slots_with(core, slot, RF_SLOT_DIRTY));
	rf_line_clear_notes(core, slot, RF_LINE_NOTES);
	word = atomic_fetch_or(RF_LINE_EVICTED, rf_line_word(core, slot));
	WARN_ON_ONCE(word & RF_LINE_EVICTED);
	if (!word)
		free_line(core, shard, slot);
}

void rf_slot_free_retired(struct rf_core *core, rf_slot_t slot)
{
	u32 low = 0, high = core->nr_shards;

	while (high - low > 1) {
		u32 middle = low + (high - low) / 2;

		if (core->shards[middle].first_slot <= rf_slot_nr(slot))
			low = middle;
		else
			high = middle;
	}
	free_line(core, &core->shards[low], slot);
}

void rf_slot_validate(struct rf_core *core, rf_slot_t slot)
{
	u32 valid = rf_slot_bits(slot, RF_SLOT_VALID), marked = rf_slot_bits(slot, RF_SLOT_MARKED);
	atomic_t *word = rf_slot_word(core, slot);
	int old = atomic_read(word);

	do {
		if (old & valid)
			return;
	} while (!atomic_try_cmpxchg(word, &old, (old | valid) & ~marked));
	rf_count(core, RF_CACHED_BLOCKS, 1);
	rf_core_note_unlogged(core);
}

void rf_slot_invalidate(struct rf_core *core, rf_slot_t slot)
{
	u32 lost = rf_slot_bits(slot, RF_SLOT_VALID | RF_SLOT_MARKED);
	atomic_t *word = rf_slot_word(core, slot);
	int old = atomic_read(word);

	do {
		if (old & rf_slot_bits(slot, RF_SLOT_DIRTY) || !(old & lost))
			return;
	} while (!atomic_try_cmpxchg(word, &old, old & ~lost));
	if (old & rf_slot_bits(slot, RF_SLOT_VALID))
		rf_count(core, RF_CACHED_BLOCKS, -1);
}

bool rf_slot_mark_empty(struct rf_core *core, rf_slot_t slot)
{
	atomic_t *word = rf_slot_word(core, slot);
	int old = atomic_read(word);

	do {
		if (old & rf_slot_bits(slot, RF_SLOT_VALID | RF_SLOT_DIRTY | RF_SLOT_MARKED))
			return false;
	} while (!atomic_try_cmpxchg(word, &old, old | rf_slot_bits(slot, RF_SLOT_MARKED)));
	return true;
}
