// SPDX-License-Identifier: GPL-2.0-only
/*
 * The device store: its metadata I/O, its commits, and its life cycle. format/ decides
 * what is written, and this file adds the bios, the locks and the workers.
 *
 * Locks, outermost first:
 *   compact_lock  one compaction at a time; the volume's next log and buffer
 *   commit_lock   the rest of the volume, open, the batch, and reading the queue
 */

#include <linux/device-mapper.h>
#include <linux/highmem.h>
#include <linux/part_stat.h>
#include <linux/random.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>
#include <linux/uuid.h>
#include <linux/vmalloc.h>

#include "store/device.h"

#define DM_MSG_PREFIX "refetch"

/*
 * Metadata I/O. Each bio lives on the stack and is waited for,
 * so a commit makes progress with no free memory and needs no pool.
 */

/* One more than whole pages need: a buffer may start within a page that is over 4 KiB. */
#define MAX_VECTORS (DIV_ROUND_UP(RF_BUFFER_BYTES, PAGE_SIZE) + 1)

static const blk_opf_t operations[] = {
	[RF_DISK_READ] = REQ_OP_READ,
	[RF_DISK_WRITE] = REQ_OP_WRITE,
	[RF_DISK_COMMIT] = REQ_OP_WRITE | REQ_PREFLUSH | REQ_FUA,
};

static int submit(struct block_device *bdev, enum rf_disk_op op, sector_t sector, void *buffer,
		  u32 bytes)
{
	struct bio_vec vectors[MAX_VECTORS];
	struct bio bio;
	u32 length;
	int err;

	bio_init(&bio, bdev, vectors, MAX_VECTORS, operations[op] | REQ_META);
	bio.bi_iter.bi_sector = sector;
	for (u32 done = 0; done < bytes; done += length) {
		u32 offset = offset_in_page(buffer + done);

		length = min_t(u32, bytes - done, PAGE_SIZE - offset);
		__bio_add_page(&bio, vmalloc_to_page(buffer + done), length, offset);
	}
	flush_kernel_vmap_range(buffer, bytes);
	err = submit_bio_wait(&bio);
	if (op == RF_DISK_READ)
		invalidate_kernel_vmap_range(buffer, bytes);
	bio_uninit(&bio);
	return err;
}

/* Every failure of the device is -EIO, so that callers can tell it from a refusal. */
static int block_disk_io(struct rf_disk *disk, enum rf_disk_op op, sector_t sector, void *buffer,
			 u32 sectors)
{
	struct rf_block_disk *device = container_of(disk, struct rf_block_disk, disk);
	struct block_device *bdev = device->bdev;
	u8 ticket = 0;
	int err = 0;

	if (op != RF_DISK_READ && bdev_read_only(bdev))
		return -EROFS;
	if (op != RF_DISK_READ && device->failed && READ_ONCE(*device->failed))
		return -EIO;
	if (op != RF_DISK_READ)
		atomic64_add((s64)sectors << SECTOR_SHIFT, &device->written_bytes);
	if (device->traffic)
		ticket = rf_traffic_begin(device->traffic, op == RF_DISK_READ ? READ : WRITE);
	if (op == RF_DISK_COMMIT && !sectors)
		err = blkdev_issue_flush(bdev);
	for (u32 done = 0; !err && done < sectors; done += RF_BUFFER_SECTORS)
		err = submit(bdev, op, sector + done, buffer + (done << SECTOR_SHIFT),
			     min_t(u32, sectors - done, RF_BUFFER_SECTORS) << SECTOR_SHIFT);
	if (device->traffic)
		rf_traffic_end(device->traffic, ticket);
	if (err && device->failed)
		WRITE_ONCE(*device->failed, true);
	return err ? -EIO : 0;
}

void rf_block_disk_init(struct rf_block_disk *disk, struct block_device *bdev)
{
	snprintf(disk->name, sizeof(disk->name), "/dev/%pg", bdev);
	disk->bdev = bdev;
	disk->failed = NULL;
	disk->traffic = NULL;
	atomic64_set(&disk->written_bytes, 0);
	disk->disk.name = disk->name;
	disk->disk.sectors = bdev_nr_sectors(bdev);
	disk->disk.logical_shift = ilog2(bdev_logical_block_size(bdev)) - SECTOR_SHIFT;
	disk->disk.io = block_disk_io;
}

static u64 module_epoch;

void rf_write_counts_init(void)
{
	module_epoch = get_random_u64();
}

struct rf_write_count rf_write_count_of(struct block_device *bdev, sector_t cached_sectors)
{
	if (cached_sectors != bdev_nr_sectors(bdev))
		return (struct rf_write_count) { };
	return (struct rf_write_count) {
		.epoch = module_epoch ^ (bdev->bd_disk->diskseq << 32 | bdev->bd_dev),
		.sectors = part_stat_read(bdev, sectors[STAT_WRITE]) +
			   part_stat_read(bdev, sectors[STAT_DISCARD]),
	};
}

/*
 * Commits take mappings from the I/O path to the log.
 *
 * A change joins the queue only after its slot's write has completed. A commit
 * takes the whole queue as its batch before it issues its flush. So no mapping
 * can become durable ahead of its data.
 */

/* Logs a failure of @what; @why is empty unless there is more to say than @err. */
static void report_failure(const struct rf_device_store *ds, const char *what, int err,
			   const struct rf_why *why)
{
	if (why->text[0])
		DMERR_LIMIT("%s", why->text);
	else
		DMERR_LIMIT("%s: cannot %s its metadata (error %d)", ds->device.name, what, err);
}

bool rf_store_log(struct rf_store *store, const struct rf_record *record)
{
	struct rf_device_store *ds = rf_device_store(store);
	u32 count = rf_record_queue_add(&ds->queue, record);

	if (count == RF_MAX_COMMIT / 2)
		queue_work(ds->workers, &ds->commit_work);
	return count;
}

void rf_store_set_weights(struct rf_store *store, const struct rf_saved_weights *weights)
{
	struct rf_device_store *ds = rf_device_store(store);

	mutex_lock(&ds->commit_lock);
	rf_volume_set_weights(&ds->volume, weights);
	mutex_unlock(&ds->commit_lock);
}

/* Commits go on during the long part. */
static int compact(struct rf_device_store *ds, struct rf_why *why)
{
	struct rf_volume *volume = &ds->volume;
	bool wanted;
	int err;

	lockdep_assert_held(&ds->compact_lock);
	mutex_lock(&ds->commit_lock);
	wanted = ds->open && rf_volume_wants_compaction(volume);
	err = wanted ? rf_volume_compact_begin(volume) : 0;
	mutex_unlock(&ds->commit_lock);
	if (err || !wanted)
		return err;

	err = rf_volume_compact_copy(volume, why);
	if (err)
		return err;

	mutex_lock(&ds->commit_lock);
	err = rf_volume_compact_finish(volume, why);
	mutex_unlock(&ds->commit_lock);
	return err;
}

static void compact_work(struct work_struct *work)
{
	struct rf_device_store *ds = container_of(work, struct rf_device_store, compact_work);
	unsigned int noio = memalloc_noio_save();
	struct rf_why why = { };
	int err;

	mutex_lock(&ds->compact_lock);
	err = compact(ds, &why);
	mutex_unlock(&ds->compact_lock);
	if (err && err != -EINTR)
		report_failure(ds, "compact", err, &why);
	memalloc_noio_restore(noio);
}

/* For a device that has no log yet, or whose compaction has fallen behind. */
static int make_room(struct rf_device_store *ds)
{
	struct rf_why why = { };
	int err = 0;

	mutex_lock(&ds->compact_lock);
	mutex_lock(&ds->commit_lock);
	if (ds->open && !rf_volume_has_room(&ds->volume, RF_MAX_COMMIT))
		err = rf_volume_compact(&ds->volume, &why);
	mutex_unlock(&ds->commit_lock);
	mutex_unlock(&ds->compact_lock);
	if (err)
		report_failure(ds, "compact", err, &why);
	return err;
}

#define NEEDS_ROOM 1

static int commit_batch(struct rf_device_store *ds)
{
	struct rf_volume *volume = &ds->volume;
	int err;

	lockdep_assert_held(&ds->commit_lock);
	if (!rf_volume_has_room(volume, ds->batch_count))
		return NEEDS_ROOM;
	err = rf_volume_commit(volume, ds->batch, ds->batch_count);
	if (err)
		return err;
	ds->batch_count = 0;
	if (rf_volume_wants_compaction(volume))
		queue_work(ds->workers, &ds->compact_work);
	return 0;
}

static int commit_all(struct rf_device_store *ds)
{
	bool left_over = ds->batch_count;
	int err;

	if (!ds->open)
		return -EIO;
	err = left_over ? commit_batch(ds) : 0;
	if (err)
		return err;

	ds->batch_count = rf_record_queue_take(&ds->queue, ds->batch, ds->geometry.line_shift);
	if (ds->batch_count || ds->volume.weights_due)
		return commit_batch(ds);
	return left_over ? 0 : rf_disk_flush(&ds->device.disk);
}

static int commit(struct rf_device_store *ds)
{
	unsigned int noio = memalloc_noio_save();
	int err;

	for (;;) {
		mutex_lock(&ds->commit_lock);
		err = commit_all(ds);
		mutex_unlock(&ds->commit_lock);
		if (err != NEEDS_ROOM)
			break;
		err = make_room(ds);
		if (err)
			break;
	}
	memalloc_noio_restore(noio);
	return err;
}

int rf_store_commit(struct rf_store *store)
{
	return rf_store_keeps_metadata(store) ? commit(rf_device_store(store)) : 0;
}

/* Nobody waits for this one. If it fails, so does the cache's next commit. */
static void commit_work(struct work_struct *work)
{
	commit(container_of(work, struct rf_device_store, commit_work));
}

u64 rf_store_metadata_written(const struct rf_store *store)
{
	if (!rf_store_keeps_metadata(store))
		return 0;
	return atomic64_read(&rf_device_store(store)->device.written_bytes);
}

/*
 * Probing, opening and closing, and the changes to the superblock in between.
 */

static void set_geometry(struct rf_store *store, const struct rf_geometry *geometry)
{
	rf_device_store(store)->geometry = *geometry;
	store->nr_slots = geometry->nr_slots;
	store->data_start = geometry->data_start;
	store->sums_start = rf_geometry_sums_start(geometry);
	store->metadata_bytes = sizeof(struct rf_device_store) + 2 * RF_RECORD_QUEUE_BYTES;
}

static unsigned int lock_volume(struct rf_device_store *ds)
{
	mutex_lock(&ds->compact_lock);
	mutex_lock(&ds->commit_lock);
	return memalloc_noio_save();
}

static void unlock_volume(struct rf_device_store *ds, unsigned int noio)
{
	memalloc_noio_restore(noio);
	mutex_unlock(&ds->commit_lock);
	mutex_unlock(&ds->compact_lock);
}

/* Always from the device: it may have been used by another kernel during hibernation. */
static int read_for(struct rf_store *store, const struct rf_origin_info *origin,
		    struct rf_use *use, struct rf_why *why)
{
	struct rf_device_store *ds = rf_device_store(store);
	int err;

	lockdep_assert_held(&ds->commit_lock);
	rf_block_disk_init(&ds->origin, origin->bdev);
	if (store->line_size != RF_LINE_AUTO)
		ds->geometry.line_shift = ilog2(store->line_size) - store->block_shift;
	*use = (struct rf_use) {
		.geometry = ds->geometry,
		.any_line = store->line_size == RF_LINE_AUTO,
		.uuid = ds->uuid,
		.origin_id = origin->id ?: "",
		.origin_sectors = origin->sectors,
		.origin = &ds->origin.disk,
	};
	ds->open = false;
	ds->device.disk.sectors = bdev_nr_sectors(ds->device.bdev);
	/* The block layer takes the size from a disk that is unplugged. */
	if (!ds->device.disk.sectors)
		return rf_refuse(why, -EIO, "%s has vanished; check the device", ds->device.name);
	err = rf_volume_read(&ds->volume, why);
	return err ?: rf_volume_match(&ds->volume, use, why);
}

static int check_origin(struct rf_device_store *ds, struct rf_use *use, struct rf_why *why)
{
	struct block_device *origin = ds->origin.bdev;

	return rf_volume_check_origin(&ds->volume, use,
				      rf_write_count_of(origin, bdev_nr_sectors(origin)), why);
}

int rf_store_probe(struct rf_store *store, const struct rf_origin_info *origin, u32 *nr_dirty,
		   struct rf_why *why)
{
	struct rf_device_store *ds = rf_device_store(store);
	struct rf_use use;
	unsigned int noio;
	int err;

	*nr_dirty = 0;
	if (!rf_store_keeps_metadata(store))
		return 0;
	noio = lock_volume(ds);
	err = read_for(store, origin, &use, why) ?: check_origin(ds, &use, why);
	if (!err) {
		*nr_dirty = ds->volume.census.nr_dirty;
		set_geometry(store, &use.geometry);
		if (!use.any_line)
			store->line_size = rf_geometry_line_size(&use.geometry);
	}
	unlock_volume(ds, noio);
	return err;
}

/* Drops the clean mappings that a failed commit has left. The origin may have shrunk since. */
static void forget_clean(struct rf_device_store *ds)
{
	u32 i, kept = 0;

	lockdep_assert_held(&ds->commit_lock);
	for (i = 0; i < ds->batch_count; i++)
		if (ds->batch[i].type != RF_RECORD_CLEAN)
			ds->batch[kept++] = ds->batch[i];
	ds->batch_count = kept;
	rf_record_queue_drop_clean(&ds->queue);
}

static int open_volume(struct rf_store *store, const struct rf_origin_info *origin,
		       struct rf_restore *restore, struct rf_why *why)
{
	struct rf_device_store *ds = rf_device_store(store);
	const struct rf_super *super = &ds->volume.super;
	struct rf_use use;
	int err = read_for(store, origin, &use, why);

	if (!err && restore)
		err = check_origin(ds, &use, why);
	if (err)
		return err;
	if (!rf_geometry_equal(&use.geometry, &ds->geometry) ||
	    use.geometry.device_sectors > ds->device.disk.sectors ||
	    (!restore && memcmp(super->uuid, ds->uuid, RF_UUID_SIZE)))
		return rf_refuse(why, -ESTALE,
				 "%s has changed since the table was loaded; remove the device and create it again",
				 ds->device.name);
	if (super->good_copies == 1)
		DMWARN("%s: rewriting a damaged or missing superblock from its twin",
		       ds->device.name);
	if (use.origin_in_doubt && ds->volume.census.nr_clean)
		DMWARN("%s: dropping its %u saved blocks, since %s may have been written without it",
		       ds->device.name, ds->volume.census.nr_clean,
		       ds->origin.name);

	err = rf_volume_open(&ds->volume, &use, restore, why);
	if (err)
		return err;
	forget_clean(ds);
	memcpy(ds->uuid, super->uuid, RF_UUID_SIZE);
	ds->open = true;
	return 0;
}

int rf_store_open(struct rf_store *store, const struct rf_origin_info *origin,
		  struct rf_restore *restore, struct rf_why *why)
{
	unsigned int noio;
	int err;

	if (restore)
		restore->weights.count = 0;
	if (!rf_store_keeps_metadata(store))
		return 0;
	noio = lock_volume(rf_device_store(store));
	err = open_volume(store, origin, restore, why);
	unlock_volume(rf_device_store(store), noio);
	return err;
}

int rf_store_reopen(struct rf_store *store, const struct rf_origin_info *origin)
{
	struct rf_device_store *ds = rf_device_store(store);
	unsigned int noio;
	int err;

	if (!rf_store_keeps_metadata(store))
		return 0;
	noio = lock_volume(ds);
	ds->device.disk.sectors = bdev_nr_sectors(ds->device.bdev);
	err = rf_volume_reopen(&ds->volume, origin->sectors);
	ds->open = !err;
	unlock_volume(ds, noio);
	return err;
}

struct dirty_visit {
	rf_record_fn *visit;
	void *context;
};

static int visit_if_dirty(void *context, const struct rf_record *record)
{
	struct dirty_visit *dirty = context;

	return rf_record_dirty(record) ? dirty->visit(dirty->context, record) : 0;
}

int rf_store_visit_dirty(struct rf_store *store, rf_record_fn *visit, void *context,
			 struct rf_why *why)
{
	struct rf_device_store *ds = rf_device_store(store);
	struct dirty_visit dirty = { visit, context };
	unsigned int noio = lock_volume(ds);
	int err;

	err = rf_volume_scan(&ds->volume, ds->volume.log.end, visit_if_dirty, &dirty, why);
	unlock_volume(ds, noio);
	return err;
}

/* A compaction takes as long as the log is, so one that is under way is given up. */
int rf_store_close(struct rf_store *store, bool restorable)
{
	struct rf_device_store *ds = rf_device_store(store);
	struct rf_why why = { };
	unsigned int noio;
	int err;

	if (!rf_store_keeps_metadata(store))
		return 0;
	err = commit(ds);
	WRITE_ONCE(ds->volume.interrupt, true);
	noio = lock_volume(ds);
	WRITE_ONCE(ds->volume.interrupt, false);
	if (!err)
		err = rf_volume_close(&ds->volume, restorable);
	if (err && ds->open)
		report_failure(ds, "save", err, &why);
	ds->open = false;
	unlock_volume(ds, noio);
	drain_workqueue(ds->workers);
	return err;
}

int rf_store_set_restorable(struct rf_store *store)
{
	struct rf_device_store *ds = rf_device_store(store);
	unsigned int noio = memalloc_noio_save();
	int err = -EIO;

	mutex_lock(&ds->commit_lock);
	if (ds->open)
		err = rf_volume_set_restorable(&ds->volume);
	mutex_unlock(&ds->commit_lock);
	memalloc_noio_restore(noio);
	return err;
}

/* It has a disk of its own, since that of an untrusted store takes no writes. */
int rf_store_disown_clean(struct rf_store *store)
{
	struct rf_device_store *ds = rf_device_store(store);
	unsigned int noio = memalloc_noio_save();
	struct rf_block_disk device;
	int err;

	rf_block_disk_init(&device, store->bdev);
	device.traffic = &store->traffic;
	mutex_lock(&ds->commit_lock);
	err = rf_volume_disown_clean(&ds->volume, &device.disk);
	mutex_unlock(&ds->commit_lock);
	memalloc_noio_restore(noio);
	return err;
}

int rf_store_set_fingerprint(struct rf_store *store, const struct rf_fingerprint *fingerprint)
{
	struct rf_device_store *ds = rf_device_store(store);
	unsigned int noio = memalloc_noio_save();
	int err = -EIO;

	mutex_lock(&ds->commit_lock);
	if (ds->open)
		err = rf_volume_set_evidence(&ds->volume,
					     &(struct rf_evidence) { .fingerprint = *fingerprint });
	mutex_unlock(&ds->commit_lock);
	memalloc_noio_restore(noio);
	return err;
}

/* The superblock is read afresh, so this is safe on a device that has failed meanwhile. */
static int leave_volume(struct rf_device_store *ds, const struct rf_evidence *evidence)
{
	struct rf_volume *volume = &ds->volume;
	struct rf_why why;
	int err = rf_super_read(&volume->super, volume->disk, false, volume->buffer, &why);

	if (err)
		return err;
	if (memcmp(volume->super.uuid, ds->uuid, RF_UUID_SIZE))
		return -ESTALE;
	return rf_volume_set_evidence(volume, evidence);
}

int rf_store_leave(struct rf_store *store, const struct rf_evidence *evidence)
{
	unsigned int noio = lock_volume(rf_device_store(store));
	int err;

	rf_store_set_trusted(store, true);
	err = leave_volume(rf_device_store(store), evidence);
	unlock_volume(rf_device_store(store), noio);
	return err;
}

/*
 * Creating and destroying.
 */

static int init_metadata(struct rf_store *store)
{
	struct rf_device_store *ds = rf_device_store(store);

	mutex_init(&ds->commit_lock);
	mutex_init(&ds->compact_lock);
	INIT_WORK(&ds->commit_work, commit_work);
	INIT_WORK(&ds->compact_work, compact_work);
	rf_block_disk_init(&ds->device, store->bdev);
	ds->device.failed = &store->untrusted;
	ds->device.traffic = &store->traffic;
	generate_random_uuid(ds->uuid);

	store->traffic.counts = alloc_percpu(struct rf_traffic_counts);
	ds->batch = vmalloc(RF_RECORD_QUEUE_BYTES);
	ds->workers = alloc_workqueue("refetch-log", WQ_MEM_RECLAIM | WQ_UNBOUND, 0);
	if (!store->traffic.counts || !ds->batch || !ds->workers)
		return -ENOMEM;
	return rf_record_queue_init(&ds->queue) ?: rf_volume_init(&ds->volume, &ds->device.disk);
}

static void destroy_store(struct rf_store *store)
{
	struct rf_device_store *ds = rf_device_store(store);

	if (ds->workers)
		destroy_workqueue(ds->workers);
	vfree(ds->batch);
	rf_record_queue_exit(&ds->queue);
	mutex_destroy(&ds->compact_lock);
	mutex_destroy(&ds->commit_lock);
	rf_volume_destroy(&ds->volume);
	free_percpu(store->traffic.counts);
}

struct rf_store *rf_store_create_device(struct block_device *bdev, u32 block_size,
					struct rf_why *why)
{
	struct rf_geometry geometry = { };
	struct rf_block_disk device;
	struct rf_store *store;
	int err;

	rf_block_disk_init(&device, bdev);
	err = rf_geometry_plan(&geometry, &device.disk, block_size, why);
	if (err)
		return ERR_PTR(err);
	store = rf_store_alloc("device", sizeof(struct rf_device_store), geometry.nr_slots,
			       block_size, why);
	if (IS_ERR(store))
		return store;
	store->bdev = bdev;
	store->destroy = destroy_store;
	if (init_metadata(store)) {
		rf_store_destroy(store);
		return ERR_PTR(rf_refuse(why, -ENOMEM, "there is no memory for the store"));
	}
	set_geometry(store, &geometry);
	return store;
}
