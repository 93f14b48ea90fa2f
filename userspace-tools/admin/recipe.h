/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * admin/ is what the commands for administrators know of the running system. It has no
 * command of its own. Each of its folders uses only those above it in this list:
 *
 *	admin/		What a cache is made of. Nothing here asks device-mapper.
 *	  recipe	what a user asked for, and the risks that the user may accept
 *	  table		the settings, and the table line
 *	  disk, name	block devices, and the names that the tool gives
 *	  offline	a cache device that is not in use
 *	  state		the file of "refetchctl save"
 *	  outcome	prints a command's result
 *	admin/live/	The caches that run. Start at cache.h.
 *	admin/check/	Whether a cache would be safe. Start at store.h.
 *	admin/change/	Making, changing and removing a cache. Start at assemble.h.
 *
 * Three structures pass between them. A struct recipe, below, is the cache that a user
 * asked for, on the command line or in refetchtab. A struct table is the table line that
 * device-mapper gets for it. A struct cache is a device that exists.
 *
 * These always hold:
 *
 *  - A new cache passes every check before anything is changed for it.
 *  - An origin is called complete only after that has been checked. A count of
 *    dirty blocks that could not be read is DIRTY_UNKNOWN, never zero.
 *  - A "complaint" is a message for the caller to print and free, or NULL.
 */
#ifndef ADMIN_RECIPE_H
#define ADMIN_RECIPE_H

#include "admin/disk.h"
#include "util/units.h"

/*
 * What refetchctl refuses unless the user insists. Each risk has a word, for --accept
 * and for accept= in refetchtab. A set of risks is an unsigned int.
 */
enum risk {
	RISK_PLAINTEXT = 1 << 0,     /* the origin is encrypted, and the cache device is not */
	RISK_SNAPSHOTS = 1 << 1,     /* write-back over a logical volume */
	RISK_UNWATCHED = 1 << 2,     /* a mount of the bare origin would leave no sign */
	RISK_BARE_MOUNT = 1 << 3,    /* the boot is told to use the origin itself */
	RISK_UNRECORDED = 1 << 4,    /* the next boot would not know of the write-back */
	RISK_STALE_ORIGIN = 1 << 5,  /* another cache device has writes that the origin lacks */
	RISK_ATOMIC_WRITES = 1 << 6, /* a device in use would stop taking them */
};

/* Adds the words of @list, which has ',' or '+' between them. NULL, or a complaint to free. */
char *risks_parse(unsigned int *risks, const char *list);

/* The words, with '+' between. Free it. */
char *risks_format(unsigned int risks);

/* Frees @cause, which may be NULL. Unless @risk is among @accepted, returns it with the way to insist. */
char *risk_complaint(enum risk risk, unsigned int accepted, char *cause);

/* Prints @complaint and frees it. True if there is none. */
bool passes(char *complaint);

struct recipe {
	const char *name;
	const char *origin;
	enum rf_store_kind kind;
	const char *store; /* for a device */
	struct size size;  /* for the other kinds */
	struct size memory; /* the most RAM, by which line_size is chosen; or 0 bytes */
	struct settings settings;
	unsigned int accepted; /* risks */
	bool attach; /* the device NAME exists, and is to be cached in place */
	bool at_boot;	   /* it is a line of refetchtab; see assemble() */
	bool in_initramfs; /* see assemble() */
	bool read_only;
	bool no_partitions;
	bool force;
	bool discard; /* the slots of a cache device that keeps no blocks */
	bool dry_run;
};

/* NULL, or why the parts of @recipe do not go together. Free it. */
char *recipe_check(const struct recipe *recipe);

/* The same for its store and its settings alone. */
char *recipe_check_store(const struct recipe *recipe);

/* NULL, or which of @settings is not for users to give. Free it. */
char *recipe_check_keys(const struct settings *settings);

/* NULL, or why an attached cache cannot have @settings. Free it. */
char *recipe_check_attached(const struct settings *settings);

/* Equal texts ask for the same device. Free it. */
char *recipe_describe(const struct recipe *recipe);

/* Gives @table the origin_id of @origin, or checks the one that it has. Prints why not. */
bool identify_origin(struct table *table, const struct block_device *origin);

/* Names the store of @table by the path of @spec, if that is fit for a table line. */
void table_name_store(struct table *table, const char *spec);

/* A percentage is of the machine's memory for RAM, and otherwise of the origin. */
uint64_t store_bytes(const struct table *table, struct size size);

#endif
