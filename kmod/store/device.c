// SPDX-License-Identifier: GPL-2.0-only
/* The life cycle of a device store. commit.h has the locks. */

#include <linux/device-mapper.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>
#include <linux/uuid.h>

#include "store/commit.h"

#define DM_MSG_PREFIX "refetch"

void rf_metadata_free(struct rf_metadata *metadata)
{
	if (!metadata)
		return;
	rf_commit_destroy(metadata);
	rf_volume_destroy(&metadata->volume);
	kfree(metadata);
}

static struct rf_metadata *alloc_metadata(struct block_device *bdev)
{
	struct rf_metadata *metadata = kzalloc(sizeof(*metadata), GFP_KERNEL);

	if (!metadata)
		return NULL;
	rf_block_disk_init(&metadata->device, bdev);
	generate_random_uuid(metadata->uuid);
	if (rf_commit_init(metadata) || rf_volume_init(&metadata->volume, &metadata->device.disk)) {
		rf_metadata_free(metadata);
		return NULL;
	}
	return metadata;
}

u64 rf_store_metadata_written(const struct rf_store *store)
{
	return store->metadata ? atomic64_read(&store->metadata->device.written_bytes) : 0;
}

static void set_geometry(struct rf_store *store, const struct rf_geometry *geometry)
{
	store->metadata->geometry = *geometry;
	store->nr_slots = geometry->nr_slots;
	store->data_start = geometry->data_start;
	store->metadata_bytes = sizeof(*store) + sizeof(*store->metadata) + 2 * RF_CHANGES_BYTES +
				rf_volume_size(geometry->nr_slots);
}

static int plan(struct rf_geometry *geometry, struct block_device *bdev, u32 block_size,
		struct rf_why *why)
{
	struct rf_block_disk device;

	rf_block_disk_init(&device, bdev);
	if (bdev_read_only(bdev))
		return rf_refuse(why, -EROFS, "%s is read-only; a cache must be writable",
				 device.name);
	if (bdev_is_zoned(bdev))
		return rf_refuse(why, -EINVAL, "%s is zoned; a cache must take writes anywhere",
				 device.name);
	if (bdev_logical_block_size(bdev) > RF_FRAME_SECTORS * SECTOR_SIZE)
		return rf_refuse(why, -EINVAL, "%s has sectors of %u bytes; a cache needs 4096 or less",
				 device.name, bdev_logical_block_size(bdev));
	return rf_geometry_plan(geometry, &device.disk, block_size, why);
}

struct rf_store *rf_store_create_device(struct block_device *bdev, u32 block_size,
					struct rf_why *why)
{
	struct rf_geometry geometry = { };
	struct rf_store *store;
	int err = plan(&geometry, bdev, block_size, why);

	if (err)
		return ERR_PTR(err);
	store = rf_store_alloc(RF_STORE_DEVICE, geometry.nr_slots, block_size, why);
	if (IS_ERR(store))
		return store;
	store->bdev = bdev;
	store->metadata = alloc_metadata(bdev);
	if (!store->metadata) {
		rf_store_destroy(store);
		return ERR_PTR(rf_refuse(why, -ENOMEM, "there is no memory for the store"));
	}
	store->metadata->device.failed = &store->untrusted;
	set_geometry(store, &geometry);
	return store;
}

static unsigned int lock_volume(struct rf_metadata *metadata)
{
	mutex_lock(&metadata->compact_lock);
	mutex_lock(&metadata->commit_lock);
	return memalloc_noio_save();
}

static void unlock_volume(struct rf_metadata *metadata, unsigned int noio)
{
	memalloc_noio_restore(noio);
	mutex_unlock(&metadata->commit_lock);
	mutex_unlock(&metadata->compact_lock);
}

/* Always from the device: it may have been used by another kernel during hibernation. */
static int read_for(struct rf_metadata *metadata, const struct rf_origin *origin,
		    struct rf_use *use, struct rf_why *why)
{
	int err;

	rf_block_disk_init(&metadata->origin, origin->bdev);
	*use = (struct rf_use) {
		.geometry = metadata->geometry,
		.uuid = metadata->uuid,
		.origin_id = origin->id ?: "",
		.origin_sectors = origin->sectors,
		.origin = &metadata->origin.disk,
	};
	metadata->open = false;
	metadata->device.disk.sectors = bdev_nr_sectors(metadata->device.bdev);
	/* The block layer takes the size from a disk that is unplugged. */
	if (!metadata->device.disk.sectors)
		return rf_refuse(why, -EIO, "%s has vanished; check the device",
				 metadata->device.name);
	err = rf_volume_read(&metadata->volume, why);
	return err ?: rf_volume_match(&metadata->volume, use, why);
}

static int check_origin(struct rf_metadata *metadata, struct rf_use *use, struct rf_why *why)
{
	struct block_device *origin = metadata->origin.bdev;

	return rf_volume_check_origin(&metadata->volume, use,
				      rf_write_count_of(origin, bdev_nr_sectors(origin)), why);
}

int rf_store_probe(struct rf_store *store, const struct rf_origin *origin, u32 *nr_dirty,
		   struct rf_why *why)
{
	struct rf_metadata *metadata = store->metadata;
	struct rf_use use;
	unsigned int noio;
	int err;

	*nr_dirty = 0;
	if (!metadata)
		return 0;
	noio = lock_volume(metadata);
	err = read_for(metadata, origin, &use, why) ?: check_origin(metadata, &use, why);
	if (!err) {
		*nr_dirty = metadata->volume.census.nr_dirty;
		set_geometry(store, &use.geometry);
	}
	unlock_volume(metadata, noio);
	return err;
}

static int open_volume(struct rf_metadata *metadata, const struct rf_origin *origin,
		       struct rf_restore *restore, struct rf_why *why)
{
	const struct rf_super *super = &metadata->volume.super;
	struct rf_use use;
	int err = read_for(metadata, origin, &use, why);

	if (!err && restore)
		err = check_origin(metadata, &use, why);
	if (err)
		return err;
	if (!rf_geometry_equal(&use.geometry, &metadata->geometry) ||
	    use.geometry.device_sectors > metadata->device.disk.sectors ||
	    (!restore && memcmp(super->uuid, metadata->uuid, RF_UUID_SIZE)))
		return rf_refuse(why, -ESTALE,
				 "%s has changed since the table was loaded; remove the device and create it again",
				 metadata->device.name);
	if (super->good_copies == 1)
		DMWARN("%s: rewriting a damaged or missing superblock from its twin",
		       metadata->device.name);
	if (use.origin_in_doubt && metadata->volume.census.nr_clean)
		DMWARN("%s: dropping its %u saved blocks, since %s may have been written without it",
		       metadata->device.name, metadata->volume.census.nr_clean,
		       metadata->origin.name);

	err = rf_volume_open(&metadata->volume, &use, restore, why);
	if (err)
		return err;
	memcpy(metadata->uuid, super->uuid, RF_UUID_SIZE);
	metadata->open = true;
	return 0;
}

int rf_store_open(struct rf_store *store, const struct rf_origin *origin,
		  struct rf_restore *restore, struct rf_why *why)
{
	unsigned int noio;
	int err;

	if (restore)
		restore->weights.count = 0;
	if (!store->metadata)
		return 0;
	noio = lock_volume(store->metadata);
	err = open_volume(store->metadata, origin, restore, why);
	unlock_volume(store->metadata, noio);
	return err;
}

int rf_store_close(struct rf_store *store, struct rf_save *save)
{
	struct rf_metadata *metadata = store->metadata;
	struct rf_why why = { };
	unsigned int noio;
	int err;

	if (!metadata)
		return 0;
	err = rf_store_commit(store);
	noio = lock_volume(metadata);
	if (!err)
		err = rf_volume_close(&metadata->volume, save, &why);
	if (err && metadata->open)
		rf_commit_report(metadata, "save", err, &why);
	metadata->open = false;
	unlock_volume(metadata, noio);
	drain_workqueue(metadata->workers);
	return err;
}

int rf_store_set_fingerprint(struct rf_store *store, const struct rf_fingerprint *fingerprint)
{
	struct rf_metadata *metadata = store->metadata;
	unsigned int noio = memalloc_noio_save();
	int err = -EIO;

	mutex_lock(&metadata->commit_lock);
	if (metadata->open)
		err = rf_volume_set_evidence(&metadata->volume,
					     &(struct rf_evidence) { .fingerprint = *fingerprint });
	mutex_unlock(&metadata->commit_lock);
	memalloc_noio_restore(noio);
	return err;
}

/* The superblock is read afresh, so this is safe on a device that has failed meanwhile. */
static int leave_volume(struct rf_metadata *metadata, const struct rf_evidence *evidence)
{
	struct rf_volume *volume = &metadata->volume;
	struct rf_why why;
	int err = rf_super_read(&volume->super, volume->disk, false, volume->buffer, &why);

	if (err)
		return err;
	if (memcmp(volume->super.uuid, metadata->uuid, RF_UUID_SIZE))
		return -ESTALE;
	return rf_volume_set_evidence(volume, evidence);
}

int rf_store_leave(struct rf_store *store, const struct rf_evidence *evidence)
{
	unsigned int noio = lock_volume(store->metadata);
	int err;

	rf_store_set_trusted(store, true);
	err = leave_volume(store->metadata, evidence);
	unlock_volume(store->metadata, noio);
	return err;
}
