// SPDX-License-Identifier: GPL-2.0-only
/* Tells origins, cache devices and cached devices from all the others. */
#include "boot/role.h"

#include <asm/byteorder.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "admin/disk.h"
#include "admin/offline.h"
#include "boot/links.h"
#include "boot/tab.h"
#include "util/system.h"

#define FRAME_BYTES ((size_t)RF_FRAME_SECTORS * SECTOR_SIZE)

void subject_init(struct subject *subject, const char *path, char **links)
{
	struct stat status;

	if (stat(path, &status))
		die("%s: %m", path);
	*subject = (struct subject){ .path = path, .number = status.st_rdev, .links = links };
	snprintf(subject->directory, sizeof(subject->directory), "/sys/dev/block/%u:%u",
		 major(subject->number), minor(subject->number));
}

glob_t subject_files(const struct subject *subject, const char *pattern)
{
	char *whole = xasprintf("%s/%s", subject->directory, pattern);
	glob_t files = { };

	if (glob(whole, GLOB_BRACE, NULL, &files) == GLOB_NOSPACE)
		die("out of memory");
	free(whole);
	return files;
}

/* Whether @test holds for any of the files that match @pattern. */
static bool any_file(const struct subject *subject, const char *pattern,
		     bool (*test)(const char *file, struct cache *cache), struct cache *cache)
{
	glob_t files = subject_files(subject, pattern);
	bool found = false;

	for (size_t i = 0; i < files.gl_pathc && !found; i++)
		found = test(files.gl_pathv[i], cache);
	globfree(&files);
	return found;
}

/*
 * @path is a node, or the device's directory in sysfs. A device with an attached cache
 * does not count: while its table is being replaced, it has its PVs open too.
 */
static bool is_cached(const char *path, struct cache *cache)
{
	return cache_lookup(cache, path) && cache->presence != CACHE_FOREIGN && !cache->attached;
}

/* Device-mapper drops a device's name first, and closes what lies under it last. */
static bool is_removed(const char *directory, struct cache *cache)
{
	return !fnmatch("dm-*", basename(directory), 0) && !cache_lookup(cache, directory);
}

static bool is_other_holder(const char *directory, struct cache *cache)
{
	return !is_cached(directory, cache) && !is_removed(directory, cache);
}

static bool is_mounted(const char *directory, struct cache *cache)
{
	dev_t number = device_number_in(directory, "dev");

	return number && device_is_mounted(number);
}

bool role_is_cached(const struct subject *subject, struct cache *cache)
{
	return is_cached(subject->directory, cache);
}

bool role_is_in_cached(const struct subject *subject, struct cache *cache)
{
	char uuid[NAME_SIZE];

	read_value(subject->directory, "dm/uuid", uuid, sizeof(uuid));
	return role_is_cached(subject, cache) ||
	       (!fnmatch("part[0-9]*-*", uuid, 0) && any_file(subject, "slaves/*", is_cached, cache));
}

/* Past the page cache, since the module writes past it. */
static bool read_start(const struct subject *subject, void *buffer, size_t bytes)
{
	uint64_t suspended;
	bool whole;
	int fd;

	read_number(subject->directory, "dm/suspended", &suspended);
	if (suspended)
		return false;
	fd = open(subject->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | (subject->number ? O_DIRECT : 0));
	if (fd < 0)
		return false;
	whole = read(fd, buffer, bytes) == (ssize_t)bytes;
	close(fd);
	return whole;
}

bool role_is_cache_device(const struct subject *subject, uuid_t uuid)
{
	static u8 frames[RF_NR_SUPERS][FRAME_BYTES] __attribute__((aligned(FRAME_BYTES)));
	bool found = false;

	if (!read_start(subject, frames, sizeof(frames)))
		return false;
	for (sector_t copy = 0; copy < RF_NR_SUPERS; copy++) {
		const struct rf_disk_super *super = (const void *)frames[copy];

		if (memcmp(super->magic, RF_MAGIC, RF_MAGIC_SIZE) != 0)
			continue;
		uuid_copy(uuid, super->uuid);
		found = true;
		if (le32_to_cpu(super->crc) == rf_checksum(uuid, 0, copy * RF_FRAME_SECTORS, super))
			break;
	}
	return found;
}

static bool has_link(const struct subject *subject, const char *path)
{
	for (char **link = subject->links; *link; link++)
		if (!strcmp(*link, path))
			return true;
	return false;
}

/*
 * A wrong line may have dirty blocks behind it, so it counts too; but only by a
 * link of udev's, since what is wrong with it may be a name such as /dev/sdb.
 */
static bool is_origin_of(const struct subject *subject, const struct tab_entry *entry)
{
	char *link = device_path(entry->recipe.origin), *path = origin_path(entry->recipe.origin);
	bool named = has_link(subject, link) ||
		     (!entry->complaint && offline_same(path, subject->path));
	struct cache cache;

	/* A cached device holds what its origin holds. */
	if (named && link_names_content(link) && role_is_cached(subject, &cache))
		named = false;
	free(path);
	free(link);
	return named;
}

static bool is_listed(const struct subject *subject, const char *tab_path, bool early_too)
{
	bool listed = false;
	struct tab tab;

	tab_read(&tab, tab_path);
	for (size_t i = 0; i < tab.count && !listed; i++)
		listed = tab.entries[i].recipe.origin && !tab.entries[i].recipe.attach &&
			 (early_too || !tab.entries[i].initramfs) &&
			 is_origin_of(subject, &tab.entries[i]);
	tab_destroy(&tab);
	return listed;
}

bool role_is_listed(const struct subject *subject, const char *tab_path)
{
	return is_listed(subject, tab_path, true);
}

bool role_is_listed_late(const struct subject *subject, const char *tab_path)
{
	return is_listed(subject, tab_path, false);
}

bool role_is_under_cache(const struct subject *subject)
{
	struct cache cache;

	return any_file(subject, "holders/*", is_cached, &cache);
}

bool role_is_used_bare(const struct subject *subject)
{
	struct cache cache;

	return any_file(subject, "{.,*[0-9]}/holders/*", is_other_holder, &cache) ||
	       any_file(subject, "{.,*[0-9]}", is_mounted, &cache);
}

bool role_is_being_released(const struct subject *subject)
{
	struct cache cache;

	return any_file(subject, "holders/*", is_removed, &cache);
}
