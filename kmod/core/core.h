/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The core keeps the books of a cache: which block is in which slot, what each request has
 * to read and write, and what is due in the background. It does no I/O and reads no clock.
 * Those are left to its driver, which is kmod/cache in the module and sim/drive in refetchctl.
 * Both compile these same files, the latter against stand-ins for locks and atomics.
 *
 * The engine decides which blocks are resident, but takes no locks and only remembers slots.
 * So the core gives each of its shards a lock and a range of the store's slots.
 *
 *   plan.h         what to do for one request; a driver starts here
 *   fetch_queue.h  what to read in the background, and when
 *   cleaning.h     which dirty blocks to write to the origin, and when
 *   residents.h    the blocks that have slots: admitting, dirtying, dropping and listing them
 *   slots.h        the states of a slot, and handing slots out
 *   staging.h      the blocks that were lately fetched or declined
 *   baseline.h     what a plain LRU cache would have done
 *   counters.h, trace.h
 *
 * Every resident line has slots of its own shard, and every line of slots that is neither
 * free nor evicted has a resident line. Both hold whenever a shard is unlocked.
 */
#ifndef RF_CORE_CORE_H
#define RF_CORE_CORE_H

#include <linux/atomic.h>
#include <linux/bitmap.h>
#include <linux/kernel.h>
#include <linux/spinlock.h>

#include "core/baseline.h"
#include "core/counters.h"
#include "core/staging.h"

/* The most blocks that are dealt with before a shard's lock is dropped. */
#define RF_LOCK_ROUND 256

/* In place of a time to wait: there is nothing to do until the core wakes the driver. */
#define RF_UNTIL_WOKEN U64_MAX

#define RF_SLOTS_PER_WORD 8
#define RF_REVOKED_HASH_BITS 10

enum rf_mode {
	RF_MODE_WRITETHROUGH, /* to the origin and the store */
	RF_MODE_WRITEAROUND,  /* to the origin, and the block leaves the cache */
	RF_MODE_WRITEBACK,    /* to the store, and to the origin later */
	RF_MODE_PASSTHROUGH,  /* the same as write-around, and reads go round the cache too */
	RF_NR_MODES
};

/* The background work for which the core wakes its driver. */
enum rf_job {
	RF_JOB_FETCH,  /* the fetch queue may have something to read */
	RF_JOB_CLEAN,  /* a block has become dirty, and none was before */
	RF_JOB_COMMIT, /* many spares wait for revoked lines to leave the store's log */
};

struct rf_core;
struct rf_plan;

/* All that the core asks of its driver. None of these may sleep. */
struct rf_core_ops {
	void (*wake)(struct rf_core *core, enum rf_job job);

	/*
	 * Under the lock of a staging pool's @entry. The first serves the cell at @pos with
	 * the entry's data, and the second gives the entry the cell's.
	 */
	void (*lend_pages)(struct rf_plan *plan, u32 pos, rf_entry_t entry);
	void (*keep_pages)(struct rf_plan *plan, u32 pos, rf_entry_t entry);

	/* Optional. Is shown each access of a plan, and whether the store had the block's data. */
	void (*observe)(struct rf_core *core, const struct rf_outcome *outcome, bool cached);
};

/* Some of a shard's lines whose clean mappings are to leave the store's log; see rf_revoke(). */
struct rf_revoked {
	u32 count;
	unsigned long *lines; /* a bit for each line of slots */
	DECLARE_BITMAP(hashes, BIT(RF_REVOKED_HASH_BITS)); /* of the blocks that they held */
};

/* A shard of the engine, and the neighbouring slots that are its own. */
struct rf_core_shard {
	spinlock_t lock; /* engine, refetch_due and the revoked; interrupts never take it */
	bool refetch_due;
	struct rf_shard *engine;
	u32 first_slot;
	u32 nr_lines;

	spinlock_t log_lock;  /* a dirty slot's RF_SLOT_LOGGED, together with its record */
	spinlock_t free_lock; /* what follows */
	u32 nr_free;
	u32 nr_borrowed;
	u32 least_free; /* since it was last trimmed; borrowed lines count as free */
	u32 next_free; /* where the search starts */
	u32 last_freed;
	unsigned long *free;

	struct rf_revoked waiting;    /* for the next commit */
	struct rf_revoked committing; /* changes only under the clean log's mutex too */
} ____cacheline_aligned_in_smp;

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): what is written has its own cache lines */
struct rf_core {
	/* Every request reads these, and they seldom change. */
	const struct rf_core_ops *ops;
	struct rf_counters __percpu *counters;
	struct rf_engine *engine;
	struct rf_core_shard *shards;
	atomic_t *slots;
	atomic_t *lines;
	unsigned long *maps;
	unsigned int line_shift;
	u32 capacity; /* in blocks */
	u32 nr_shards;
	u32 nr_spares; /* lines beyond each shard's capacity */
	enum rf_rollover rollover;
	enum rf_loss loss;
	int unlogged; /* some clean block may be missing from the store's log */

	/* The driver sets these, while nothing else runs. */
	u64 nr_blocks;	     /* of the origin */
	u64 nr_whole_blocks; /* one fewer if its last block is short */
	bool in_memory;	     /* the store is RAM, so a slot must not be written under a reader */
	dev_t dev;	     /* for tracepoints */

	/* No block in here is resident. Admitting one sets the end to 0. */
	atomic64_t vacant_start;
	atomic64_t vacant_end;

	struct rf_baseline baseline;
	struct rf_staging staging;
	struct rf_planner planner;

	/* Misses and writes change what follows. */
	spinlock_t planner_lock ____cacheline_aligned_in_smp; /* interrupts take it */
	spinlock_t scan_lock; /* the planner's scan detector; comes before that lock */

	/* What the fetch queue has to look at. */
	int any_refetch_due;
	int all_refetches_due;
	int prefetch_due;
	int queue_sleeps; /* it has work, but waits for a caller to use the origin */
	int caller_first; /* the caller that woke it may not have reached the origin yet */
	bool wrote_last;  /* the latest plan that needed the origin was a write */

	/* The first block of the piece that is being prefetched, plus one. 0 if that is out of date. */
	atomic64_t prefetching;

	atomic_long_t nr_dirty ____cacheline_aligned_in_smp;
	atomic_long_t nr_dirty_sharing; /* how many more blocks than lines are dirty */
	atomic_t dirtying_forbidden;
};

/* @core is zeroed. Exit even if init fails, or was never called. cache/sizing.c counts the memory. */
int rf_core_init(struct rf_core *core, const struct rf_core_ops *ops, const struct rf_config *config,
		 const struct rf_planner_config *planner, u32 nr_spares);
void rf_core_exit(struct rf_core *core);

void rf_core_tune(struct rf_core *core, const struct rf_tuning *tuning,
		  const struct rf_planner_tuning *planner);

/* The engine's and the planner's functions of the same names, under their locks. */
void rf_core_report(struct rf_core *core, struct rf_report *report);
void rf_core_load_weights(struct rf_core *core, const u64 *weights);
void rf_core_fix_cost(struct rf_core *core, const struct rf_cost *cost);
void rf_core_tick(struct rf_core *core, u64 now_s, u64 written);

/* Before the first request: the store has kept its blocks, so those count as spent on prefetching. */
void rf_core_note_restart(struct rf_core *core);

/* Any context. The first reports a read of the origin that succeeded, the second any other I/O. */
void rf_core_time_read(struct rf_core *core, u64 offset, u32 bytes, u64 start_ns, u64 end_ns);

static inline void rf_core_time_other(struct rf_core *core, u64 end_ns)
{
	rf_meter_other(&core->planner.meter, end_ns);
}

/* What the planner has learnt, and what its sources have done since the counts were reset. */
struct rf_learnt {
	struct rf_cost cost;
	u32 width;
	u32 region_bytes;
	u32 price_us;
	struct rf_account accounts[RF_NR_SOURCES];
};

void rf_core_learnt(struct rf_core *core, struct rf_learnt *learnt);

/* Zeroes what the experts, the sources and the baseline have counted. */
void rf_core_reset_counts(struct rf_core *core);

/* Any context: any shard may want blocks refetched, as after a change of governor. */
void rf_core_note_all_wanted(struct rf_core *core);

/* Under its lock: @shard does. */
void rf_core_note_wanted(struct rf_core *core, struct rf_core_shard *shard);

static inline void rf_count(struct rf_core *core, enum rf_stat stat, s64 amount)
{
	this_cpu_add(core->counters->of[stat], amount);
}

static inline bool rf_has_pool(const struct rf_core *core)
{
	return core->planner.config.pool_blocks;
}

/* How many blocks fit in so many @bytes. */
static inline u32 rf_blocks_in(const struct rf_core *core, u32 bytes)
{
	return bytes / core->planner.config.block_size;
}

/* Any context, after a full barrier or under a shard's lock: a clean block is not logged. */
static inline void rf_core_note_unlogged(struct rf_core *core)
{
	if (!READ_ONCE(core->unlogged))
		WRITE_ONCE(core->unlogged, true);
}

static inline const char *rf_expert_name(const struct rf_core *core, unsigned int expert)
{
	return rf_engine_config(core->engine)->experts[expert]->name;
}

static inline const char *rf_governor_name(const struct rf_core *core)
{
	return rf_expert_name(core, rf_engine_governor(core->engine));
}

static inline struct rf_core_shard *rf_shard_of(struct rf_core *core, rf_block_t block)
{
	return &core->shards[rf_engine_route(core->engine, block)];
}

/* The shard of @block, and in *@run how many of the @most blocks from there share it. */
static inline struct rf_core_shard *rf_route(struct rf_core *core, rf_block_t block, u64 most,
					      u32 *run)
{
	*run = most > 1 ? rf_engine_run(core->engine, block, min_t(u64, most, RF_LOCK_ROUND)) : 1;
	return rf_shard_of(core, block);
}

#endif
