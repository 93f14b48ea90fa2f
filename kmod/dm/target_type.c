// SPDX-License-Identifier: GPL-2.0-only
/*
 * The device-mapper target. On a reload the new constructor runs while the old
 * table is still live, and the old destructor after the new table has resumed.
 * So the constructor writes nothing, and the destructor only to a cache device
 * that no other table can have taken over.
 */

#include <linux/module.h>
#include <linux/slab.h>

#include "cache/io/bounce.h"
#include "cache/io/map.h"
#include "cache/lifecycle.h"
#include "compat/compat.h"
#include "dm/message.h"
#include "dm/registry.h"
#include "dm/status.h"
#include "dm/sysfs.h"
#include "store/device.h"
#include "version.h"

/* dm prints ti->error after the constructor returns, and never frees it. */
#define NR_ERRORS 16

static char *keep_error(const struct rf_why *why)
{
	static struct rf_why errors[NR_ERRORS];
	static atomic_t next;
	struct rf_why *kept = &errors[(unsigned int)atomic_inc_return(&next) % NR_ERRORS];

	*kept = *why;
	return kept->text;
}

static bool is_writable(struct dm_target *ti)
{
	return dm_table_get_mode(ti->table) & BLK_OPEN_WRITE;
}

static int refuse_open(const char *role, const char *path, int err, struct rf_why *why)
{
	const char *cause = "";

	if (err == -ENODEV || err == -ENOENT || err == -ENXIO || err == -ENOTBLK)
		cause = ": there is no such block device";
	else if (err == -EBUSY)
		cause = ": it is mounted, or otherwise in use";
	else if (err == -EROFS || err == -EACCES)
		cause = ": it is read-only";
	return rf_refuse(why, err, "Cannot open the %s %.200s%s", role, path, cause);
}

static int open_origin(struct rf_target *target, const char *path, struct rf_why *why)
{
	struct dm_target *ti = target->ti;
	int err = dm_get_device(ti, path, dm_table_get_mode(ti->table), &target->origin);
	struct block_device *bdev;

	if (err)
		return refuse_open("origin", path, err, why);
	bdev = target->origin->bdev;
	target->devices.origin = bdev;
	target->devices.sectors = ti->len;

	if (bdev_is_zoned(bdev))
		return rf_refuse(why, -EINVAL, "The origin %pg is zoned, which is not supported",
				 bdev);
	if (ti->len > bdev_nr_sectors(bdev))
		return rf_refuse(why, -EINVAL,
				 "The length of %llu sectors is past the end of the origin %pg, which has %llu",
				 ti->len, bdev, bdev_nr_sectors(bdev));
	if (!IS_ALIGNED(ti->len, to_sector(bdev_logical_block_size(bdev))))
		return rf_refuse(why, -EINVAL,
				 "The length is not a whole number of the origin's %u-byte sectors",
				 bdev_logical_block_size(bdev));
	if (bdev_logical_block_size(bdev) > target->settings.block_size)
		return rf_refuse(why, -EINVAL,
				 "block_size is smaller than the origin's %u-byte sectors",
				 bdev_logical_block_size(bdev));
	if ((ti->len - 1) >> (ilog2(target->settings.block_size) - SECTOR_SHIFT) >> RF_BLOCK_BITS)
		return rf_refuse(why, -EINVAL,
				 "The origin has over 2^%d blocks: use a larger block_size",
				 RF_BLOCK_BITS);
	if (is_writable(ti) && bdev_read_only(bdev))
		return rf_refuse(why, -EROFS,
				 "The origin %pg is read-only: load the table with --readonly", bdev);
	return 0;
}

static int open_store(struct rf_target *target, const char *path, struct rf_why *why)
{
	unsigned int origin_sector = bdev_logical_block_size(target->devices.origin);
	struct block_device *bdev;
	int err;

	if (target->settings.kind != RF_STORE_DEVICE)
		return 0;
	err = dm_get_device(target->ti, path, BLK_OPEN_READ | BLK_OPEN_WRITE, &target->store);
	if (err)
		return refuse_open("cache device", path, err, why);
	bdev = target->store->bdev;
	target->devices.store = bdev;

	if (bdev_logical_block_size(bdev) > origin_sector)
		return rf_refuse(why, -EINVAL,
				 "The cache device %pg has a logical sector of %u bytes, larger than the origin's %u",
				 bdev, bdev_logical_block_size(bdev), origin_sector);
	return 0;
}

static bool is_being_removed(struct mapped_device *md)
{
	if (dm_hold(md))
		return true;
	dm_put(md);
	return false;
}

/*
 * Only here does a cache learn why it was suspended. If the device lives on with
 * any disk but our cache device open, its new table may be writing the origin.
 */
static void end_cache(struct rf_target *target)
{
	struct mapped_device *md = dm_table_get_md(target->ti->table);
	bool removed = is_being_removed(md);
	bool saved = removed && target->settings.persist && rf_cache_save(target->cache);

	dm_put_device(target->ti, target->origin);
	target->origin = NULL;
	rf_cache_leave(target->cache, saved,
		       !removed && !list_is_singular(&dm_disk(md)->slave_bdevs));
}

static void refetch_dtr(struct dm_target *ti)
{
	struct rf_target *target = ti->private;

	if (rf_registry_retire(target))
		end_cache(target);
	rf_registry_detach(target);
	if (target->store)
		dm_put_device(ti, target->store);
	if (target->origin)
		dm_put_device(ti, target->origin);
	kfree(target);
}

static int refetch_ctr(struct dm_target *ti, unsigned int argc, char **argv)
{
	struct rf_target *target = kzalloc(sizeof(*target), GFP_KERNEL);
	struct rf_why why;
	int err;

	if (!target) {
		ti->error = "Cannot allocate memory for the target";
		return -ENOMEM;
	}
	target->ti = ti;
	ti->private = target;

	err = rf_table_parse(&target->settings, argc, argv, &why) ?:
	      open_origin(target, argv[0], &why) ?: open_store(target, argv[1], &why) ?:
	      rf_registry_attach(target, is_writable(ti), &why);
	if (err) {
		ti->error = keep_error(&why);
		refetch_dtr(ti);
		return err;
	}

	ti->per_io_data_size = sizeof(struct rf_per_bio);
	ti->num_flush_bios = target->store ? 2 : 1;
	/* Even an origin with no write cache may have dirty blocks above it. */
	ti->flush_supported = !!target->store;
	ti->num_discard_bios = 1;
	/* A discard frees cached blocks, whether or not the origin takes it. */
	ti->discards_supported = true;
	ti->accounts_remapped_io = true;
	ti->num_write_zeroes_bios = 1;
	return 0;
}

static int refetch_map(struct dm_target *ti, struct bio *bio)
{
	struct rf_target *target = ti->private;

	return rf_map(&target->cache->io, bio);
}

static int refetch_end_io(struct dm_target *ti, struct bio *bio, blk_status_t *status)
{
	struct rf_target *target = ti->private;

	return rf_map_end(&target->cache->io, bio, status);
}

/* Write-back sends callers' own pages to the cache device. */
static bool needs_stable_writes(const struct rf_target *target)
{
	return target->store && bdev_stable_writes(target->store->bdev);
}

static int refetch_preresume(struct dm_target *ti)
{
	struct rf_target *target = ti->private;
	struct rf_cache *cache = target->cache;
	struct rf_why why;
	int err;

	rf_registry_release_hold(target);
	mutex_lock(&cache->control);
	rf_cache_apply(cache, &target->settings);
	mutex_unlock(&cache->control);

	err = rf_registry_check_current(target, &why) ?:
	      rf_cache_start(cache, ti->table, &target->devices, target->settings.persist, &why);
	if (err) {
		DMERR("%s: %s", dm_table_device_name(ti->table), why.text);
		return err;
	}
	rf_registry_promote(target);
	if (needs_stable_writes(target))
		rf_queue_set_stable_writes(dm_disk(dm_table_get_md(ti->table))->queue);

	/* Failing here would leave callers' I/O waiting, for the sake of some files. */
	if (rf_sysfs_add(target))
		DMWARN("%s: cannot make the sysfs files; suspend and resume to try again",
		       rf_cache_name(cache));
	return 0;
}

static void refetch_postsuspend(struct dm_target *ti)
{
	struct rf_target *target = ti->private;

	rf_sysfs_remove(target);
	rf_cache_stop(target->cache);
}

static void refetch_status(struct dm_target *ti, status_type_t type, unsigned int flags,
			   char *result, unsigned int maxlen)
{
	rf_target_status(ti->private, type, result, maxlen);
}

static int refetch_message(struct dm_target *ti, unsigned int argc, char **argv, char *result,
			   unsigned int maxlen)
{
	return rf_target_message(ti->private, argc, argv, result, maxlen);
}

/* The limits are the origin's alone. The cache device splits what is too large for it. */
static int refetch_iterate_devices(struct dm_target *ti, iterate_devices_callout_fn fn, void *data)
{
	struct rf_target *target = ti->private;

	return fn(ti, target->origin, 0, ti->len, data);
}

/* Callers' pages go to either device. */
static void refetch_io_hints(struct dm_target *ti, struct queue_limits *limits)
{
	struct rf_target *target = ti->private;

	if (target->store)
		limits->dma_alignment =
			max(limits->dma_alignment, bdev_dma_alignment(target->store->bdev));
	if (needs_stable_writes(target))
		rf_limits_set_stable_writes(limits);
	if (!bdev_max_discard_sectors(target->origin->bdev)) {
		limits->discard_granularity = target->settings.block_size;
		limits->discard_alignment = 0;
		limits->max_hw_discard_sectors = to_sector(SZ_1G);
		limits->max_discard_sectors = limits->max_hw_discard_sectors;
	}
}

static struct target_type refetch_target = {
	.name = "refetch",
	.version = { 1, 1, 0 },
	/* Writes are split at blocks and cleaned in pieces, so none is advertised as atomic. */
	.features = DM_TARGET_SINGLETON | DM_TARGET_NOWAIT,
	.module = THIS_MODULE,
	.ctr = refetch_ctr,
	.dtr = refetch_dtr,
	.map = refetch_map,
	.end_io = refetch_end_io,
	.preresume = refetch_preresume,
	.postsuspend = refetch_postsuspend,
	.status = refetch_status,
	.message = refetch_message,
	.iterate_devices = refetch_iterate_devices,
	.io_hints = refetch_io_hints,
};

static int __init refetch_init(void)
{
	int err;

	rf_write_counts_init();
	err = rf_registry_init();
	if (err)
		return err;
	err = dm_register_target(&refetch_target);
	if (err)
		rf_registry_exit();
	return err;
}

static void __exit refetch_exit(void)
{
	dm_unregister_target(&refetch_target);
	rf_registry_exit();
	rf_bounce_exit();
}

module_init(refetch_init);
module_exit(refetch_exit);

MODULE_DESCRIPTION(DM_NAME " block cache that learns its replacement policy");
MODULE_LICENSE("GPL");
MODULE_VERSION(REFETCH_VERSION);
