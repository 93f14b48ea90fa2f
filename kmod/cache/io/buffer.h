/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Private pages. A caller can change its own pages under I/O, so data that is
 * to be both on the origin and in the store passes through pages of ours.
 */
#ifndef RF_CACHE_IO_BUFFER_H
#define RF_CACHE_IO_BUFFER_H

#include "cache/io/cells.h"

/* It starts zeroed, and belongs to one plan. */
struct rf_buffer {
	struct bio *bio; /* NULL while there are no pages */
	struct bio own_bio;
	struct bio_vec only_vec;
};

/*
 * Gives the cells that involve the origin private pages: in a store in memory
 * their own slots, if they are to be filled. False if memory is short.
 */
bool rf_buffer_create(struct rf_buffer *buffer, struct rf_plan *plan);

/* Any context. It accepts a buffer that has no pages. */
void rf_buffer_destroy(struct rf_buffer *buffer, struct rf_plan *plan);

/* Any context: gives @caller what it has asked for of the origin. */
void rf_buffer_copy_out(struct rf_buffer *buffer, const struct rf_plan *plan, struct bio *caller);

/* Takes a copy of what @caller writes to the origin, and narrows the buffer to its range. */
void rf_buffer_copy_in(struct rf_buffer *buffer, const struct rf_plan *plan, struct bio *caller);

#endif
