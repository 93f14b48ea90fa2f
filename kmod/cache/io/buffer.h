/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Private pages. A caller can change its own pages under I/O, so data that is
 * to be both on the origin and in the store passes through pages of ours.
 */
#ifndef RF_CACHE_IO_BUFFER_H
#define RF_CACHE_IO_BUFFER_H

#include "cache/io/io.h"

enum {
	RF_CELL_BOUNCED = RF_CELL_DRIVER,	/* a buffer has a reference to pages for it */
	RF_CELL_PRIVATE = RF_CELL_DRIVER << 1,	/* its slot is read whole, into private pages */
	RF_CELL_MISMATCH = RF_CELL_DRIVER << 2, /* what was read does not have the slot's sum */
};

/* It starts zeroed, and belongs to one plan. */
struct rf_buffer {
	struct bio *bio; /* NULL unless it is open */
	struct rf_reserve *reserve; /* if it is set, the memory comes from there */
	struct bio own_bio;
	struct bio_vec only_vec;
};

/* Of the pool and the reserve. Exit even if init fails, or was never called on zeroed memory. */
int rf_buffers_init(struct rf_io *io);
void rf_buffers_exit(struct rf_io *io);

/* Forgets what is staged or being prefetched from @start up to, but without, @end. That is locked. */
void rf_pool_drop(struct rf_io *io, u64 start, u64 end);

/* Sleeps. Forgets them all and frees their pages. That takes no lock, so nothing may stage any. */
void rf_pool_empty(struct rf_io *io);

/* A page that holds anything at first, or NULL if memory is short. */
struct page *rf_bounce_get(gfp_t gfp);

/* Any context. Gives up one reference, of which the staging pool may have another. */
void rf_bounce_put(struct page *page);

/* Frees the pages that the CPUs have kept, as the module is unloaded. */
void rf_bounce_exit(void);

/* Makes the buffer, as yet without pages. False if memory is short. */
bool rf_buffer_open(struct rf_buffer *buffer, struct rf_plan *plan);

/*
 * Opens it if need be, and gives the cells that have any of @flags private pages: in a
 * store in memory their own slots, if they are to be filled. If memory is short, it
 * destroys the buffer and returns false.
 */
bool rf_buffer_create(struct rf_buffer *buffer, struct rf_plan *plan, u32 flags);

/* Under the entry's lock: a cell of an open buffer borrows the pages of the pool's @entry. */
void rf_buffer_borrow(struct rf_buffer *buffer, struct rf_plan *plan, u32 pos, rf_entry_t entry);

/* Under the entry's lock and the range lock: the pool's @entry keeps the pages of a cell. */
void rf_buffer_share(struct rf_buffer *buffer, struct rf_plan *plan, u32 pos, rf_entry_t entry);

/* Any context. It accepts a buffer that has no pages. */
void rf_buffer_destroy(struct rf_buffer *buffer, struct rf_plan *plan);

/* Any context: gives @caller what it has asked for of the cells whose flags under @mask are @flags. */
void rf_buffer_copy_out(struct rf_buffer *buffer, const struct rf_plan *plan, u32 mask, u32 flags,
			struct bio *caller);

/* Takes a copy of what @from has for the cells that have @flag. */
void rf_buffer_copy_in(struct rf_buffer *buffer, const struct rf_plan *plan, u32 flag,
		       struct bio *from);

/* For a store in memory, whose slots were not known as the buffer was made: fills them from it. */
void rf_buffer_copy_to_slots(struct rf_buffer *buffer, const struct rf_plan *plan);

/* Narrows the buffer to the sectors of @bio. */
void rf_buffer_narrow(struct rf_buffer *buffer, struct bio *bio);

struct bvec_iter rf_cells_cut(const struct rf_plan *plan, struct rf_run run, struct bio *data);

/* The part of @data, which lies within the plan, that lies in @run. Its size may be 0. */
static inline struct bvec_iter rf_cells_slice(const struct rf_plan *plan, struct rf_run run,
					      struct bio *data)
{
	return run.count == plan->range.count ? data->bi_iter : rf_cells_cut(plan, run, data);
}

#endif
