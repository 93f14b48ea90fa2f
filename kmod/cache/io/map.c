// SPDX-License-Identifier: GPL-2.0-only
/*
 * The way in and out for callers' bios. Nothing here waits: a bio that cannot
 * get a request joins the deferred list, which is retried until it is empty.
 */

#include <linux/highmem.h>
#include <linux/slab.h>

#include "cache/io/request.h"

/* A device store asks for two flushes: one for the origin, and this one for itself. */
#define STORE_FLUSH 1

/*
 * A bio's pages may suit the origin but not the cache device. The origin may take a 4 KiB sector
 * in eight scattered pieces, where an NVMe disk takes it only whole. Such a bio is lent whole
 * pages for as long as it is ours. It is dm's clone, so the caller does not see the exchange.
 */
struct rf_realigned {
	struct bio_vec *caller_vecs;
	struct bvec_iter caller_iter;
	u32 nr_pages;
	struct bio_vec vecs[];
};

static struct rf_alignment alignment_needed(struct block_device *store, struct block_device *origin)
{
	struct request_queue *queue = bdev_get_queue(store);
	u32 sector_mask = bdev_logical_block_size(store) - 1;
	struct rf_alignment needed = { bdev_dma_alignment(store), bdev_dma_alignment(store) };
	bool limits_pieces = queue_virt_boundary(queue) ||
			     queue_max_segments(queue) <= sector_mask / (needed.length_mask + 1);

	/* The block layer can cut a bio only between sectors. */
	if (limits_pieces)
		needed.length_mask |= sector_mask;
	if (needed.length_mask <= bdev_dma_alignment(origin))
		return (struct rf_alignment){};
	return needed;
}

void rf_map_attach(struct rf_io *io, struct block_device *store, struct block_device *origin)
{
	if (store)
		io->alignment = alignment_needed(store, origin);
}

static bool is_aligned(struct bio *bio, struct rf_alignment alignment)
{
	struct bvec_iter iter;
	struct bio_vec piece;

	bio_for_each_bvec(piece, bio, iter)
		if (piece.bv_offset & alignment.offset_mask || piece.bv_len & alignment.length_mask)
			return false;
	return true;
}

static void copy_realigned(struct rf_realigned *realigned, bool to_caller)
{
	struct bvec_iter iter;
	struct bio_vec piece;
	u32 done = 0;

	for_each_bvec(piece, realigned->caller_vecs, iter, realigned->caller_iter) {
		/* The outer loop advances by the length of @piece, so that must stay whole. */
		struct bio_vec rest = piece;

		while (rest.bv_len) {
			struct page *page = realigned->vecs[done >> PAGE_SHIFT].bv_page;
			u32 offset = offset_in_page(done);
			struct bio_vec part = rest;

			part.bv_len = min_t(u32, rest.bv_len, PAGE_SIZE - offset);
			if (to_caller)
				memcpy_to_bvec(&part, page_address(page) + offset);
			else
				memcpy_from_bvec(page_address(page) + offset, &part);
			rest.bv_offset += part.bv_len;
			rest.bv_len -= part.bv_len;
			done += part.bv_len;
		}
	}
}

static void free_realigned(struct rf_realigned *realigned)
{
	while (realigned->nr_pages)
		rf_bounce_put(realigned->vecs[--realigned->nr_pages].bv_page);
	kfree(realigned);
}

static struct rf_realigned *alloc_realigned(u32 nr_pages)
{
	const gfp_t gfp = GFP_NOIO | __GFP_NOWARN;
	struct rf_realigned *realigned = kzalloc(struct_size(realigned, vecs, nr_pages), gfp);

	while (realigned && realigned->nr_pages < nr_pages) {
		struct page *page = rf_bounce_get(gfp);

		if (!page) {
			free_realigned(realigned);
			return NULL;
		}
		realigned->vecs[realigned->nr_pages++] =
			(struct bio_vec){ .bv_page = page, .bv_len = PAGE_SIZE };
	}
	return realigned;
}

/* NULL if @bio is aligned, or if memory is short; the cache device may then refuse it. */
static struct rf_realigned *realign(struct bio *bio, struct rf_alignment alignment)
{
	struct rf_realigned *realigned;

	if (is_aligned(bio, alignment))
		return NULL;
	realigned = alloc_realigned(DIV_ROUND_UP(bio->bi_iter.bi_size, PAGE_SIZE));
	if (!realigned)
		return NULL;
	realigned->caller_vecs = bio->bi_io_vec;
	realigned->caller_iter = bio->bi_iter;
	if (bio_op(bio) == REQ_OP_WRITE)
		copy_realigned(realigned, false);
	bio->bi_io_vec = realigned->vecs;
	bio->bi_iter = (struct bvec_iter){
		.bi_sector = bio->bi_iter.bi_sector, .bi_size = bio->bi_iter.bi_size,
	};
	return realigned;
}

/* Any context: gives a read that has succeeded its data, and takes back the pages. */
static void give_pages_back(struct bio *bio)
{
	struct rf_realigned *realigned = rf_per_bio(bio)->realigned;

	if (!bio->bi_status && bio_op(bio) == REQ_OP_READ)
		copy_realigned(realigned, true);
	bio->bi_io_vec = realigned->caller_vecs;
	rf_per_bio(bio)->realigned = NULL;
	free_realigned(realigned);
}

static __always_inline int dispatch(struct rf_io *io, struct bio *bio, struct rf_per_bio *per_bio,
				    struct rf_range range)
{
	if (bio_op(bio) == REQ_OP_READ)
		return rf_read_map(io, bio, per_bio, range);
	if (bio_op(bio) == REQ_OP_WRITE)
		return rf_write_map(io, bio, per_bio, range);
	return rf_discard_map(io, bio);
}

static void submit_if_remapped(struct bio *bio, int mapped)
{
	if (mapped == DM_MAPIO_REMAPPED)
		dm_submit_bio_remap(bio, NULL);
}

static void map_deferred(struct work_struct *work)
{
	struct rf_io *io = container_of(work, struct rf_io, deferred.work.work);
	struct bio_list bios;
	struct bio *bio;

	spin_lock_irq(&io->deferred.lock);
	bios = io->deferred.bios;
	bio_list_init(&io->deferred.bios);
	spin_unlock_irq(&io->deferred.lock);

	while ((bio = bio_list_pop(&bios))) {
		/* Undoes what a trip to the store has left behind. */
		bio_set_dev(bio, io->origin->bdev);
		submit_if_remapped(bio, dispatch(io, bio, rf_per_bio(bio),
						 rf_bio_blocks(io->common, bio)));
		cond_resched();
	}
}

int rf_map_init(struct rf_io *io)
{
	io->max_blocks = rf_max_bio_blocks(SECTOR_SIZE << io->common->shift);
	spin_lock_init(&io->deferred.lock);
	INIT_DELAYED_WORK(&io->deferred.work, map_deferred);
	return rf_requests_init(io) ?: rf_buffers_init(io);
}

void rf_map_exit(struct rf_io *io)
{
	rf_buffers_exit(io);
	rf_requests_exit(io);
}

/*
 * Takes the remainder first. Then all that comes back is a whole number of
 * full pieces, and the experts are told the same size for every block.
 */
static void accept_piece(struct rf_io *io, struct bio *bio, struct rf_range range)
{
	range.count = (range.count - 1) % io->max_blocks + 1;
	dm_accept_partial_bio(bio,
			      rf_sectors(io->common, rf_range_end(range)) - bio->bi_iter.bi_sector);
}

static int receive(struct rf_io *io, struct bio *bio, struct rf_per_bio *per_bio)
{
	struct rf_range range = rf_bio_blocks(io->common, bio);
	bool write = bio_op(bio) == REQ_OP_WRITE;

	if (!write)
		rf_count(&io->core, RF_CALLER_READ_BYTES, bio->bi_iter.bi_size);
	rf_baseline_request(&io->core.baseline, range);
	if (unlikely(io->alignment.length_mask))
		per_bio->realigned = realign(bio, io->alignment);
	per_bio->bypass = rf_mode(io->common) == RF_MODE_PASSTHROUGH;
	per_bio->careful = false;
	per_bio->access = write ? RF_ACCESS_WRITE : 0;
	if (!per_bio->bypass)
		per_bio->access |= rf_detect_scan(&io->core, range);
	return dispatch(io, bio, per_bio, range);
}

static void receive_in_worker(struct rf_io *io, struct bio *bio)
{
	submit_if_remapped(bio, receive(io, bio, rf_per_bio(bio)));
}

/*
 * A caller that must not wait leaves that to a worker. To pass REQ_NOWAIT on would let one
 * device refuse a write that the other has taken.
 */
static int map_data(struct rf_io *io, struct bio *bio, struct rf_per_bio *per_bio)
{
	struct rf_range range = rf_bio_blocks(io->common, bio);

	per_bio->size = min_t(u32, range.count, RF_MAX_REQUEST_BLOCKS);
	if (unlikely(range.count > io->max_blocks))
		accept_piece(io, bio, range);
	if (likely(!(bio->bi_opf & REQ_NOWAIT)))
		return receive(io, bio, per_bio);
	bio->bi_opf &= ~REQ_NOWAIT;
	rf_io_hand_over(io, bio, receive_in_worker);
	return DM_MAPIO_SUBMITTED;
}

/* In write-back the origin has often taken nothing since its last flush, and may be busy. */
static int map_flush(struct rf_io *io, struct bio *bio)
{
	if (dm_bio_get_target_bio_nr(bio) == STORE_FLUSH)
		rf_dirty_end_when_durable(io->dirty, bio);
	else if (rf_mode(io->common) == RF_MODE_WRITEBACK && rf_origin_is_flushed(io->origin))
		bio_endio(bio);
	else
		return rf_io_to_origin(io, bio);
	return DM_MAPIO_SUBMITTED;
}

int rf_map(struct rf_io *io, struct bio *bio)
{
	struct rf_per_bio *per_bio = rf_per_bio(bio);

	per_bio->route = RF_ROUTE_NONE;
	per_bio->realigned = NULL;
	per_bio->flags = bio->bi_flags;
	/* Nobody would poll for the clones, or for a bio that is sent a second time. */
	bio_clear_polled(bio);

	if (unlikely(!bio->bi_iter.bi_size))
		return map_flush(io, bio);

	switch (bio_op(bio)) {
	case REQ_OP_READ:
	case REQ_OP_WRITE:
		return map_data(io, bio, per_bio);
	case REQ_OP_DISCARD:
	case REQ_OP_WRITE_ZEROES:
		if (!(bio->bi_opf & REQ_NOWAIT))
			return rf_discard_map(io, bio);
		rf_io_defer(io, bio);
		return DM_MAPIO_SUBMITTED;
	default:
		return DM_MAPIO_KILL;
	}
}

static void end_flush_in_worker(struct rf_io *io, struct bio *bio)
{
	rf_origin_await_flush(io->origin);
	bio->bi_status = rf_origin_flush_verdict(io->origin, bio->bi_status);
	bio_endio(bio);
}

/* A flush of our own may have gone first, and taken the error that this one would have had. */
static int flush_ended(struct rf_io *io, struct bio *bio, blk_status_t *status)
{
	if (rf_origin_is_flushing(io->origin))
		return rf_io_end_later(io, bio, end_flush_in_worker);
	*status = rf_origin_flush_verdict(io->origin, *status);
	return DM_ENDIO_DONE;
}

static void end_realigned_in_worker(struct rf_io *io, struct bio *bio)
{
	give_pages_back(bio);
	bio_endio(bio);
}

int rf_map_end(struct rf_io *io, struct bio *bio, blk_status_t *status)
{
	struct rf_per_bio *per_bio = rf_per_bio(bio);

	if (per_bio->route == RF_ROUTE_STORE) {
		if (rf_read_hit_ended(io, bio, per_bio) == DM_ENDIO_INCOMPLETE)
			return DM_ENDIO_INCOMPLETE;
	} else if (per_bio->route == RF_ROUTE_ORIGIN) {
		rf_origin_end(io->origin, &per_bio->origin, bio);
		if (!per_bio->origin.bytes)
			return flush_ended(io, bio, status);
	}
	if (likely(!per_bio->realigned))
		return DM_ENDIO_DONE;
	if (per_bio->realigned->caller_iter.bi_size > RF_MAX_INTERRUPT_BYTES)
		return rf_io_end_later(io, bio, end_realigned_in_worker);
	give_pages_back(bio);
	return DM_ENDIO_DONE;
}
