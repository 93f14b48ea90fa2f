// SPDX-License-Identifier: GPL-2.0-only
/* Devices are compared by their names, and also by their sectors if both are present. */
#include "boot/conflicts.h"

#include <stdlib.h>
#include <string.h>

#include "admin/check/overlap.h"
#include "admin/name.h"
#include "admin/offline.h"
#include "admin/preflight.h"
#include "util/system.h"

/* udev names a partition by its disk. */
static bool is_partition_of(const char *path, const char *disk)
{
	size_t length = strlen(disk);

	if (strncmp(path, disk, length) != 0 || strncmp(path + length, "-part", strlen("-part")) != 0)
		return false;
	path += length + strlen("-part");
	return *path && !path[strspn(path, "0123456789")];
}

/* NULL, or how two devices conflict. Free it. */
static char *conflict_between(const char *spec, const char *other_spec)
{
	char *path = device_path(spec), *other = device_path(other_spec), *conflict;

	if (!strcmp(spec, other_spec))
		conflict = xasprintf("%s is named twice", spec);
	else if (!strcmp(path, other) || offline_same(path, other))
		conflict = xasprintf("%s and %s are one device", spec, other_spec);
	else if (is_partition_of(path, other) || is_partition_of(other, path))
		conflict = xasprintf("%s and %s overlap", spec, other_spec);
	else
		conflict = overlap_unless_stacked(path, other);
	free(other);
	free(path);
	return conflict;
}

/* The origin, then the cache device, then NULL. */
static const char *device_of(const struct recipe *recipe, unsigned int index)
{
	if (index == 1 && recipe->kind == RF_STORE_DEVICE)
		return recipe->store;
	return index ? NULL : recipe->origin;
}

static char *conflict_with(const struct recipe *recipe, const struct recipe *other)
{
	char *conflict = NULL;

	for (unsigned int i = 0; !conflict && device_of(recipe, i); i++)
		for (unsigned int j = 0; !conflict && device_of(other, j); j++)
			conflict = conflict_between(device_of(recipe, i), device_of(other, j));
	return conflict;
}

/* Lines with noauto may be alternatives, of which one runs at a time. */
static char *check_earlier(const struct tab *tab, const struct tab_entry *entry)
{
	for (const struct tab_entry *other = tab->entries; other < entry && !entry->noauto; other++) {
		char *conflict, *complaint;

		if (other->complaint || other->noauto)
			continue;
		conflict = conflict_with(&entry->recipe, &other->recipe);
		if (!conflict)
			continue;
		complaint = xasprintf("%s, here and on line %u; give each cache devices of its own",
				      conflict, other->line);
		free(conflict);
		return complaint;
	}
	return NULL;
}

static char *check_own_devices(const struct recipe *recipe)
{
	char *encoded = name_encode(recipe->name), *own = xasprintf("/dev/mapper/%s", encoded);
	char *conflict = NULL, *complaint = NULL;

	if (recipe->kind == RF_STORE_DEVICE)
		conflict = conflict_between(recipe->origin, recipe->store);
	if (conflict)
		complaint = xasprintf("%s; name another device than the origin for the cache", conflict);
	for (unsigned int i = recipe->attach ? 1 : 0; !complaint && device_of(recipe, i); i++)
		if (!strcmp(device_of(recipe, i), own) || is_partition_of(device_of(recipe, i), own))
			complaint = xasprintf("%s is made by this very line; give the cache another name",
					      device_of(recipe, i));
	free(conflict);
	free(own);
	free(encoded);
	return complaint;
}

/* A size that depends on a device is left until the line starts. */
static char *check_size(const struct recipe *recipe)
{
	const struct table table = { .kind = recipe->kind };
	uint64_t memory = 0;

	if (recipe->kind == RF_STORE_DEVICE ||
	    (recipe->kind == RF_STORE_VIRTUAL && recipe->size.percent > 0))
		return preflight_settings(&recipe->settings);
	return preflight_size(recipe->kind, store_bytes(&table, recipe->size), &recipe->settings,
			      &memory) ?: preflight_total_memory(memory);
}

bool tab_entry_can_start(const struct tab *tab, const struct tab_entry *entry)
{
	char *complaint = check_own_devices(&entry->recipe) ?: check_earlier(tab, entry) ?:
			  check_size(&entry->recipe);
	bool good = !complaint || failed("%s:%u: %s", tab->path, entry->line, complaint);

	free(complaint);
	return good;
}
