/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * boot/ starts the caches of /etc/refetchtab at boot, and makes their origins
 * complete at shutdown. Its main rule is that nothing may use an origin behind its
 * cache, since the origin can lack dirty blocks. So udev hides a listed origin from
 * the moment that it appears.
 *
 *	tab		reads refetchtab, and finds the devices that its lines name
 *	conflicts	finds lines that cannot work, and who would use an origin itself
 *	listing		records write-back in refetchtab
 *	early		the caches that the initramfs starts; refetchctl initramfs
 *	start.c		refetchctl start, stop and shutdown
 *	udev.c		refetchctl udev, which tells udev what to hide
 *	units.c		refetchctl units, which ties each cache to its devices for systemd
 *
 * refetchtab has a line for each cache: "NAME ORIGIN CACHE [OPTIONS]". Each line
 * becomes an entry, with a recipe as "create" would make it. A bad line becomes an
 * entry with a complaint, and has no effect on the others. With the word "attach" for
 * its origin, a line caches the existing device NAME in place, and nothing is hidden.
 *
 * A user's line replaces a recorded one of the same name, unless it would lose its write-back.
 */
#ifndef BOOT_TAB_H
#define BOOT_TAB_H

#include <stddef.h>

#include "admin/change/assemble.h"

#define TAB_PATH "/etc/refetchtab"
#define TAB_BLANKS " \t\r\n"
#define TAB_OPTION(path) { "tab", "FILE", "instead of " TAB_PATH, option_string, (path) }

/* Where a line is in the file, in bytes. It includes a final LF, but no CR. */
struct tab_span {
	size_t offset, length;
};

struct tab_entry {
	unsigned int line;
	char *complaint;      /* if it is not NULL, only the name and the option initramfs can be relied on */
	struct recipe recipe; /* points into the text */
	bool initramfs;
	bool noauto;
	bool recorded; /* refetchctl has written the line, and will delete it */
	bool netdev; /* a device of the line needs the network */
	double wait; /* seconds, for the cache device to appear */
	struct tab_span span;
	struct tab_span recorded_span; /* its own, or that of the recorded line that it replaces */
	char *text;
	char *own_path; /* the recipe's origin, on a line that attaches */
};

struct tab {
	const char *path;
	struct tab_entry *entries;
	size_t count;
};

/* If the file cannot be read, errno says why and @tab is empty. */
bool tab_read(struct tab *tab, const char *path);

/* The same, but it dies then. Only TAB_PATH may be missing. */
void tab_load(struct tab *tab, const char *path);
void tab_destroy(struct tab *tab);

/* The first line that has @name, or NULL. */
const struct tab_entry *tab_find(const struct tab *tab, const char *name);

/* Whether the line is good, and has the device at @path for its cache device. */
bool tab_entry_names_store(const struct tab_entry *entry, const char *path);

/* The same for its origin. */
bool tab_entry_names_origin(const struct tab_entry *entry, const char *path);

/*
 * The risks that a line accepts; @entry may be NULL. To write mode=writeback into the file
 * by hand is to insist on it over a logical volume, and whatever fstab says.
 */
unsigned int tab_entry_accepts(const struct tab_entry *entry);

/* Those, and the risks that commands have accepted for the running cache @name. */
unsigned int tab_cache_accepts(const struct tab *tab, const char *name);

/* Prints the entry's complaint, with its place, if it has one. */
bool tab_entry_is_good(const struct tab *tab, const struct tab_entry *entry);

/*
 * The links in /dev/disk of an origin. Some name a device by what it holds, such
 * as by-uuid, and the cached device holds the same. udev gives those to the
 * cached device alone, and the origin gets them under HIDDEN_DIRECTORY instead.
 */

/* Every hidden device is here under its kernel name too, for LVM's filter to match. */
#define HIDDEN_DIRECTORY "/dev/disk/refetch-origin/"
#define PV_LINK_PREFIX "/dev/disk/by-id/lvm-pv-uuid-"

/* Whether @link names a device by what that holds, or by its entry in a partition table. */
bool link_names_content(const char *link);
bool link_names_partition(const char *link);

/* Where a hidden origin has a @link that names its content. Free it. */
char *link_when_hidden(const char *link);

/* The path to the origin @spec of refetchtab, whether it is hidden or not. Free it. */
char *origin_path(const char *spec);

/* Whether udev has hidden the device at @path. */
bool origin_is_hidden(const char *path);

#endif
