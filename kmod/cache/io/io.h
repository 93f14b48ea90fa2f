/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The I/O path carries out callers' bios. The engine plans each one, and this
 * folder turns the plan into bios for the origin and the store.
 *
 *   map.h                        the way in and out
 *   read.h, write.h, discard.h   one for each kind of bio
 *   fill.h                       reading the origin, and storing what was read
 *   driver.h                     what the engine calls as it makes a plan
 *   request.h                    a plan being carried out, step by step
 *   buffer.h, cells.h            a plan's private pages, and its slots
 *   pool.h                       the data of staged blocks
 *
 * Three rules keep the data right. A slot is read only while it is pinned and
 * valid. A block is filled, staged or written only under its range lock. And
 * nothing waits in map: a bio that cannot go ahead is put on the deferred list.
 * docs/io-path.md gives the reasons, and the order of the locks.
 */
#ifndef RF_CACHE_IO_IO_H
#define RF_CACHE_IO_IO_H

#include <linux/mempool.h>

#include "cache/common/range_lock.h"
#include "cache/index/comparison.h"
#include "cache/io/pool.h"
#include "cache/io/realign.h"
#include "cache/origin/watch.h"
#include "cache/writeback/clean_log.h"

/* For memory that I/O can do without. */
#define RF_GFP_OPTIONAL (GFP_NOIO | __GFP_NORETRY | __GFP_NOMEMALLOC | __GFP_NOWARN)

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
	u64 visits;
};

struct rf_io {
	/* The other parts, which the cache fills in before rf_map_init(). */
	struct rf_common *common;
	struct rf_index *index;
	struct rf_store *store;
	struct rf_learning *learning;
	struct rf_comparison *comparison;
	struct rf_dirty *dirty;
	struct rf_clean_log *clean_log;
	struct rf_origin *origin;
	struct rf_watch *watch;
	struct rf_range_locks *ranges;
	struct rf_pool *pool;
	struct rf_task *successor_task; /* woken when a miss has a successor */
	struct rf_task *trimmer_task;	/* woken after a discard */

	struct rf_plan_driver driver;
	u32 max_blocks;		       /* of one bio */
	struct rf_alignment alignment; /* that the store asks for, beyond the origin's */

	/* Hits do not touch what follows. */
	atomic_t trailing_blocks ____cacheline_aligned_in_smp; /* fills whose callers have gone */
	mempool_t requests;
	struct bio_set bios;
	struct rf_deferred deferred;
	struct rf_discard_series series; /* under the clean mutex */
};

/* What end_io has to do. */
enum rf_route { RF_ROUTE_NONE, RF_ROUTE_STORE, RF_ROUTE_ORIGIN };

struct rf_per_bio {
	u8 route;
	bool lookup; /* a read that has had its accesses, and is now only to be served */
	u8 access;   /* RF_ACCESS_* */
	u16 size;    /* for the experts */
	struct rf_realigned *realigned; /* or NULL */
	union {
		struct {
			struct bvec_iter iter;
			unsigned short flags;
			struct rf_slot_run hit; /* pinned */
		} store;
		struct rf_origin_io origin;
	};
};

static inline struct rf_per_bio *rf_per_bio(struct bio *bio)
{
	return dm_per_bio_data(bio, sizeof(struct rf_per_bio));
}

static inline struct rf_io *rf_plan_io(const struct rf_plan *plan)
{
	return container_of(plan->driver, struct rf_io, driver);
}

/* Describes the caller's request to the engine. */
static inline void rf_plan_for_bio(struct rf_plan *plan, const struct rf_per_bio *per_bio)
{
	plan->size = per_bio->size;
	plan->access = per_bio->access;
}

/* Points the caller's own bio at the origin, and returns DM_MAPIO_REMAPPED. */
int rf_io_to_origin(struct rf_io *io, struct bio *bio);

/* Any context: maps @bio again on the I/O workqueue, soon. */
void rf_io_defer(struct rf_io *io, struct bio *bio);

/* Any context: the same for a read that could not be served as planned. */
void rf_io_read_again(struct rf_io *io, struct bio *bio);

#endif
