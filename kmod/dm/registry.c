// SPDX-License-Identifier: GPL-2.0-only
/*
 * Every cache in the module. The list lets a reload take over the live cache,
 * keeps two devices from using one disk, and lets hibernation reach them all.
 *
 * The mutex is never held across I/O, which may wait for another cached device
 * to resume. So a claim goes on the list first, and gets its cache later.
 */

#include <linux/slab.h>
#include <linux/suspend.h>

#include "dm/target.h"

/* Numbers, since a claim can outlast the table that had the device open. */
struct disk_part {
	dev_t dev; /* 0 for none */
	dev_t disk;
};

struct rf_claim {
	struct list_head list;
	unsigned int users;
	struct mapped_device *md; /* only compared */
	char name[16];
	struct disk_part origin;
	struct disk_part store;
	struct rf_cache *cache;
	bool live; /* the latest of its device's caches to have started */
};

static LIST_HEAD(claims);
static DEFINE_MUTEX(claims_mutex);
static bool hibernating; /* under the mutex */

static struct disk_part part_of(struct block_device *bdev)
{
	return bdev ? (struct disk_part){ bdev->bd_dev, disk_devt(bdev->bd_disk) } :
		      (struct disk_part){};
}

static bool overlap(struct disk_part a, struct disk_part b)
{
	return a.dev && b.dev && (a.dev == b.dev || a.dev == b.disk || a.disk == b.dev);
}

static bool uses(const struct rf_claim *claim, struct disk_part part)
{
	return overlap(claim->origin, part) || overlap(claim->store, part);
}

static int check_unused(const struct rf_claim *wanted, struct rf_why *why)
{
	struct rf_claim *claim;

	if (overlap(wanted->origin, wanted->store))
		return rf_refuse(why, -EINVAL,
				 "The cache device is the origin, or part of it: name another device");
	list_for_each_entry(claim, &claims, list) {
		if (claim->md == wanted->md)
			continue;
		if (uses(claim, wanted->origin) || uses(claim, wanted->store))
			return rf_refuse(why, -EBUSY,
					 "The %s is already in use by the cached device %s: remove that first",
					 uses(claim, wanted->origin) ? "origin" : "cache device",
					 claim->name);
	}
	return 0;
}

static struct rf_claim *get_live(struct mapped_device *md)
{
	struct rf_claim *claim;

	list_for_each_entry(claim, &claims, list) {
		if (claim->md == md && claim->live) {
			claim->users++;
			return claim;
		}
	}
	return NULL;
}

static void put_claim(struct rf_claim *claim)
{
	bool last;

	if (!claim)
		return;
	mutex_lock(&claims_mutex);
	last = !--claim->users;
	if (last)
		list_del(&claim->list);
	mutex_unlock(&claims_mutex);

	if (last) {
		if (claim->cache)
			rf_cache_destroy(claim->cache);
		kfree(claim);
	}
}

/* Sets target->claim, and *@live to the device's live claim, if it has one. */
static int stake_claim(struct rf_target *target, struct rf_claim **live, struct rf_why *why)
{
	struct rf_claim *claim = kzalloc(sizeof(*claim), GFP_KERNEL);
	int err;

	if (!claim)
		return rf_refuse(why, -ENOMEM, "Cannot allocate memory for the target");
	claim->users = 1;
	claim->md = dm_table_get_md(target->ti->table);
	strscpy(claim->name, dm_device_name(claim->md), sizeof(claim->name));
	claim->origin = part_of(target->devices.origin);
	claim->store = part_of(target->devices.store);

	mutex_lock(&claims_mutex);
	err = check_unused(claim, why);
	if (!err) {
		*live = get_live(claim->md);
		list_add_tail(&claim->list, &claims);
		target->claim = claim;
	}
	mutex_unlock(&claims_mutex);
	if (err)
		kfree(claim);
	return err;
}

static int refuse_read_only(unsigned long nr_dirty, struct rf_why *why)
{
	return rf_refuse(why, -EROFS,
			 "The cache has %lu dirty blocks, which a read-only table or origin cannot take: flush them first",
			 nr_dirty);
}

/* Keeps the live cache from dirtying blocks that @target could not take over. */
static void hold(struct rf_target *target, struct rf_claim *live)
{
	mutex_lock(&claims_mutex);
	live->users++;
	mutex_unlock(&claims_mutex);
	target->held = live;
	rf_forbid_dirtying(&live->cache->io.core);
}

void rf_registry_release_hold(struct rf_target *target)
{
	struct rf_claim *held = target->held;

	if (!held)
		return;
	rf_allow_dirtying(&held->cache->io.core);
	target->held = NULL;
	put_claim(held);
}

static int take_over(struct rf_target *target, bool writable, struct rf_why *why)
{
	struct rf_cache *cache = target->claim->cache;
	sector_t sectors = target->devices.sectors;

	if (writable && sectors >= cache->common.sectors)
		return 0;
	hold(target, target->claim);
	if (!writable && rf_nr_dirty(&cache->io.core))
		return refuse_read_only(rf_nr_dirty(&cache->io.core), why);

	/* A write that slipped past the hold marks its block before it unlocks the shard. */
	if (rf_residents_count_dirty(&cache->io.core, sectors >> cache->common.shift, U64_MAX))
		return rf_refuse(why, -EBUSY,
				 "The new length would cut off dirty blocks: flush the cache first");
	return 0;
}

static int start_afresh(struct rf_target *target, struct rf_claim *live, bool writable,
			struct rf_why *why)
{
	bool same_store = live && live->store.dev == target->claim->store.dev;
	struct rf_cache *cache;
	u32 nr_dirty = 0;
	int err;

	if (live) {
		hold(target, live);
		if (rf_nr_dirty(&live->cache->io.core))
			return rf_refuse(why, -EBUSY,
					 "The cache has %lu dirty blocks: flush it before changing the origin, cache, block_size, line_size, experts, shards, seed, staging, checksums or origin_id",
					 rf_nr_dirty(&live->cache->io.core));
	}
	err = target->store ? rf_check_cache_device(&target->store_facts, why) : 0;
	if (err)
		return err;
	cache = rf_cache_create(&target->settings, &target->devices,
				same_store ? live->cache->store : NULL, &nr_dirty, why);
	if (IS_ERR(cache))
		return PTR_ERR(cache);

	mutex_lock(&claims_mutex);
	target->claim->cache = cache;
	/* It is empty, so this cannot fail. */
	if (hibernating)
		rf_cache_hibernate(cache);
	mutex_unlock(&claims_mutex);
	return nr_dirty && !writable ? refuse_read_only(nr_dirty, why) : 0;
}

int rf_registry_attach(struct rf_target *target, bool writable, struct rf_why *why)
{
	struct rf_claim *live = NULL;
	int err = stake_claim(target, &live, why);

	if (err)
		return err;
	if (live && live->origin.dev == target->claim->origin.dev &&
	    live->store.dev == target->claim->store.dev &&
	    rf_settings_compatible(&live->cache->created_with, &target->settings) &&
	    (target->settings.line_size == RF_LINE_AUTO ||
	     target->settings.line_size == rf_cache_line_size(live->cache))) {
		put_claim(target->claim);
		target->claim = live;
		err = take_over(target, writable, why);
	} else {
		err = start_afresh(target, live, writable, why);
		put_claim(live);
	}
	target->cache = target->claim->cache;
	return err;
}

bool rf_registry_retire(struct rf_target *target)
{
	bool last;

	/* A table that took the cache over would have resumed by now. */
	mutex_lock(&claims_mutex);
	last = target->cache && READ_ONCE(target->cache->table) == target->ti->table;
	if (last)
		target->claim->live = false;
	mutex_unlock(&claims_mutex);
	return last;
}

void rf_registry_detach(struct rf_target *target)
{
	rf_registry_release_hold(target);
	put_claim(target->claim);
}

int rf_registry_check_current(struct rf_target *target, struct rf_why *why)
{
	bool stale;

	mutex_lock(&claims_mutex);
	stale = target->cache->loaded && !target->claim->live;
	mutex_unlock(&claims_mutex);
	if (stale)
		return rf_refuse(why, -ESTALE,
				 "Another table has run since this one was loaded: load it again");
	return 0;
}

void rf_registry_promote(struct rf_target *target)
{
	struct rf_claim *claim;

	mutex_lock(&claims_mutex);
	list_for_each_entry(claim, &claims, list) {
		if (claim->md != target->claim->md)
			continue;
		if (claim->live && claim != target->claim)
			rf_origin_inherit(&target->cache->origin, &claim->cache->origin);
		claim->live = claim == target->claim;
	}
	mutex_unlock(&claims_mutex);
}

/* Trades a reference to @claim, or NULL to start, for one to the next claim with a cache. */
static struct rf_claim *step(struct rf_claim *claim, bool backwards)
{
	struct list_head *link = claim ? &claim->list : &claims;
	struct rf_claim *next;

	mutex_lock(&claims_mutex);
	do {
		link = backwards ? link->prev : link->next;
		next = link == &claims ? NULL : list_entry(link, struct rf_claim, list);
	} while (next && !next->cache);
	if (next)
		next->users++;
	mutex_unlock(&claims_mutex);
	put_claim(claim);
	return next;
}

static void set_hibernating(bool value)
{
	mutex_lock(&claims_mutex);
	hibernating = value;
	mutex_unlock(&claims_mutex);
}

/* A cache that lies on another came later, and its drain may dirty the one below. */
static int hibernate_all(void)
{
	struct rf_claim *claim = NULL;
	int err = 0;

	set_hibernating(true);
	while (!err && (claim = step(claim, true)))
		err = rf_cache_hibernate(claim->cache);
	put_claim(claim);
	return err;
}

static void thaw_all(void)
{
	struct rf_claim *claim = NULL;

	set_hibernating(false);
	while ((claim = step(claim, false)))
		rf_cache_thaw(claim->cache);
}

static int power_event(struct notifier_block *block, unsigned long event, void *unused)
{
	bool prepare = event == PM_HIBERNATION_PREPARE || event == PM_RESTORE_PREPARE;
	int err = 0;

	if (!prepare && event != PM_POST_HIBERNATION && event != PM_POST_RESTORE)
		return NOTIFY_DONE;
	if (prepare)
		err = hibernate_all();
	/* Whoever vetoes is not told that it is over. */
	if (!prepare || err)
		thaw_all();
	return notifier_from_errno(err);
}

static struct notifier_block power_notifier = { .notifier_call = power_event };

int rf_registry_init(void)
{
	return register_pm_notifier(&power_notifier);
}

void rf_registry_exit(void)
{
	unregister_pm_notifier(&power_notifier);
}
