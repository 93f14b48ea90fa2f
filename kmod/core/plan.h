/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A plan says what is to be done for one request: what hits, what to read from the origin,
 * and what to store. It has a cell for each block of its range. The core makes every plan,
 * and a driver only carries it out: the module with bios, the simulator on a model of a disk.
 *
 * After rf_plan_init(), the driver calls
 *
 *	for a read	rf_plan_read(), perhaps rf_plan_widen(), and then rf_plan_decide()
 *	for a write	rf_plan_write()
 *	for a fetch	rf_plan_fetch(), and then rf_plan_decide()
 *	for a prefetch	rf_plan_prefetch(), and after its read rf_plan_install()
 *
 * A read that can neither fill nor stage anything needs no decision.
 *
 * The driver finds its transfers with rf_plan_next_run(). Once the data has arrived, it calls
 * rf_plan_stage() and rf_cells_validate(), and at last rf_cells_put(). One thread at a time
 * uses a plan.
 *
 * A staged block always equals the origin's. That holds because the driver keeps other
 * writers off a plan's range from rf_plan_decide() or rf_plan_write() until it has
 * stored the data; a write drops the range's staged blocks; and no block is staged
 * while the store has it, and so perhaps dirty.
 */
#ifndef RF_CORE_PLAN_H
#define RF_CORE_PLAN_H

#include "core/residents.h"
#include "core/trace.h"

/* The most blocks of one bio. That bounds the private pages of a plan to 4 MiB. */
static inline u32 rf_max_bio_blocks(u32 block_size)
{
	return min_t(u32, (4U << 20) / block_size, RF_MAX_REQUEST_BLOCKS);
}

/* What a driver sets aside: a whole bio, and the two blocks that it may cover in part. */
static inline u32 rf_reserve_blocks(u32 block_size)
{
	return rf_max_bio_blocks(block_size) + 2;
}

enum {
	RF_CELL_SLOT = 1 << 0,	    /* it has a slot, and a reference to it */
	RF_CELL_MISSED = 1 << 1,    /* the cache lacked it before this plan */
	RF_CELL_STORE = 1 << 2,	    /* the caller's data comes from the slot, or goes only there */
	RF_CELL_ORIGIN = 1 << 3,    /* the origin is read or written */
	RF_CELL_FILL = 1 << 4,	    /* the slot is empty, and gets the same bytes as the origin */
	RF_CELL_DIRTIED = 1 << 5,   /* this plan made it dirty */
	RF_CELL_FROM_POOL = 1 << 6, /* its data comes from the staging pool, and not the origin */
	RF_CELL_TO_POOL = 1 << 7,   /* the staging pool gets the same bytes as the origin */
	RF_CELL_FIRST_USE = 1 << 8, /* it hit a block that was stored on speculation */
	RF_CELL_LISTED = 1 << 9,    /* the staging list names it, so it may come to go to the pool */
	RF_CELL_PREFETCHED = 1 << 10, /* it hit a prefetched block, or is being prefetched */
	RF_CELL_DRIVER = 1 << 11,   /* this and the higher ones are the driver's own */
};

struct rf_cell {
	rf_slot_t slot;
	u32 flags;
	u32 sum; /* the driver's own */
};

/* Neighbouring cells, by their positions in a plan. */
struct rf_run {
	u32 first;
	u32 count;
};

struct rf_plan {
	struct rf_core *core;
	struct rf_cell *cells;
	struct rf_range range;

	/* The caller's request. */
	u32 size;	     /* as for rf_shard_access() */
	unsigned int access; /* RF_ACCESS_* */

	struct rf_run asked; /* of a read: the cells that the caller wants */
	u32 all_flags;	     /* of its cells, once it is settled */
	bool wide;	     /* one read covers all that the origin supplies */
	bool follows_on;     /* that read starts at the first cell, to need no seek */
	bool found_gap;	     /* a resident line lacked a block, which is worth storing */
	bool slots_scarce;   /* spares are running out, so the caller should wait for the fills */
	bool revoked;	     /* the store's log may still have revoked mappings of a write's blocks */
	bool refetches;	     /* the fetch queue has asked for it */

	struct rf_core_shard *shard; /* the one that is locked */
	struct rf_outcome outcome;   /* of the latest call on that shard */
};

/* @plan and @cells are zeroed. */
static inline void rf_plan_init(struct rf_plan *plan, struct rf_core *core, struct rf_cell *cells,
				struct rf_range range)
{
	plan->core = core;
	plan->cells = cells;
	plan->range = range;
}

/* Once for each request of a caller, before its accesses. Gives RF_ACCESS_DECLINE for a scan. */
static inline unsigned int rf_detect_scan(struct rf_core *core, struct rf_range request)
{
	bool is_scan;

	if (!rf_scan_wants(&core->planner.scan, request))
		return 0;
	spin_lock(&core->scan_lock);
	is_scan = rf_scan_observe(&core->planner.scan, request);
	spin_unlock(&core->scan_lock);
	return is_scan ? RF_ACCESS_DECLINE : 0;
}

/* Describes the caller's request, which starts where the plan does. */
static inline void rf_plan_describe(struct rf_plan *plan, u32 size, unsigned int access)
{
	plan->size = size;
	plan->access = access;
	if (!(access & RF_ACCESS_WRITE))
		plan->access |= rf_planner_continues(&plan->core->planner, plan->range.first);
}

/*
 * Makes the accesses of a read from the cell at @pos on, and learns from its misses. If
 * advice->read has any blocks, the driver should widen the plan to that range. It starts
 * advice->after once it has started the read.
 */
void rf_plan_read(struct rf_plan *plan, u32 pos, struct rf_advice *advice);

/* @wider is a new plan. It takes over the cells of @plan, and reads around them. */
void rf_plan_widen(struct rf_plan *wider, struct rf_plan *plan);

/* Plans a read that makes no accesses. The store serves its dirty blocks, and perhaps @clean_too. */
void rf_plan_bypass(struct rf_plan *plan, bool clean_too);

/* Makes the plan of a read that no caller has asked for. False if it needs no block. */
bool rf_plan_fetch(struct rf_plan *plan, const struct rf_fetch *fetch);

/*
 * Nobody may wait for a prefetch, so it is planned twice, each time while the driver keeps writers
 * off its range, and is read in between. One is under way at a time.
 *
 * The first call gives RF_CELL_ORIGIN to the blocks to read, and returns false if there are none.
 * The second follows that read. It gives slots and RF_CELL_FILL to the blocks that the
 * store lacked both times, unless the origin has changed anywhere in the range meanwhile.
 */
bool rf_plan_prefetch(struct rf_plan *plan);
void rf_plan_install(struct rf_plan *plan);

/* The origin is about to change from @start up to, but without, @end. A write's plan calls this. */
void rf_outdate_prefetch(struct rf_core *core, u64 start, u64 end);

/*
 * Settles where each block of a read comes from, by the state that its slot has
 * now, and what is filled or staged. Without @may_fill it leaves empty slots and
 * the staging pool alone. It may be repeated.
 */
void rf_plan_decide(struct rf_plan *plan, bool may_fill);

/* Once the origin has the data of the RF_CELL_TO_POOL cells: the pool keeps those that it still lists. */
void rf_plan_stage(struct rf_plan *plan);

/* The plan will stage nothing, so its entries are not to wait for data. */
void rf_plan_abandon(struct rf_plan *plan);

/* Plans a write in @mode, which covers the blocks of @whole, and only part of the others. */
void rf_plan_write(struct rf_plan *plan, struct rf_run whole, enum rf_mode mode);

/*
 * A read whose slots are valid and lie in a row needs no plan, and the module serves most hits
 * so. It makes the first accesses with the next two functions, under the lock of their shard.
 */

/* The same as the next, where lines have several blocks. It stops before a line that has a gap. */
struct rf_slot_run rf_get_repeated_lines(struct rf_core *core, struct rf_core_shard *shard,
					 rf_block_t block, u32 most);

/*
 * Accesses up to @most repeats from @block on in one go, and returns their slots with a
 * reference to each. Those may be empty, and *@none_empty says if none is.
 */
static __always_inline struct rf_slot_run rf_get_repeats(struct rf_core *core,
							 struct rf_core_shard *shard,
							 rf_block_t block, u32 most, bool *none_empty)
{
	struct rf_slot_run run = {};
	int state = RF_SLOT_VALID;
	u32 i;

	lockdep_assert_held(&shard->lock);
	*none_empty = true;
	if (trace_refetch_hit_enabled())
		return run;
	if (core->line_shift)
		return rf_get_repeated_lines(core, shard, block, most);

	run = rf_shard_repeat(shard->engine, block, most);
	run.first = rf_slot_of(shard, run.first);
	for (i = 0; i < run.count; i++)
		state &= rf_slot_get(core, rf_slot_add(run.first, i));
	*none_empty = state;
	return run;
}

/*
 * Accesses the blocks after those of @hit, one at a time, and adds them to it until it has @most.
 * @last is a plan of one cell that starts where the read does. The first block that misses, or
 * whose slot does not continue the hit, is left there. It may have been admitted.
 */
struct rf_slot_run rf_access_until_miss(struct rf_plan *last, struct rf_slot_run hit, u32 most);

/* The read needs a @plan after all. This takes over @hit and @last, and returns their blocks. */
u32 rf_plan_take_hit(struct rf_plan *plan, struct rf_slot_run hit, struct rf_plan *last);

/* Calls @act on each cell of @run in order, under its shard's lock. */
void rf_plan_each(struct rf_plan *plan, struct rf_run run,
		  void (*act)(struct rf_plan *plan, u32 pos));

/* Under the shard's lock, and no access: gets the slot of a resident block. Its state, or else 0. */
int rf_plan_lookup(struct rf_plan *plan, u32 pos);

/* The number of cells that have any of @flags. */
u32 rf_plan_count(const struct rf_plan *plan, u32 flags);

/* Any context. These act on the slots of the cells that have any of @flags. */
void rf_cells_validate(struct rf_plan *plan, u32 flags);
void rf_cells_invalidate(struct rf_plan *plan, u32 flags);

/* Any context. Gives up the cell's slot, if it has one. */
static inline void rf_cell_put(struct rf_plan *plan, u32 pos)
{
	struct rf_cell *cell = &plan->cells[pos];

	if (cell->flags & RF_CELL_SLOT)
		rf_slot_put(plan->core, cell->slot);
	cell->flags &= ~(RF_CELL_SLOT | RF_CELL_FILL);
}

static inline void rf_cells_put(struct rf_plan *plan)
{
	u32 pos;

	for (pos = 0; pos < plan->range.count; pos++)
		rf_cell_put(plan, pos);
}

static inline rf_block_t rf_plan_block(const struct rf_plan *plan, u32 pos)
{
	return rf_block_add(plan->range.first, pos);
}

static inline bool rf_run_contains(struct rf_run run, u32 pos)
{
	return pos - run.first < run.count;
}

static inline struct rf_run rf_plan_whole(const struct rf_plan *plan)
{
	return (struct rf_run){ 0, plan->range.count };
}

/*
 * Moves @run, zeroed at first, to the next run of cells whose flags under
 * @mask are @flags. With @in_store, their slots are neighbours too.
 */
static inline bool rf_plan_next_run(const struct rf_plan *plan, u32 mask, u32 flags, bool in_store,
				    struct rf_run *run)
{
	const struct rf_cell *cells = plan->cells;
	u32 first = run->first + run->count, end;

	while (first < plan->range.count && (cells[first].flags & mask) != flags)
		first++;
	if (first == plan->range.count)
		return false;

	for (end = first + 1; end < plan->range.count && (cells[end].flags & mask) == flags; end++)
		if (in_store && rf_slot_nr(cells[end].slot) != rf_slot_nr(cells[end - 1].slot) + 1)
			break;
	*run = (struct rf_run){ first, end - first };
	return true;
}

#endif
