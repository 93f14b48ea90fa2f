// SPDX-License-Identifier: GPL-2.0-only
/* Finds caches under /sys/block, and reads and writes their files. */
#include "admin/cache.h"

#include <dirent.h>
#include <errno.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "admin/disk.h"
#include "admin/kernel_log.h"
#include "admin/mapper.h"
#include "util/alloc.h"
#include "util/file.h"
#include "util/interrupt.h"
#include "util/suggest.h"

static bool is_ours(const char *uuid)
{
	return !strncmp(uuid, UUID_PREFIX, strlen(UUID_PREFIX));
}

/* A device has no size before its first table resumes, and a wiped table has no devices. */
static bool maps_nothing(const struct cache *cache)
{
	char *pattern = xasprintf("%s/slaves/*", cache->disk);
	glob_t slaves = { };
	uint64_t sectors;
	bool nothing = read_number(cache->disk, "size", &sectors) &&
		       (!sectors || glob(pattern, 0, NULL, &slaves) == GLOB_NOMATCH);

	globfree(&slaves);
	free(pattern);
	return nothing;
}

static enum presence presence_of(const struct cache *cache)
{
	char uuid[NAME_SIZE];
	uint64_t suspended;

	if (!access(cache->directory, F_OK))
		return CACHE_RUNNING;
	read_value(cache->disk, "dm/uuid", uuid, sizeof(uuid));
	if (!is_ours(uuid))
		return CACHE_FOREIGN;
	if (maps_nothing(cache))
		return CACHE_UNMAPPED;
	read_number(cache->disk, "dm/suspended", &suspended);
	return suspended ? CACHE_SUSPENDED : CACHE_ABSENT;
}

static bool describe(struct cache *cache, const char *block, const char *node)
{
	snprintf(cache->node, sizeof(cache->node), "%s", node);
	snprintf(cache->disk, sizeof(cache->disk), "%s/%s", block, node);
	snprintf(cache->directory, sizeof(cache->directory), "%s/refetch", cache->disk);
	if (!read_value(cache->disk, "dm/name", cache->kernel_name, NAME_SIZE))
		return false;
	memcpy(cache->name, cache->kernel_name, NAME_SIZE);
	name_decode(cache->name);
	cache->presence = presence_of(cache);
	return true;
}

static int by_name(const void *a, const void *b)
{
	return strcmp(((const struct cache *)a)->name, ((const struct cache *)b)->name);
}

/* Lists the devices whose presence is @least or better. */
static size_t list_devices(struct cache **caches, enum presence least)
{
	char *block = xasprintf("%s/block", sysfs_root());
	DIR *directory = opendir(block);
	struct cache *list = xcalloc(1, sizeof(*list));
	const struct dirent *entry;
	size_t count = 0;

	if (!directory)
		die("cannot read %s: %m; is sysfs mounted?", block);
	while ((entry = readdir(directory)))
		if (describe(&list[count], block, entry->d_name) && list[count].presence <= least)
			list = xreallocarray(list, ++count + 1, sizeof(*list));
	closedir(directory);
	free(block);
	qsort(list, count, sizeof(*list), by_name);
	*caches = list;
	return count;
}

size_t cache_list(struct cache **caches)
{
	return list_devices(caches, CACHE_UNMAPPED);
}

static bool is_called(const struct cache *cache, const char *name)
{
	char real[PATH_MAX];

	if (!strchr(name, '/'))
		return !strcmp(name, cache->name) || !strcmp(name, cache->kernel_name);
	if (!strncmp(name, "/dev/mapper/", strlen("/dev/mapper/")))
		return !strcmp(name + strlen("/dev/mapper/"), cache->kernel_name);
	return realpath(name, real) && !strcmp(basename(real), cache->node);
}

/* A device is not in sysfs until a table has been loaded into it. */
static bool lookup_tableless(struct cache *cache, const char *name)
{
	struct mapper_device *devices;
	size_t count = mapper_list(&devices);
	bool found = false;

	for (size_t i = 0; !found && i < count; i++) {
		*cache = (struct cache){
			.presence = is_ours(devices[i].uuid) ? CACHE_UNMAPPED : CACHE_FOREIGN,
		};
		snprintf(cache->node, sizeof(cache->node), "dm-%u", minor(devices[i].number));
		memcpy(cache->kernel_name, devices[i].name, NAME_SIZE);
		memcpy(cache->name, devices[i].name, NAME_SIZE);
		name_decode(cache->name);
		found = !devices[i].has_table && is_called(cache, name);
	}
	free(devices);
	return found;
}

bool cache_lookup(struct cache *cache, const char *name)
{
	struct cache *all;
	size_t count = list_devices(&all, CACHE_FOREIGN), i = 0;

	while (i < count && !is_called(&all[i], name))
		i++;
	if (i < count)
		*cache = all[i];
	free(all);
	return i < count || lookup_tableless(cache, name);
}

static _Noreturn void no_such_cache(const char *name)
{
	struct cache *all;
	size_t count = cache_list(&all);
	const char *names[count + 1], *nearest;

	for (size_t i = 0; i < count; i++)
		names[i] = all[i].name;
	names[count] = NULL;
	nearest = nearest_word(name, names);
	if (nearest)
		die("there is no cache '%s'; did you mean '%s'?", name, nearest);
	die("there is no cache '%s'; %s", name,
	    count ? "'refetchctl list' shows those there are" : "make one with 'refetchctl create'");
}

void cache_find(struct cache *cache, const char *name)
{
	if (!cache_lookup(cache, name))
		no_such_cache(name);
	if (cache->presence == CACHE_FOREIGN)
		die("%s is not a running cache; 'dmsetup info' and 'dmsetup table' say what it is",
		    name);
}

void cache_open(struct cache *cache, const char *name)
{
	cache_find(cache, name);
	if (cache->presence == CACHE_SUSPENDED)
		die("%s is suspended; resume it with 'dmsetup resume'", name);
	if (cache->presence == CACHE_ABSENT)
		die("%s was started without its cache; unmount it, then stop and start it", name);
	if (cache->presence == CACHE_UNMAPPED)
		die("%s maps nothing: its making was cut short, or its table was wiped; create or start it again",
		    name);
}

size_t cache_select(struct cache **caches, int count, char **names)
{
	if (!count)
		return list_devices(caches, CACHE_RUNNING);
	*caches = xcalloc(count, sizeof(**caches));
	for (int i = 0; i < count; i++)
		cache_open(&(*caches)[i], names[i]);
	return count;
}

void cache_select_one(struct cache *cache, const char *name)
{
	struct cache *all;

	if (!cache_select(&all, !!name, (char **)&name))
		die("no cache is running; make one with 'refetchctl create'");
	*cache = all[0];
	free(all);
}

dev_t cache_device(const struct cache *cache)
{
	return device_number_in(cache->disk, "dev");
}

bool cache_read(const struct cache *cache, const char *file, char value[VALUE_SIZE])
{
	const char *choice;

	if (!read_value(cache->directory, file, value, VALUE_SIZE))
		return false;
	choice = strchr(value, ' ') ? strchr(value, '[') : NULL;
	if (choice) {
		size_t length = strcspn(++choice, "]");

		memmove(value, choice, length);
		value[length] = '\0';
	}
	return true;
}

uint64_t cache_number(const struct cache *cache, const char *file)
{
	uint64_t number;

	for (int tries = 0; !read_number(cache->directory, file, &number); tries++) {
		if (tries == RELOAD_TRIES)
			die("%s has been removed or suspended", cache->name);
		sleep_seconds(RELOAD_PAUSE);
	}
	return number;
}

char *cache_write(const struct cache *cache, const char *file, const char *value)
{
	int log = kernel_log_open();
	int err = write_value(cache->directory, file, value) ? 0 : errno;
	char *cause = kernel_log_close(log, err), *complaint = NULL;

	if (err == EACCES || err == EPERM)
		complaint = xasprintf("only root can change %s; use sudo", cache->name);
	else if (err)
		complaint = xasprintf("cannot set %s of %s: %s", file, cache->name, cause);
	free(cause);
	return complaint;
}
