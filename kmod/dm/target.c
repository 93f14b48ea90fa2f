// SPDX-License-Identifier: GPL-2.0-only
/*
 * The device-mapper target. On a reload the new constructor runs while the old
 * table is still live, and the old destructor after the new table has resumed.
 * So the constructor writes nothing, and the destructor only to a cache device
 * that no other table can have taken over.
 */

#include <linux/module.h>
#include <linux/slab.h>

#include "compat/compat.h"
#include "dm/target.h"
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

static void describe_device(struct rf_device_facts *facts, struct block_device *bdev)
{
	snprintf(facts->name, sizeof(facts->name), "%pg", bdev);
	facts->sectors = bdev_nr_sectors(bdev);
	facts->sector_bytes = bdev_logical_block_size(bdev);
	facts->zoned = bdev_is_zoned(bdev);
	facts->read_only = bdev_read_only(bdev);
}

static int open_origin(struct rf_target *target, const char *path, struct rf_why *why)
{
	struct dm_target *ti = target->ti;
	int err = dm_get_device(ti, path, dm_table_get_mode(ti->table), &target->origin);

	if (err)
		return refuse_open("origin", path, err, why);
	target->devices.origin = target->origin->bdev;
	target->devices.sectors = ti->len;
	return 0;
}

static int open_store(struct rf_target *target, const char *path, struct rf_why *why)
{
	int err;

	if (target->settings.kind != RF_STORE_DEVICE)
		return 0;
	err = dm_get_device(target->ti, path, BLK_OPEN_READ | BLK_OPEN_WRITE, &target->store);
	if (err)
		return refuse_open("cache device", path, err, why);
	target->devices.store = target->store->bdev;
	describe_device(&target->store_facts, target->store->bdev);
	return 0;
}

static int check_devices(struct rf_target *target, struct rf_why *why)
{
	struct rf_device_facts origin;

	describe_device(&origin, target->origin->bdev);
	if (is_writable(target->ti) && origin.read_only)
		return rf_refuse(why, -EROFS,
				 "The origin %s is read-only: load the table with --readonly",
				 origin.name);
	return rf_check_devices(&target->settings, target->ti->len, &origin,
				target->store ? &target->store_facts : NULL, why);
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
	      check_devices(target, &why) ?: rf_registry_attach(target, is_writable(ti), &why);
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

static void format_status(struct rf_target *target, struct seq_buf *out)
{
	struct rf_cache *cache = target->cache;
	enum rf_stat stat;

	seq_buf_printf(out, "mode=%s state=%s cleaner=%s governor=%s",
		       rf_mode_names[READ_ONCE(target->settings.mode)],
		       rf_health_state(&cache->common.health), rf_cleaner_state(&cache->cleaner),
		       rf_governor_name(&cache->io.core));
	for (stat = 0; stat < RF_NR_STATS; stat++)
		seq_buf_printf(out, " %s=%llu", rf_stat_names[stat], rf_stat_read(cache, stat));
}

/* This does not wait for I/O. */
static void refetch_status(struct dm_target *ti, status_type_t type, unsigned int flags,
			   char *result, unsigned int maxlen)
{
	struct rf_target *target = ti->private;
	struct seq_buf out;

	seq_buf_init(&out, result, maxlen);
	switch (type) {
	case STATUSTYPE_INFO:
		format_status(target, &out);
		break;
	case STATUSTYPE_TABLE:
		mutex_lock(&target->cache->control);
		rf_table_format(&target->settings, target->origin->name,
				target->store ? target->store->name : NULL, &out);
		mutex_unlock(&target->cache->control);
		break;
	case STATUSTYPE_IMA:
		*result = '\0';
		break;
	}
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
	.message = rf_target_message,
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
