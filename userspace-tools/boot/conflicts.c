// SPDX-License-Identifier: GPL-2.0-only
/*
 * First compares the lines of refetchtab with each other, by their devices' names, and also by their
 * sectors if both are present. Then reads the files that say what a boot mounts and opens.
 */
#include "boot/conflicts.h"

#include <blkid.h>
#include <fnmatch.h>
#include <glob.h>
#include <mntent.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "admin/check/overlap.h"
#include "admin/check/preflight.h"
#include "admin/live/cache.h"
#include "admin/name.h"
#include "admin/offline.h"
#include "admin/recipe.h"
#include "boot/tab.h"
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
	char *own = name_path(recipe->name), *conflict = NULL, *complaint = NULL;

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

static bool reaches(const char *path, const char *origin)
{
	char *overlap = device_at(path) ? overlap_unless_stacked(path, origin) : NULL;
	bool reached = overlap;

	free(overlap);
	return reached;
}

/*
 * udev gives UUID= and LABEL= to the cached device, but not for a user that comes @before_caches.
 * A name that udev has no link for is looked up as mount does it.
 */
static bool names_origin(const char *spec, const char *origin, bool before_caches)
{
	char *link = device_path(spec), *found;
	bool named;

	if (link_names_content(link))
		found = before_caches ? origin_path(spec) : NULL;
	else
		found = access(link, F_OK) ? blkid_evaluate_spec(spec, NULL) : xstrdup(link);
	named = found && reaches(found, origin);
	free(found);
	free(link);
	return named;
}

static char *describe_use(const char *file, const char *spec, const char *name, bool before_caches)
{
	if (before_caches)
		return xasprintf("%s has the boot use %s before this cache starts, so after a crash it would lack the dirty blocks; use writethrough, or see THE ROOT FILE SYSTEM in refetchtab(5)",
				 file, spec);
	return xasprintf("%s names the origin as %s, so after a crash the boot would use it without its dirty blocks; name /dev/mapper/%s there, or the UUID= of what it holds",
			 file, spec, name);
}

/* crypttab has the form of fstab, but its device is the second field. */
static char *check_table(const char *file, bool is_crypttab, const char *origin, const char *name)
{
	FILE *table = setmntent(file, "re");
	const struct mntent *entry;
	char *cause = NULL;

	while (table && !cause && (entry = getmntent(table))) {
		const char *field = is_crypttab ? entry->mnt_dir : entry->mnt_fsname;
		char *spec = xasprintf("%.*s", (int)strcspn(field, "\r"), field);
		bool early = is_crypttab ? !fnmatch("?(*,)initramfs?([,\r]*)", entry->mnt_opts, FNM_EXTMATCH) :
					   !fnmatch("/?(usr|efi|boot|boot/*)", entry->mnt_dir, FNM_EXTMATCH);

		if (names_origin(spec, origin, early))
			cause = describe_use(file, spec, name, early);
		free(spec);
	}
	if (table)
		endmntent(table);
	return cause;
}

static char *check_unit(const char *file, const char *origin, const char *name)
{
	FILE *unit = fopen(file, "re");
	char *cause = NULL, line[4096], spec[sizeof(line)];

	while (unit && !cause && fgets(line, sizeof(line), unit))
		if (sscanf(line, " What = %4095s", spec) == 1 && names_origin(spec, origin, false))
			cause = describe_use(file, spec, name, false);
	if (unit)
		fclose(unit);
	return cause;
}

char *bare_mount_of(const char *origin, const char *name, unsigned int accepted)
{
	glob_t units = { };
	char *cause;

	if (accepted & RISK_BARE_MOUNT)
		return NULL;
	cause = check_table("/etc/fstab", false, origin, name) ?:
		check_table("/etc/crypttab", true, origin, name);
	glob("/etc/systemd/system/*.{mount,swap}", GLOB_BRACE, NULL, &units);
	for (size_t i = 0; !cause && i < units.gl_pathc; i++)
		cause = check_unit(units.gl_pathv[i], origin, name);
	globfree(&units);
	return risk_complaint(RISK_BARE_MOUNT, accepted, cause);
}

static bool lists_other_store(const struct tab_entry *entry, const char *origin, const char *store)
{
	struct cache running;
	bool listed;
	char *path;

	if (entry->complaint || entry->recipe.attach || entry->recipe.kind != RF_STORE_DEVICE ||
	    (store && tab_entry_names_store(entry, store)) || cache_lookup(&running, entry->recipe.name))
		return false;
	path = origin_path(entry->recipe.origin);
	listed = reaches(path, origin);
	free(path);
	return listed;
}

static char *check_listed_store(const struct tab *tab, const struct tab_entry *entry, const char *origin,
				bool at_boot)
{
	const struct recipe *recipe = &entry->recipe;
	uint64_t dirty = survey_dirty_blocks_on(recipe->store);

	if (dirty == DIRTY_UNKNOWN && !at_boot && settings_writeback(&recipe->settings))
		return xasprintf("%s may lack writes: %s:%u caches it in write-back on %s, which is missing or cannot be checked; bring that back, and run 'refetchctl start %s'",
				 origin, tab->path, entry->line, recipe->store, recipe->name);
	if (!dirty || dirty == DIRTY_UNKNOWN)
		return NULL;
	return xasprintf("%s lacks the dirty blocks on %s, its cache device by %s:%u; run 'refetchctl start %s', or write them with 'refetchctl recover'",
			 origin, recipe->store, tab->path, entry->line, recipe->name);
}

char *bare_origin_is_stale(const struct tab *tab, const struct recipe *recipe)
{
	char *store = recipe->kind == RF_STORE_DEVICE && recipe->store ? device_path(recipe->store) : NULL;
	char *origin = device_path(recipe->origin), *cause = NULL;

	for (size_t i = 0; !cause && i < tab->count; i++)
		if (lists_other_store(&tab->entries[i], origin, store))
			cause = check_listed_store(tab, &tab->entries[i], origin, recipe->at_boot);
	free(origin);
	free(store);
	return risk_complaint(RISK_STALE_ORIGIN, recipe->accepted, cause);
}
