/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * admin/live/ reaches the caches that run.
 *
 *	cache		finds them in sysfs, reads and writes their files, and waits for them
 *	hot		takes what a cache has learnt out of it, and puts that back
 *	notes		what the tool keeps in /run
 *	mapper		all requests to device-mapper, and why one failed
 *
 * A struct cache is a device that exists, as sysfs shows it. Reading that needs no privilege.
 */
#ifndef ADMIN_LIVE_CACHE_H
#define ADMIN_LIVE_CACHE_H

#include <limits.h>
#include <stddef.h>
#include <sys/types.h>

#include "admin/disk.h"
#include "admin/name.h"

/* The files vanish during a reload. Readers try so often, with so many seconds between. */
#define RELOAD_TRIES 40
#define RELOAD_PAUSE 0.05

#define IS_SUSPENDED "%s is suspended; resume it with 'dmsetup resume'"
#define HAS_LOADED_TABLE \
	"another table is loaded for %s; finish that with 'dmsetup resume', or give it up with 'dmsetup clear'"

enum presence {
	CACHE_RUNNING,
	CACHE_SUSPENDED,
	CACHE_ABSENT,	/* ours, but it maps the bare origin */
	CACHE_UNMAPPED, /* ours, but it maps nothing: its making was cut short, or its table wiped */
	CACHE_DETACHED, /* it has its own table again, though nobody detached its cache */
	CACHE_FOREIGN,	/* some other device-mapper device */
};

struct cache {
	char name[NAME_SIZE];
	char kernel_name[NAME_SIZE];
	char uuid[NAME_SIZE + 1];
	char node[NAME_MAX + 1];  /* dm-N */
	char disk[PATH_MAX / 2];  /* /sys/block/dm-N */
	char directory[PATH_MAX]; /* its refetch/ */
	enum presence presence;
	bool attached; /* somebody else's device, which has or had a cache in place: see change/attach.h */
};

/* The calls below die without sysfs, which a chroot may lack. */
bool caches_are_visible(void);

/* All but foreign devices, in order of name. Free the array. */
size_t cache_list(struct cache **caches);

/* Any device-mapper device, by its name or a path to it. Prints nothing. */
bool cache_lookup(struct cache *cache, const char *name);

/* False for an attached cache, and for a table that somebody has loaded by hand. */
bool cache_was_created(const struct cache *cache);

/* Looks at the device again, after a wait or a change. Dies if it is gone. */
void cache_refresh(struct cache *cache);

/* These die unless @name is one of ours; the second also unless it is running. */
void cache_find(struct cache *cache, const char *name);
void cache_open(struct cache *cache, const char *name);

/* The caches that are named, or else all that are running. Free the array. */
size_t cache_select(struct cache **caches, int count, char **names);

/* The same for one. Without a @name, there must be a cache, and the first is taken. */
void cache_select_one(struct cache *cache, const char *name);

dev_t cache_device(const struct cache *cache);

/* In /dev/mapper, or the kernel's node if udev has not made that. Free it. */
char *cache_path(const struct cache *cache);

/* The table of a running cache, with the RAM that it takes. Prints why it failed. */
bool cache_get_table(const struct cache *cache, struct table *table);

/* Of a file that lists choices, only the current one. False if it cannot be read. */
bool cache_read(const struct cache *cache, const char *file, char value[VALUE_SIZE]);
bool cache_reads_as(const struct cache *cache, const char *file, const char *expected);

/* Waits out a reload, and dies if the file is gone for good. */
uint64_t cache_number(const struct cache *cache, const char *file);

/* Returns NULL, or a complaint to free. */
char *cache_write(const struct cache *cache, const char *file, const char *value);

/* The same for the mode, which allow_writeback follows. For write-back, make the checks first. */
char *cache_set_mode(const struct cache *cache, const char *mode);

/*
 * These wait for the module's background work, with a progress bar, and print why they fail.
 * The kernel does the work, so stopping the wait at any moment harms nothing.
 */

/* Writes every dirty block to the origin. The mode is not touched, so a kill leaves it as it was. */
bool drain(const struct cache *cache);

/* The same, and then it prints how many there were. */
bool drain_and_report(const struct cache *cache, bool json);

/* Waits until the blocks that were asked for have been read. */
bool await_warm_up(const struct cache *cache);

#endif
