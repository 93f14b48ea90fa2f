/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A cache: the engine, the store and all that joins them. It outlives its
 * table when a reload takes it over. docs/io-path.md explains how the parts
 * work together, and gives the order of the locks.
 */
#ifndef RF_TARGET_CACHE_H
#define RF_TARGET_CACHE_H

#include <linux/blkdev.h>
#include <linux/device-mapper.h>
#include <linux/mempool.h>
#include <linux/percpu.h>

#include "store/format/evidence.h"
#include "store/store.h"
#include "cache/origin/advice.h"
#include "cache/background/cleaner.h"
#include "cache/index/comparison.h"
#include "cache/writeback/dirty.h"
#include "cache/common/health.h"
#include "cache/io/range_lock.h"
#include "cache/background/refetcher.h"
#include "cache/io/realign.h"
#include "cache/stats.h"
#include "cache/origin/watch.h"

#define DM_MSG_PREFIX "refetch"

/* A shard of the engine, and the neighbouring slots that are its own. */
struct rf_cache_shard {
	spinlock_t lock; /* engine and refetch_due; interrupts never take it */
	bool refetch_due;
	struct rf_shard *engine;
	u32 first_slot;
	u32 nr_slots;

	spinlock_t free_lock; /* what follows */
	u32 nr_free;
	u32 next_free; /* where the search starts */
	u32 last_freed;
	unsigned long *free;
} ____cacheline_aligned_in_smp;

/* Bios that could not go ahead in map or in end_io. */
struct rf_deferred {
	spinlock_t lock; /* bios */
	struct bio_list bios;
	struct delayed_work work;
};

/* A series of large discards, each starting where the last one ended. In blocks. */
struct rf_discard_series {
	u64 start;
	u64 end;
	u64 effort;
};

/* The devices that a table gives to its cache. */
struct rf_devices {
	struct block_device *origin;
	struct block_device *store; /* or NULL */
	sector_t sectors;
};

struct rf_cache {
	/* What every request reads. It changes only in control operations. */
	struct rf_engine *engine;
	struct rf_store *store;
	struct rf_cache_shard *shards;
	atomic_t *slots;
	struct rf_counters __percpu *counters;
	struct block_device *origin;
	sector_t sectors;
	u64 nr_blocks;	    /* of the origin; the last may be short */
	unsigned int shift; /* log2 of the sectors in a block */
	u32 max_blocks;	    /* of one bio */
	struct rf_alignment alignment; /* that the store asks for, beyond the origin's */
	u32 capacity;
	u32 nr_shards;
	u32 nr_spares; /* slots beyond each shard's capacity */
	enum rf_mode mode;
	bool running;
	bool hibernating;
	dev_t dev;
	/* No block in here is resident. Admitting one sets the end to 0. */
	atomic64_t vacant_start;
	atomic64_t vacant_end;
	struct workqueue_struct *io_queue;	   /* never waits for other work */
	struct workqueue_struct *discard_queue;	   /* ordered; may wait for all others */
	struct workqueue_struct *background_queue; /* freezable */
	struct rf_health health;
	struct rf_advice advice;
	struct rf_comparison comparison;

	/* What misses and writes change. */
	struct rf_range_locks ranges ____cacheline_aligned_in_smp;
	atomic_t nr_locking;	  /* requests that hold or await a range; they may outlive a bio */
	atomic_t trailing_blocks; /* fills whose callers have gone */
	struct rf_origin_load load;
	struct rf_dirty dirty;

	mempool_t requests ____cacheline_aligned_in_smp;
	struct bio_set bios;
	struct rf_deferred deferred;
	struct rf_discard_series series;
	struct rf_refetcher refetcher;
	struct rf_cleaner cleaner;
	struct rf_watch watch;
	unsigned long *free_maps;
	u64 metadata_bytes;

	struct mutex control; /* settings and at_reset; never held across I/O */
	struct rf_counters at_reset;

	struct mutex lifecycle; /* running, hibernating and what follows */
	struct dm_table *table; /* the one that resumed last */
	struct rf_settings created_with;
	bool loaded; /* the store has been opened once */
	bool store_open;
	struct rf_write_count origin_writes; /* when it last stopped */
	char name[16];
};

/* Writes nothing. @probe is false if another table is still writing the cache device. */
struct rf_cache *rf_cache_create(const struct rf_settings *settings,
				 const struct rf_devices *devices, bool probe, u32 *nr_dirty,
				 struct rf_why *why);
void rf_cache_destroy(struct rf_cache *cache);

/* Puts the settings that can change into force. Under the control mutex. */
void rf_cache_apply(struct rf_cache *cache, const struct rf_settings *settings);

void rf_cache_report(struct rf_cache *cache, struct rf_report *report);
void rf_cache_load_weights(struct rf_cache *cache, const u64 *weights);

static inline const char *rf_expert_name(const struct rf_cache *cache, unsigned int index)
{
	return cache->created_with.config.experts[index]->name;
}

static inline void rf_count(struct rf_cache *cache, enum rf_stat stat, s64 amount)
{
	this_cpu_add(cache->counters->of[stat], amount);
}

static inline bool rf_has_fault(const struct rf_cache *cache, enum rf_fault fault)
{
	return test_bit(fault, &cache->health.faults);
}

static inline unsigned long rf_dirty_count(const struct rf_cache *cache)
{
	return atomic_long_read(&cache->dirty.count);
}

/* The mode in force, which is not the one that was set while the store must be left alone. */
static inline enum rf_mode rf_mode(const struct rf_cache *cache)
{
	if (unlikely(rf_has_fault(cache, RF_STORE_FAILED) || READ_ONCE(cache->hibernating)))
		return RF_MODE_PASSTHROUGH;
	return READ_ONCE(cache->mode);
}

static inline sector_t rf_block_sector(const struct rf_cache *cache, u64 nr)
{
	return nr << cache->shift;
}

/* The blocks that a bio of some length touches. */
static inline struct rf_range rf_bio_blocks(const struct rf_cache *cache, const struct bio *bio)
{
	return rf_range_between(bio->bi_iter.bi_sector >> cache->shift,
				((bio_end_sector(bio) - 1) >> cache->shift) + 1);
}

/* Queues background work, unless the cache is stopped. Stopping waits for an RCU grace period. */
static inline void rf_queue_background(struct rf_cache *cache, struct delayed_work *work,
				       unsigned long delay)
{
	rcu_read_lock();
	if (READ_ONCE(cache->running))
		queue_delayed_work(cache->background_queue, work, delay);
	rcu_read_unlock();
}

#endif
