/* SPDX-License-Identifier: GPL-2.0-only */
/* refetchtab: "NAME ORIGIN CACHE [OPTIONS]", a cache a line. One bad line spoils no other. */
#ifndef BOOT_TAB_H
#define BOOT_TAB_H

#include <stddef.h>

#include "admin/assemble.h"

#define TAB_PATH "/etc/refetchtab"
#define TAB_OPTION(path) { "tab", "FILE", "instead of " TAB_PATH, option_string, (path) }

struct tab_entry {
	unsigned int line;
	char *complaint;      /* if it is not NULL, only the recipe's name can be relied on */
	struct recipe recipe; /* points into the text */
	bool noauto;
	bool netdev; /* a device of the line needs the network */
	double wait; /* seconds, for the cache device to appear */
	char *text;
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

/* Prints the entry's complaint, with its place, if it has one. */
bool tab_entry_is_good(const struct tab *tab, const struct tab_entry *entry);

#endif
