/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * admin/check/ finds out whether a cache would be safe. Nothing in it writes.
 *
 *	store		whether a store can serve an origin; it uses all the others
 *	preflight	what the module would refuse
 *	hazards		stacks of devices that would leak data, or serve old data
 *	overlap		devices that have sectors in common
 *	layers		what lies beneath a device
 *
 * The functions of this file print their refusals.
 */
#ifndef ADMIN_CHECK_STORE_H
#define ADMIN_CHECK_STORE_H

#include "admin/recipe.h"
#include "store/format/disk.h"

enum assembly {
	ASSEMBLED, /* or, from a check, fit to be */
	NO_STORE,  /* but the origin is fit for use alone, as far as the store can tell */
	RECOVERED, /* the origin has every write, and the store none of its blocks */
	REFUSED,
};

/* Free device.path whatever the check finds. */
struct checked_store {
	struct block_device device;
	struct rf_geometry geometry;
	bool foreign;	  /* it holds something else, which --force has given up */
	bool keeps_blocks; /* it has dirty or saved blocks of this origin */
	bool leaks;	   /* it is refused only because it would hold plaintext */
	enum assembly if_unused; /* the result if the cache cannot be made after all */
};

/*
 * Puts the store of @recipe into @table, whose other parts must be there. If
 * @origin is in use, stored dirty blocks are older than its data, and are refused.
 */
enum assembly store_check(struct checked_store *store, const struct recipe *recipe,
			  struct table *table, const struct block_device *origin);

/* The same for the device that the running cache has already, and that may have grown. */
bool store_check_own(struct checked_store *store, const struct recipe *recipe, struct table *table,
		     const struct block_device *origin);

/* Call this first: a device that lies on the other would otherwise only be called its user. */
bool store_is_apart(const struct recipe *recipe);

#endif
