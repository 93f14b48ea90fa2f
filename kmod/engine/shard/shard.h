/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A shard is the engine for one share of the blocks: it says whether an access
 * hits, and which block leaves to make room. This header has all the calls that
 * the core makes on one. The core's lock on the shard covers them.
 *
 * A shard's directory has a row for each block that it knows. The row says
 * whether the block is resident in the real cache, in which slot, and which
 * seats hold it. A seat is one expert's virtual cache. The leader has a seat for
 * every expert, and reports their misses to the panel (panel.h). The other
 * shards, the followers, have two seats, and do as the panel has decided.
 *
 * The calls take any block, but act on its whole line (base/types.h), and inside a
 * shard a "block" is the first of a line. Which of a resident line's blocks have data
 * is for the core to know.
 *
 * Showing a hit to the experts costs far more than finding the block, and the
 * order of blocks matters only when some leave. So time is cut into periods,
 * each of which ends after a few misses or very many hits, and the seats see one
 * hit of a block in a period. Its further hits are "repeats", for as long as the
 * real cache and every seat hold it. A repeat changes a few counters, and no
 * row, queue or weight. An engine of one shard, or one for objects, has no repeats.
 *
 * These hold between calls:
 *
 *  - A row exists while its block is resident, or a seat holds it or has it as
 *    a ghost, and no longer.
 *  - The resident blocks fit in the shard's capacity.
 *  - A dirty block is resident, and is never evicted. Only a drop removes it.
 *  - Each seat's "unwanted" set has exactly the evictable blocks that the seat
 *    does not hold. Its "wanted" set has only absent blocks that it does hold.
 *
 * Each file uses only those listed before it:
 *
 *	directory	the rows, and the hash that finds them
 *	seat		shows accesses to one expert, and records what it holds
 *	state.h		struct rf_shard, which joins these
 *	shard.c		lays a shard out, and keeps its seats as the panel has decided
 *	resident.c	admits, evicts and refetches the blocks of the real cache
 *	access.c	takes one access through all of these
 */
#ifndef RF_ENGINE_SHARD_H
#define RF_ENGINE_SHARD_H

#include "base/types.h"

struct rf_shard;

/* The access is a write. */
#define RF_ACCESS_WRITE (1U << 0)
/* The experts see it, but the real cache declines a miss, and will not refetch it. */
#define RF_ACCESS_DECLINE (1U << 1)
/* A restored block: nothing is counted, learnt or earned. */
#define RF_ACCESS_QUIET (1U << 2)
/* The request continues a sequential run, so the origin would not have to seek for it. */
#define RF_ACCESS_STREAM (1U << 3)
/* A write that the caller need not wait for at the origin, if it is stored. */
#define RF_ACCESS_ABSORB (1U << 4)
/* The request has just accessed this line. It is only found, and the outcome keeps the rest. */
#define RF_ACCESS_SAME_LINE (1U << 5)

enum rf_result {
	RF_HIT,
	RF_HIT_REFETCHED, /* the first access since it was refetched */
	RF_HIT_PREFETCHED, /* the first access since it was prefetched */
	RF_HIT_AHEAD,	  /* the first access since it was read around */
	RF_MISS_ADMITTED, /* resident from now on: bind a slot to it, or drop it */
	RF_MISS_DECLINED, /* as asked, for its price, or because all that could leave is dirty */
	RF_MISS_SKIPPED,  /* an object larger than the cache; every expert missed it */
	RF_MISS_IN_LINE,  /* a plan's own: the line hit, and the block is to be added to it */
};

/*
 * The engine only remembers slots. They are the core's, numbered within the
 * shard, and in its first 65,536 lines unless its capacity is above 32,768.
 */
struct rf_outcome {
	enum rf_result result;
	rf_block_t block;
	rf_entry_t entry; /* for rf_shard_bind(), until the next call on the shard */
	rf_slot_t slot;	  /* on a hit */

	/* At most one line leaves. These are of its first block, or of the last object to leave. */
	u32 evictions;
	rf_block_t victim;
	rf_slot_t victim_slot;

	u32 missed;	  /* in the leader: a bit for each expert that missed */
	bool too_dear;	  /* storing it would not pay: a miss is declined */
	bool switched;	  /* this access changed the governor */
	bool refetch_due; /* rf_shard_refetch() has work */
};

static inline bool rf_outcome_hit(const struct rf_outcome *outcome)
{
	return outcome->result <= RF_HIT_AHEAD;
}

/* One access. @size is the whole request's length in blocks, or the object's bytes. */
void rf_shard_access(struct rf_shard *shard, rf_block_t block, u32 size, unsigned int flags,
		     struct rf_outcome *outcome);

/* Neighbouring slots. */
struct rf_slot_run {
	rf_slot_t first;
	u32 count;
};

/*
 * A quick way through hits. Stands for rf_shard_access() on up to @most blocks
 * from @block on, for as long as they are repeats in neighbouring
 * slots, and returns those. If there are none, nothing has changed. It finds none
 * if a line has several blocks.
 */
struct rf_slot_run rf_shard_repeat(struct rf_shard *shard, rf_block_t block, u32 most);

/*
 * The same for longer lines, in two steps, since only the core knows which blocks of a
 * line have data. The first changes nothing: it says whether a read of the line of @block
 * would be a repeat, and gives that block's slot. The second stands for such a read.
 */
bool rf_shard_line_repeats(const struct rf_shard *shard, rf_block_t block, rf_slot_t *slot);
void rf_shard_repeat_line(struct rf_shard *shard);

void rf_shard_bind(struct rf_shard *shard, rf_entry_t entry, rf_slot_t slot);

/*
 * Spends a credit to admit the most valued wanted block, as RF_MISS_ADMITTED.
 * False if the rollover, the credits or the shard allow none. After a switch
 * or a change of tuning, any shard may have work.
 */
bool rf_shard_refetch(struct rf_shard *shard, struct rf_outcome *outcome);

/* The same, but only names the block, which is then wanted no more. */
bool rf_shard_take_wanted(struct rf_shard *shard, rf_block_t *block);

/*
 * Admits a block that nobody has asked for, as RF_MISS_ADMITTED. False if it
 * is resident already, or if there is no room for it.
 */
bool rf_shard_admit_ahead(struct rf_shard *shard, rf_block_t block, struct rf_outcome *outcome);

/*
 * Prefetching takes only room that is free, that dead lines have, or that the governor has much
 * of no use for. The first says if there is any. The second is as rf_shard_admit_ahead().
 */
bool rf_shard_may_prefetch(const struct rf_shard *shard);
bool rf_shard_admit_prefetched(struct rf_shard *shard, rf_block_t block, struct rf_outcome *outcome);

/* Whether the write budget is spent. Then not even speculation gets into the store. */
bool rf_shard_stores_nothing(const struct rf_shard *shard);

/* A block of the real cache. A walk gives the first of each line. */
struct rf_resident {
	rf_block_t block;
	rf_slot_t slot;
	bool dirty;
	bool ahead; /* read around or prefetched, and not accessed since */
	u8 age;	    /* grows with the time since its last access */
};

/* Whether @block is resident. Not an access. */
bool rf_shard_lookup(const struct rf_shard *shard, rf_block_t block, struct rf_resident *resident);

/* Takes @block out of the real cache, dirty or not. False if it was not there. */
bool rf_shard_drop(struct rf_shard *shard, rf_block_t block, struct rf_resident *resident);

/* A dirty block is never evicted. False if @block is not resident. */
bool rf_shard_set_dirty(struct rf_shard *shard, rf_block_t block, bool dirty);

/*
 * Walks the resident blocks, or the dirty ones, in no particular order. Start
 * *@cursor at 0. Between calls the lock may be dropped and the shard changed:
 * a block that stays throughout is seen once.
 */
bool rf_shard_next(struct rf_shard *shard, u32 *cursor, bool dirty_only, struct rf_resident *resident);

/* Any time, in lines. The shards' capacities add up to rf_config.capacity. */
u64 rf_shard_capacity(const struct rf_shard *shard);

u32 rf_shard_nr_resident(const struct rf_shard *shard);

#endif
