/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The I/O path carries out callers' bios. The core plans each one, and this folder turns
 * the plan into bios for the origin and the store.
 *
 *   map.c                        the way in and out
 *   read.c, write.c, discard.c   one for each kind of bio
 *   verify.h                     checking data against the sums of its slots
 *   request.h                    a plan being carried out, step by step
 *   buffer.h                     private pages, and the staging pool
 *
 * Three rules keep the data right. A slot is read only while it is valid and the reader has
 * a reference to it. A block is filled, staged or written only under its range lock. And
 * nothing waits in map: a bio that cannot go ahead is put on the deferred list.
 * docs/io-path.md gives the reasons, and the order of the locks.
 */
#ifndef RF_CACHE_IO_IO_H
#define RF_CACHE_IO_IO_H

#include <linux/mempool.h>
#include <linux/sizes.h>

#include "cache/common/clean_log.h"
#include "cache/common/sums.h"
#include "cache/common/watch.h"
#include "core/plan.h"

/* For memory that I/O can do without. */
#define RF_GFP_OPTIONAL (GFP_NOIO | __GFP_NORETRY | __GFP_NOMEMALLOC | __GFP_NOWARN)

/* More than this is neither copied nor summed in an interrupt. */
#define RF_MAX_INTERRUPT_BYTES SZ_64K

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

/*
 * Pages for the two buffers of one request. With checksums, dirty blocks cannot be written
 * or read without private pages, so requests take turns at these when memory is short.
 */
struct rf_reserve {
	struct page **pages;
	struct bio_vec *vecs;
	u32 nr_pages;
	u32 pages_used;
	u32 vecs_used;

	spinlock_t lock;	  /* the queue */
	struct list_head queue; /* of requests; the first has the reserve */
};

/*
 * The staging pool has the data of the blocks in the core's staging list. Nothing is copied
 * into it. A request gives it the private pages that the origin has filled or taken, and a
 * later one borrows them with a reference. So a page is never written while the pool has it,
 * and a reader keeps its data whatever leaves. An entry's lock in the list covers its pages.
 */
struct rf_pool {
	struct page **pages; /* for each entry; one that has no data may keep its old pages */
	u32 nr_pages;	     /* 0 if there is no pool */
};

/* The low bits that must be zero in each piece of a bio, for the cache device to take it. */
struct rf_alignment {
	u32 offset_mask;
	u32 length_mask;
};

struct rf_io {
	struct rf_core core;

	/* The other parts, which the cache fills in before rf_map_init(). */
	struct rf_common *common;
	struct rf_store *store;
	struct rf_dirty *dirty;
	struct rf_clean_log *clean_log;
	struct rf_origin *origin;
	struct rf_watch *watch;
	struct rf_range_locks *ranges;
	struct rf_sum_table *sums;
	struct rf_task *trimmer_task; /* woken after a discard */

	struct rf_pool pool;
	u32 max_blocks;		       /* of one bio */
	struct rf_alignment alignment; /* all 0 if the store takes whatever the origin does */

	/* Hits do not touch what follows. */
	atomic_t trailing_blocks ____cacheline_aligned_in_smp; /* fills whose callers have gone */
	atomic_t optional_bios; /* out on the store, for which no caller is to wait if it hangs */
	atomic_t forsaken; /* requests that go on without their range locks */
	atomic64_t opened_up_to; /* the block after those whose lines were last opened */
	mempool_t requests;
	struct rf_reserve reserve;
	struct bio_set bios;
	struct rf_deferred deferred;
	struct rf_discard_series series; /* under the clean mutex */
};

/* What end_io has to do. */
enum rf_route { RF_ROUTE_NONE, RF_ROUTE_STORE, RF_ROUTE_ORIGIN };

struct rf_per_bio {
	u8 route;
	bool bypass;  /* a read that makes no accesses, or has had them and is now only to be served */
	bool careful; /* such a read, whose hits could not be verified in the caller's pages */
	u8 access;    /* RF_ACCESS_* */
	u16 size;     /* for the experts */
	unsigned short flags;		/* the bio's, as it came */
	struct rf_realigned *realigned; /* or NULL; see map.c */
	union {
		struct {
			struct bvec_iter iter;
			struct rf_slot_run hit; /* with a reference to each slot */
			u8 ticket;
		} store;
		struct rf_origin_io origin;
	};

	/* While it is in a worker's hands. */
	struct work_struct work;
	struct rf_io *io;
	void (*step)(struct rf_io *io, struct bio *bio);
};

static inline struct rf_per_bio *rf_per_bio(struct bio *bio)
{
	return dm_per_bio_data(bio, sizeof(struct rf_per_bio));
}

static inline struct rf_io *rf_plan_io(const struct rf_plan *plan)
{
	return container_of(plan->core, struct rf_io, core);
}

/* Any context: a bio of the store has failed, or sums could not be had. A stall counts when it ends. */
static inline void rf_io_store_error(struct rf_io *io)
{
	if (!rf_health_has(&io->common->health, RF_STORE_STALLED))
		rf_dirty_store_error(io->dirty);
}

/* Readies all that is @io's own. Exit even if init fails, or was never called on zeroed memory. */
int rf_map_init(struct rf_io *io);
void rf_map_exit(struct rf_io *io);

/* A table that has these devices open is about to resume. @store may be NULL. */
void rf_map_attach(struct rf_io *io, struct block_device *store, struct block_device *origin);

/* The target's map and end_io. */
int rf_map(struct rf_io *io, struct bio *bio);
int rf_map_end(struct rf_io *io, struct bio *bio, blk_status_t *status);

/* For map.c. Each returns DM_MAPIO_REMAPPED or DM_MAPIO_SUBMITTED. */
int rf_read_map(struct rf_io *io, struct bio *bio, struct rf_per_bio *per_bio,
		struct rf_range range);
int rf_write_map(struct rf_io *io, struct bio *bio, struct rf_per_bio *per_bio,
		 struct rf_range range);
int rf_discard_map(struct rf_io *io, struct bio *bio);

/* end_io for a hit that was remapped to the store. It may return DM_ENDIO_INCOMPLETE. */
int rf_read_hit_ended(struct rf_io *io, struct bio *bio, struct rf_per_bio *per_bio);

struct rf_request;

/*
 * Plans a read that has no caller, on behalf of the caller's bio @prompter, or else of a task.
 * NULL if there is nothing to read, or no memory for it.
 */
struct rf_request *rf_read_plan_fetch(struct rf_io *io, const struct rf_fetch *fetch,
				      struct bio *prompter);

/* Takes over a read that has been planned. If it has a completion, that is told just before it ends. */
void rf_read_start(struct rf_request *request);

/* Sleeps, under the range lock. Takes over a read whose buffer has the data, and fills its slots. */
void rf_read_store_fills(struct rf_request *request);

#endif
