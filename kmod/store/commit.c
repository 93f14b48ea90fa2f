// SPDX-License-Identifier: GPL-2.0-only
/*
 * Mappings, from the I/O path to the log. commit.h has the locks.
 *
 * A change joins the queue only after its slot's write has completed. A commit
 * takes the whole queue as its batch before it issues its flush. So no mapping
 * can become durable ahead of its data.
 */

#include <linux/device-mapper.h>
#include <linux/sched/mm.h>
#include <linux/vmalloc.h>

#include "store/commit.h"

#define DM_MSG_PREFIX "refetch"

void rf_commit_report(const struct rf_metadata *metadata, const char *what, int err,
		      const struct rf_why *why)
{
	if (why->text[0])
		DMERR_LIMIT("%s", why->text);
	else
		DMERR_LIMIT("%s: cannot %s its metadata (error %d)", metadata->device.name, what,
			    err);
}

bool rf_commit_enqueue(struct rf_store *store, const struct rf_record *record)
{
	struct rf_metadata *metadata = rf_metadata_of(store);
	u32 count = rf_record_queue_add(&metadata->queue, record);

	if (count == RF_MAX_COMMIT / 2)
		queue_work(metadata->workers, &metadata->commit_work);
	return count;
}

static void remove_clean(struct rf_changes *changes)
{
	u32 i, kept = 0;

	for (i = 0; i < changes->count; i++)
		if (changes->records[i].type != RF_RECORD_CLEAN)
			changes->records[kept++] = changes->records[i];
	changes->count = kept;
}

void rf_commit_forget_clean(struct rf_metadata *metadata)
{
	lockdep_assert_held(&metadata->commit_lock);
	remove_clean(&metadata->batch);
	rf_record_queue_drop_clean(&metadata->queue);
}

void rf_commit_set_weights(struct rf_store *store, const struct rf_saved_weights *weights)
{
	struct rf_metadata *metadata = rf_metadata_of(store);

	mutex_lock(&metadata->commit_lock);
	rf_volume_set_weights(&metadata->volume, weights);
	mutex_unlock(&metadata->commit_lock);
}

/* Commits go on during the long part. */
static int compact(struct rf_metadata *metadata, struct rf_why *why)
{
	struct rf_volume *volume = &metadata->volume;
	bool wanted;
	int err;

	lockdep_assert_held(&metadata->compact_lock);
	mutex_lock(&metadata->commit_lock);
	wanted = metadata->open && rf_volume_wants_compaction(volume);
	err = wanted ? rf_volume_compact_begin(volume) : 0;
	mutex_unlock(&metadata->commit_lock);
	if (err || !wanted)
		return err;

	err = rf_volume_compact_copy(volume, why);
	if (err)
		return err;

	mutex_lock(&metadata->commit_lock);
	err = rf_volume_compact_finish(volume, why);
	mutex_unlock(&metadata->commit_lock);
	return err;
}

static void compact_work(struct work_struct *work)
{
	struct rf_metadata *metadata = container_of(work, struct rf_metadata, compact_work);
	unsigned int noio = memalloc_noio_save();
	struct rf_why why = { };
	int err;

	mutex_lock(&metadata->compact_lock);
	err = compact(metadata, &why);
	mutex_unlock(&metadata->compact_lock);
	if (err && err != -EINTR)
		rf_commit_report(metadata, "compact", err, &why);
	memalloc_noio_restore(noio);
}

/* For a device that has no log yet, or whose compaction has fallen behind. */
static int make_room(struct rf_metadata *metadata)
{
	struct rf_why why = { };
	int err = 0;

	mutex_lock(&metadata->compact_lock);
	mutex_lock(&metadata->commit_lock);
	if (metadata->open && !rf_volume_has_room(&metadata->volume, RF_MAX_COMMIT))
		err = rf_volume_compact(&metadata->volume, &why);
	mutex_unlock(&metadata->commit_lock);
	mutex_unlock(&metadata->compact_lock);
	if (err)
		rf_commit_report(metadata, "compact", err, &why);
	return err;
}

#define NEEDS_ROOM 1

static int commit_batch(struct rf_metadata *metadata)
{
	struct rf_volume *volume = &metadata->volume;
	struct rf_changes *batch = &metadata->batch;
	int err;

	lockdep_assert_held(&metadata->commit_lock);
	if (!rf_volume_has_room(volume, batch->count))
		return NEEDS_ROOM;
	err = rf_volume_commit(volume, batch->records, batch->count);
	if (err)
		return err;
	batch->count = 0;
	if (rf_volume_wants_compaction(volume))
		queue_work(metadata->workers, &metadata->compact_work);
	return 0;
}

static int commit_all(struct rf_metadata *metadata)
{
	bool left_over = metadata->batch.count;
	int err;

	if (!metadata->open)
		return -EIO;
	err = left_over ? commit_batch(metadata) : 0;
	if (err)
		return err;

	metadata->batch.count = rf_record_queue_take(&metadata->queue, metadata->batch.records,
						     metadata->geometry.line_shift);
	if (metadata->batch.count || metadata->volume.weights_due)
		return commit_batch(metadata);
	return left_over ? 0 : rf_disk_flush(&metadata->device.disk);
}

static int commit(struct rf_metadata *metadata)
{
	unsigned int noio = memalloc_noio_save();
	int err;

	for (;;) {
		mutex_lock(&metadata->commit_lock);
		err = commit_all(metadata);
		mutex_unlock(&metadata->commit_lock);
		if (err != NEEDS_ROOM)
			break;
		err = make_room(metadata);
		if (err)
			break;
	}
	memalloc_noio_restore(noio);
	return err;
}

int rf_commit_changes(struct rf_store *store)
{
	return commit(rf_metadata_of(store));
}

/* Nobody waits for this one. If it fails, so does the cache's next commit. */
static void commit_work(struct work_struct *work)
{
	commit(container_of(work, struct rf_metadata, commit_work));
}

int rf_commit_init(struct rf_metadata *metadata)
{
	mutex_init(&metadata->commit_lock);
	mutex_init(&metadata->compact_lock);
	INIT_WORK(&metadata->commit_work, commit_work);
	INIT_WORK(&metadata->compact_work, compact_work);
	metadata->batch.records = vmalloc(RF_RECORD_QUEUE_BYTES);
	metadata->workers = alloc_workqueue("refetch-log", WQ_MEM_RECLAIM | WQ_UNBOUND, 0);
	if (!metadata->batch.records || !metadata->workers)
		return -ENOMEM;
	return rf_record_queue_init(&metadata->queue);
}

void rf_commit_destroy(struct rf_metadata *metadata)
{
	if (metadata->workers)
		destroy_workqueue(metadata->workers);
	vfree(metadata->batch.records);
	rf_record_queue_exit(&metadata->queue);
	mutex_destroy(&metadata->compact_lock);
	mutex_destroy(&metadata->commit_lock);
}
