/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Slots. Each has these flags. Slots are handed out, referenced and evicted by the line.
 *
 *	         admit           fill, write             write back
 *	  free ---------> empty ------------> VALID ---------------> VALID|DIRTY
 *	   ^                |   <------------   |   <---------------
 *	   |                |    write begins,  |         clean
 *	   |                v    store error    |
 *	   +----------- evicted <---------------+
 *	     last put             evict, drop
 *
 * The engine says that a line is resident; only RF_SLOT_VALID says that a block's
 * data is there. An empty slot is filled by whoever next holds its block's
 * range lock, so nobody has to undo a fill that failed or never started.
 *
 * Whoever uses a slot has a reference to it, which is taken under its shard's lock and put in
 * any context. A line that is evicted meanwhile is not reused until its last reference goes,
 * and its successor takes one of the shard's spare lines.
 *
 * Background work chooses a slot by giving it RF_SLOT_MARKED, and acts later only if
 * no write or fill has taken the mark off. The cleaner marks dirty slots, the
 * recorder clean ones, and a warm start empty ones.
 */
#ifndef RF_CORE_SLOTS_H
#define RF_CORE_SLOTS_H

#include "core/core.h"

/* A word has a byte for each flag, and a bit of it for each slot. These are the first slot's. */
enum {
	RF_SLOT_VALID = 1 << 0,   /* it holds its block's data */
	RF_SLOT_DIRTY = 1 << 8,   /* the origin does not */
	RF_SLOT_LOGGED = 1 << 16, /* the store's log has its mapping, dirty or clean, or will */
	RF_SLOT_MARKED = 1 << 24,
	RF_SLOT_FLAGS = RF_SLOT_VALID | RF_SLOT_DIRTY | RF_SLOT_LOGGED | RF_SLOT_MARKED,
};

/* The word of a line. Its notes are about checksums; cache/common/dirty.h says what "open" means. */
enum {
	RF_LINE_REFS = (1 << 26) - 1,
	RF_LINE_UNSUMMED = 1 << 26,  /* it came from the log with blocks that have no sums */
	RF_LINE_OPENING = 1 << 27,   /* its dirty blocks are logged without sums */
	RF_LINE_OPEN = 1 << 28,	     /* and that is durable */
	RF_LINE_REWRITTEN = 1 << 29, /* since the sealer last looked */
	RF_LINE_OPEN_NOTES = RF_LINE_OPENING | RF_LINE_OPEN | RF_LINE_REWRITTEN,
	RF_LINE_NOTES = RF_LINE_UNSUMMED | RF_LINE_OPEN_NOTES,
	RF_LINE_EVICTED = 1 << 30,
};

/* The spare lines of each shard, for a cache of @capacity lines of @line_bytes. */
u32 rf_spare_lines(u64 capacity, u32 nr_shards, u32 line_bytes);

/*
 * Each gives an empty line without references, or returns false. *@local is numbered
 * within the shard, and is the line's slot for @block or the one that was asked for.
 */
bool rf_slot_take(struct rf_core *core, struct rf_core_shard *shard, rf_block_t block,
		  rf_slot_t *local);
bool rf_slot_take_exactly(struct rf_core *core, struct rf_core_shard *shard, rf_slot_t slot,
			  rf_slot_t *local);

/* Its line has left the engine. It is free as soon as it has no references. */
void rf_slot_retire(struct rf_core *core, struct rf_core_shard *shard, rf_slot_t slot);
void rf_slot_free_retired(struct rf_core *core, rf_slot_t slot);

/* Whether it has @lines more free than at its fullest. It then counts from here. */
bool rf_shard_has_shrunk(struct rf_core_shard *shard, u32 lines);

/*
 * Sleeps. Moves *@nr on to a run of at least @least free lines, and takes up to @most of them
 * out of use until they are returned. It leaves as many as there are spares. Returns their count.
 */
u32 rf_lines_borrow(struct rf_core *core, struct rf_core_shard *shard, u32 *nr, u32 least, u32 most);
void rf_lines_return(struct rf_core_shard *shard, u32 nr, u32 count);

/* Any context, with a reference to the slot. The last leaves a dirty slot as it is. */
void rf_slot_validate(struct rf_core *core, rf_slot_t slot);
void rf_slot_invalidate(struct rf_core *core, rf_slot_t slot);

/* Under the shard's lock: marks a slot that is neither valid, dirty nor marked, or returns false. */
bool rf_slot_mark_empty(struct rf_core *core, rf_slot_t slot);

/* The mask of the slots that have @flag, in the line of @slot. */
u64 rf_slots_with(const struct rf_core *core, rf_slot_t slot, int flag);

/* Takes the lowest block out of a @mask that is not empty, and returns its offset. */
static inline u32 rf_line_pop(u64 *mask)
{
	u32 offset = __ffs64(*mask);

	*mask &= *mask - 1;
	return offset;
}

/* These act on the slots in @mask, of the line that starts at @first. */
void rf_slots_set(struct rf_core *core, rf_slot_t first, u64 mask, int flags);
void rf_slots_clear(struct rf_core *core, rf_slot_t first, u64 mask, int flags);

/* The store's number for a slot that the engine knows as @local. */
static inline rf_slot_t rf_slot_of(const struct rf_core_shard *shard, rf_slot_t local)
{
	return rf_to_slot(shard->first_slot + rf_slot_nr(local));
}

static inline rf_slot_t rf_slot_line(const struct rf_core *core, rf_slot_t slot)
{
	return rf_to_slot(rf_slot_nr(slot) >> core->line_shift << core->line_shift);
}

/* The number of the line of @slot within its shard, and the first slot of such a line. */
static inline u32 rf_shard_line(const struct rf_core *core, const struct rf_core_shard *shard,
				rf_slot_t slot)
{
	return (rf_slot_nr(slot) - shard->first_slot) >> core->line_shift;
}

static inline rf_slot_t rf_shard_line_slot(const struct rf_core *core,
					   const struct rf_core_shard *shard, u32 nr)
{
	return rf_to_slot(shard->first_slot + (nr << core->line_shift));
}

static inline atomic_t *rf_slot_word(const struct rf_core *core, rf_slot_t slot)
{
	return &core->slots[rf_slot_nr(slot) / RF_SLOTS_PER_WORD];
}

/* Where @flags of @slot lie in its word. */
static inline u32 rf_slot_bits(rf_slot_t slot, u32 flags)
{
	return flags << rf_slot_nr(slot) % RF_SLOTS_PER_WORD;
}

static inline int rf_slot_state(const struct rf_core *core, rf_slot_t slot)
{
	u32 word = atomic_read_acquire(rf_slot_word(core, slot));

	return word >> rf_slot_nr(slot) % RF_SLOTS_PER_WORD & RF_SLOT_FLAGS;
}

static inline void rf_slot_set(struct rf_core *core, rf_slot_t slot, int flags)
{
	atomic_or(rf_slot_bits(slot, flags), rf_slot_word(core, slot));
}

static inline void rf_slot_clear(struct rf_core *core, rf_slot_t slot, int flags)
{
	atomic_andnot(rf_slot_bits(slot, flags), rf_slot_word(core, slot));
}

/* In one step, clears @flags if the slot has all of @needed. Returns whether it had. */
static inline bool rf_slot_clear_if(struct rf_core *core, rf_slot_t slot, int flags, int needed)
{
	atomic_t *word = rf_slot_word(core, slot);
	int old = atomic_read(word);

	do {
		if (~old & rf_slot_bits(slot, needed))
			return false;
	} while (!atomic_try_cmpxchg(word, &old, old & ~rf_slot_bits(slot, flags)));
	return true;
}

static inline atomic_t *rf_line_word(const struct rf_core *core, rf_slot_t slot)
{
	return &core->lines[rf_slot_nr(slot) >> core->line_shift];
}

static inline int rf_line_notes(const struct rf_core *core, rf_slot_t slot)
{
	return atomic_read_acquire(rf_line_word(core, slot)) & RF_LINE_NOTES;
}

/* Only on a line that is resident. Evicting one clears its notes. */
static inline void rf_line_note(struct rf_core *core, rf_slot_t slot, int notes)
{
	if (~rf_line_notes(core, slot) & notes)
		atomic_or(notes, rf_line_word(core, slot));
}

static inline void rf_line_clear_notes(struct rf_core *core, rf_slot_t slot, int notes)
{
	if (rf_line_notes(core, slot) & notes)
		atomic_andnot(notes, rf_line_word(core, slot));
}

/* Of all the slots in the line of @slot. */
static inline int rf_line_refs(const struct rf_core *core, rf_slot_t slot)
{
	return atomic_read_acquire(rf_line_word(core, slot)) & RF_LINE_REFS;
}

/* Under the shard's lock. Returns the slot's state. */
static inline int rf_slot_get(struct rf_core *core, rf_slot_t slot)
{
	atomic_inc(rf_line_word(core, slot));
	return rf_slot_state(core, slot);
}

/* The same for @count slots in the line of @slot. Each is put by itself. */
static inline void rf_line_get(struct rf_core *core, rf_slot_t slot, u32 count)
{
	atomic_add(count, rf_line_word(core, slot));
}

static inline void rf_slot_put(struct rf_core *core, rf_slot_t slot)
{
	int word = atomic_dec_return(rf_line_word(core, slot));

	RF_DEBUG_WARN_ON((word & RF_LINE_REFS) == RF_LINE_REFS);
	if (unlikely(word == RF_LINE_EVICTED))
		rf_slot_free_retired(core, slot);
}

static __always_inline void rf_slots_put(struct rf_core *core, struct rf_slot_run run)
{
	u32 i;

	for (i = 0; i < run.count; i++)
		rf_slot_put(core, rf_slot_add(run.first, i));
}

#endif
