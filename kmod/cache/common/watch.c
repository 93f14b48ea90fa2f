// SPDX-License-Identifier: GPL-2.0-only
/*
 * A write from pages of our own is announced with its new checksums, so the
 * origin is covered throughout. The result of any other cannot be known: a caller
 * may change its pages, and a discard may leave anything. The fingerprint is then
 * withdrawn, and taken again before the write ends.
 */

#include <linux/highmem.h>
#include <linux/vmalloc.h>

#include "cache/common/watch.h"
#include "store/device.h"

static bool is_needed(struct rf_watch *watch)
{
	return rf_lasting_mode(watch->common) == RF_MODE_WRITEBACK || watch->common->persist ||
	       rf_nr_dirty(watch->dirty->core);
}

static int store_fingerprint(struct rf_watch *watch, const struct rf_fingerprint *fingerprint)
{
	int err;

	lockdep_assert_held(&watch->mutex);
	err = rf_store_set_fingerprint(watch->store, fingerprint);
	if (err)
		rf_dirty_trusted(watch->dirty);
	return err;
}

static int withdraw(struct rf_watch *watch)
{
	watch->sums_known = false;
	return store_fingerprint(watch, &(struct rf_fingerprint){});
}

static int store_sums(struct rf_watch *watch)
{
	struct rf_fingerprint fingerprint;

	rf_fingerprint_init(&fingerprint, &watch->table, &watch->sums);
	return store_fingerprint(watch, &fingerprint);
}

/* An origin that cannot be read goes without a fingerprint. */
static int read_and_store_sums(struct rf_watch *watch)
{
	struct rf_block_disk origin;
	int err;

	rf_block_disk_init(&origin, watch->origin->bdev);
	err = rf_origin_flush(watch->origin);
	if (!err)
		err = rf_sums_read(&watch->sums, &watch->table, &origin.disk,
				   watch->common->sectors, watch->buffer);
	if (err) {
		withdraw(watch);
		return err;
	}
	watch->sums_known = true;
	return store_sums(watch);
}

static void read_partitions(struct rf_watch *watch, struct rf_partitions *table)
{
	struct rf_block_disk origin;

	rf_block_disk_init(&origin, watch->origin->bdev);
	rf_partitions_read(table, &origin.disk, watch->buffer);
}

static u32 sum_in_bio(struct rf_watch *watch, struct bio *bio, sector_t sector)
{
	struct bvec_iter start = bio->bi_iter, iter;
	char *copy = watch->buffer;
	struct bio_vec piece;

	bio_advance_iter(bio, &start, to_bytes(sector - start.bi_sector));
	start.bi_size = SECTOR_SIZE;
	__bio_for_each_segment(piece, bio, iter, start) {
		memcpy_from_bvec(copy, &piece);
		copy += piece.bv_len;
	}
	return rf_sum_of_sector(watch->buffer);
}

/* Makes the stored fingerprint accept whatever @write may leave behind. */
static void announce(struct rf_watch *watch, const struct rf_watched_write *write)
{
	struct rf_fingerprint fingerprint;
	struct rf_sums next = watch->sums;
	struct bio *bio = write->bio;
	u32 i;

	if (!write->stable || !watch->sums_known) {
		withdraw(watch);
		return;
	}
	for (i = 0; i < rf_watched_count(&watch->table); i++) {
		sector_t sector = rf_watched_sector(&watch->table, i);

		if (sector - bio->bi_iter.bi_sector < bio_sectors(bio))
			next.of[i] = sum_in_bio(watch, bio, sector);
	}
	watch->sums_known =
		rf_fingerprint_init_changing(&fingerprint, &watch->table, &watch->sums, &next);
	watch->sums = next;
	store_fingerprint(watch, &fingerprint);
}

/* The MBR, the header of a GPT and that of LUKS lie in a region's first two logical blocks. */
static bool meets_a_header(const struct rf_watch *watch, struct bvec_iter written)
{
	sector_t header = 2 * to_sector(bdev_logical_block_size(watch->origin->bdev));
	u32 region;

	for (region = 0; region <= watch->table.count; region++) {
		sector_t start = rf_region_start(&watch->table, region);

		if (written.bi_sector < start + header &&
		    written.bi_sector + to_sector(written.bi_size) > start)
			return true;
	}
	return false;
}

static void notice_new_partitions(struct rf_watch *watch)
{
	struct rf_partitions table;

	read_partitions(watch, &table);
	if (memcmp(&table, &watch->table, sizeof(table))) {
		watch->table_changed = true;
		rf_watch_start_later(watch);
	}
}

static void write_announced(struct rf_watch *watch, const struct rf_watched_write *write)
{
	struct bio *bio = write->bio;
	bool may_move_regions = meets_a_header(watch, bio->bi_iter);

	announce(watch, write);
	/* The next announcement no longer accepts what this write replaces. */
	if (submit_bio_wait(bio) || !watch->sums_known || rf_origin_flush(watch->origin))
		read_and_store_sums(watch);
	if (may_move_regions)
		notice_new_partitions(watch);
}

static void stop_unless_needed(struct rf_watch *watch)
{
	if (watch->state == RF_WATCH_ON && !is_needed(watch)) {
		withdraw(watch);
		WRITE_ONCE(watch->state, RF_WATCH_OFF);
	}
}

static void carry_out(struct rf_watch *watch, const struct rf_watched_write *write)
{
	struct bio *bio = write->bio;
	bio_end_io_t *end_io = bio->bi_end_io;
	void *private = bio->bi_private;

	mutex_lock(&watch->mutex);
	stop_unless_needed(watch);
	if (watch->state == RF_WATCH_ON)
		write_announced(watch, write);
	else
		submit_bio_wait(bio);
	mutex_unlock(&watch->mutex);

	bio->bi_private = private;
	end_io(bio);
}

static struct rf_watched_write *next_write(struct rf_watch *watch)
{
	struct rf_watched_write *write;

	spin_lock(&watch->lock);
	write = list_first_entry_or_null(&watch->writes, struct rf_watched_write, list);
	if (write)
		list_del(&write->list);
	spin_unlock(&watch->lock);
	return write;
}

static void carry_out_all(struct work_struct *work)
{
	struct rf_watch *watch = container_of(work, struct rf_watch, write_work);
	struct rf_watched_write *write;

	while ((write = next_write(watch)))
		carry_out(watch, write);
}

void rf_watch_submit(struct rf_watch *watch, struct rf_watched_write *write)
{
	spin_lock(&watch->lock);
	list_add_tail(&write->list, &watch->writes);
	spin_unlock(&watch->lock);
	queue_work(watch->common->workers.io_queue, &watch->write_work);
}

/* Whether the watch has to start anew. If not, the store has what it should. */
static bool begin_start(struct rf_watch *watch)
{
	lockdep_assert_held(&watch->mutex);
	stop_unless_needed(watch);
	if (!is_needed(watch))
		return false;
	if (watch->state == RF_WATCH_ON && watch->sums_known && !watch->table_changed) {
		store_sums(watch);
		return false;
	}
	/* From off, nothing is stored but a fingerprint that has just been checked. */
	if (watch->state == RF_WATCH_ON)
		withdraw(watch);
	read_partitions(watch, &watch->table);
	watch->table_changed = false;
	WRITE_ONCE(watch->state, RF_WATCH_STARTING);
	return true;
}

static void start(struct rf_watch *watch)
{
	bool anew;

	mutex_lock(&watch->mutex);
	anew = begin_start(watch);
	mutex_unlock(&watch->mutex);
	if (!anew)
		return;

	rf_range_barrier(watch->ranges);
	mutex_lock(&watch->mutex);
	read_and_store_sums(watch);
	WRITE_ONCE(watch->state, RF_WATCH_ON);
	mutex_unlock(&watch->mutex);
}

void rf_watch_start(struct rf_watch *watch)
{
	mutex_lock(&watch->dirty->clean_mutex);
	start(watch);
	mutex_unlock(&watch->dirty->clean_mutex);
}

static void start_in_worker(struct work_struct *work)
{
	rf_watch_start(container_of(work, struct rf_watch, start_work));
}

void rf_watch_start_later(struct rf_watch *watch)
{
	rf_workers_queue_ordered(&watch->common->workers, &watch->start_work);
}

int rf_watch_store_now(struct rf_watch *watch)
{
	int err;

	mutex_lock(&watch->mutex);
	if (watch->state == RF_WATCH_ON && watch->sums_known) {
		err = store_sums(watch);
	} else {
		read_partitions(watch, &watch->table);
		err = read_and_store_sums(watch);
	}
	mutex_unlock(&watch->mutex);
	return err;
}

void rf_watch_fingerprint(struct rf_watch *watch, struct rf_fingerprint *fingerprint)
{
	mutex_lock(&watch->mutex);
	rf_fingerprint_init(fingerprint, &watch->table, &watch->sums);
	fingerprint->present = watch->sums_known;
	mutex_unlock(&watch->mutex);
}

void rf_watch_reset(struct rf_watch *watch)
{
	mutex_lock(&watch->mutex);
	watch->sums_known = false;
	mutex_unlock(&watch->mutex);
}

int rf_watch_init(struct rf_watch *watch, struct rf_origin *origin, struct rf_dirty *dirty,
		  struct rf_range_locks *ranges)
{
	watch->common = origin->common;
	watch->origin = origin;
	watch->dirty = dirty;
	watch->store = dirty->store;
	watch->ranges = ranges;
	mutex_init(&watch->mutex);
	spin_lock_init(&watch->lock);
	INIT_LIST_HEAD(&watch->writes);
	INIT_WORK(&watch->write_work, carry_out_all);
	INIT_WORK(&watch->start_work, start_in_worker);

	if (!rf_store_keeps_metadata(watch->store))
		return 0;
	watch->buffer = vzalloc(RF_BUFFER_BYTES);
	return watch->buffer ? 0 : -ENOMEM;
}

void rf_watch_exit(struct rf_watch *watch)
{
	vfree(watch->buffer);
}
