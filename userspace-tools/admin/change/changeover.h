/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Gives a running cache another store, or none, while its device stays in use.
 *
 *	write-through -> drain -> [a virtual store] -> the new store -> write-back
 *
 * These always hold:
 *
 *  - A cache device is only ever replaced by another cache, which the module refuses
 *    while a block is dirty. So a virtual store stands in on the way to no store. It
 *    also makes the module let go of a device that is to be laid out again.
 *  - The new store starts without write-back and persist. Until the last step the
 *    origin is therefore complete, and no block that the store had saved is used.
 *  - The note (live/notes.h) has the settings from before, for the run after a kill.
 */
#ifndef ADMIN_CHANGE_CHANGEOVER_H
#define ADMIN_CHANGE_CHANGEOVER_H

#include "admin/check/store.h"
#include "admin/live/cache.h"

struct changeover {
	struct cache *cache;
	struct table live;
	bool has_store;	   /* or else the live table maps the origin alone */
	bool has_settings; /* the wanted ones come from a cache, and are not just empty */
	struct table wanted;
	char *old_store; /* the cache device from before the first attempt, or NULL */
	struct block_device origin;
	struct checked_store store;
};

/*
 * Takes the locks, and sets @change->wanted to the cache as it is, for the caller to
 * change its settings. Call changeover_end() whatever this returns. All print why they fail.
 */
bool changeover_begin(struct changeover *change, struct cache *cache, bool dry_run);
void changeover_end(struct changeover *change);

/* Whether the store of @recipe looks like the cache's own, back with its dirty blocks under another name. */
bool changeover_is_return(const struct changeover *change, const struct recipe *recipe);

/*
 * The three steps to the store of @recipe. The first changes nothing but recipe->origin. The
 * second reads the hottest blocks again, unless @cold. The last turns on write-back and persist.
 */
bool changeover_check(struct changeover *change, struct recipe *recipe);
bool changeover_to_store(struct changeover *change, const struct recipe *recipe, bool cold);
bool changeover_finish(struct changeover *change);

bool changeover_to_none(struct changeover *change);

#endif
