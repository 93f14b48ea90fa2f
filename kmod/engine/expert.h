/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The expert interface: all that a replacement policy sees. The policies are in
 * experts/, and docs/experts.md shows how to add one.
 *
 * An expert only puts entries in order. An entry is a small number that stands
 * for one block, and indexes the expert's own arrays. The expert's seat
 * (shard/seat.h) finds blocks, counts capacity and hands out entries. It shows
 * an access as
 *
 *	a hit:	touch()
 *	a miss:	miss(), then evict() as often as room is needed, then insert()
 *
 * An entry is held from insert() until evict() returns it or remove() takes it.
 * It is then gone, and its number may come back for another block, unless the
 * expert keeps it as a ghost: a memory of a block that takes no capacity.
 *
 * In a cache of several shards an expert does not see everything. It sees only
 * its own shard's blocks, and not the hits that are repeats (shard/shard.h).
 * When it is seated in a follower it starts empty, and is first shown a miss for
 * each resident block that a caller has asked for or that was refetched.
 *
 * The shard's lock covers every operation, so none may sleep or allocate. An
 * expert that was written against this header keeps compiling in later releases.
 */
#ifndef RF_ENGINE_EXPERT_H
#define RF_ENGINE_EXPERT_H

#include "base/arena.h"
#include "base/random.h"

#define RF_MAX_EXPERTS 32

/* The largest S of a block. */
#define RF_MAX_REQUEST_BLOCKS 256

/* The origin time of one random read of one block, as a cost. */
#define RF_COST_SHIFT 10
#define RF_COST_ONE (1U << RF_COST_SHIFT)

/* The access being shown. */
struct rf_access {
	rf_block_t block;
	u64 now;	/* grows by one with each access that is shown in this shard */
	u32 size;	/* S: the request's length in blocks, or the object's bytes */
	u32 charge;	/* the capacity that it takes: 1, or the object's bytes */
	u32 cost;	/* C: its share of its request's origin time, from 1 to RF_COST_ONE */
};

/* The first member of each expert's own state. Only @random is the expert's to change. */
struct rf_expert {
	const struct rf_expert_type *type;
	const struct rf_access *access;
	struct rf_random random;

	/*
	 * In charges. Read-around may change @capacity by up to an eighth between
	 * any two accesses, and @used then exceeds it for a while.
	 */
	u64 capacity;
	u64 used;

	u32 nr_held;
	u32 max_held;
	u32 max_ghosts;
	u32 nr_entries;	/* the length of an array that is indexed by entry */

	/* Objects of any size, rather than blocks. Never with @compact. */
	bool sized;

	/*
	 * In a follower whose entries fit in 16 bits, as with automatic shards.
	 * @nr_entries is about twice @max_held, and layout() takes at most
	 * RF_COMPACT_BYTES per @max_held. Counts may saturate and keys may be
	 * rounded to achieve that.
	 */
	bool compact;

	/* The seat's own. */
	bool keep_ghost;
	struct rf_seat *seat;
};

#define RF_COMPACT_BYTES 17

/* The limit of rf_expert_type.size. */
#define RF_MAX_EXPERT_SIZE 512

/**
 * struct rf_expert_type - a replacement policy
 * @name: what users call it
 * @summary: what it evicts, in a few words
 * @size: of its state, which starts with a struct rf_expert and is zeroed
 * @ghost_percent: the bound on its ghosts, in percent of max_held
 * @layout: takes its arrays from the arena; see base/arena.h
 * @touch: optional; a held entry was accessed
 * @miss: optional without ghosts; the block is not held. If it was a ghost,
 *	@ghost is its entry: the expert stops treating it as one, and insert()
 *	will get the same entry. Otherwise @ghost is RF_NO_ENTRY.
 * @evict: gives up a held entry; called only while there is one
 * @insert: starts holding an entry, whose cells may hold another block's values
 * @remove: forgets a held entry or a ghost, at once and without callbacks
 * @worth: of two held entries, the one of less worth would leave first. The
 *	vote master ranks by this. Never called on a compact expert.
 */
struct rf_expert_type {
	const char *name;
	const char *summary;
	size_t size;
	unsigned int ghost_percent;

	void (*layout)(struct rf_expert *expert, struct rf_arena *arena);
	void (*touch)(struct rf_expert *expert, rf_entry_t entry);
	void (*miss)(struct rf_expert *expert, rf_entry_t ghost);
	rf_entry_t (*evict)(struct rf_expert *expert);
	void (*insert)(struct rf_expert *expert, rf_entry_t entry);
	void (*remove)(struct rf_expert *expert, rf_entry_t entry);
	u64 (*worth)(struct rf_expert *expert, rf_entry_t entry);
};

/*
 * From evict(): the entry about to be returned stays, as a ghost. An expert
 * may be one ghost over its bound; beyond that, remove() takes the new one.
 */
static inline void rf_expert_keep_ghost(struct rf_expert *expert)
{
	expert->keep_ghost = true;
}

/* From any operation but remove(): the expert has forgotten an earlier ghost. */
void rf_expert_drop_ghost(struct rf_expert *expert, rf_entry_t ghost);

/* The block behind a held entry or a ghost. */
rf_block_t rf_expert_block(const struct rf_expert *expert, rf_entry_t entry);

u32 rf_expert_object_size(const struct rf_expert *expert, rf_entry_t entry);

/* The capacity that a held entry takes, or that a ghost took. */
static inline u32 rf_expert_charge(const struct rf_expert *expert, rf_entry_t entry)
{
	return expert->sized ? rf_expert_object_size(expert, entry) : 1;
}

/* The table of experts, made from experts/list.h. The refetching paper's come first. */
#define RF_PAPER_EXPERTS 12
extern const struct rf_expert_type *const rf_expert_types[];
extern const unsigned int rf_nr_expert_types;

#endif
