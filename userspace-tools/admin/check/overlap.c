// SPDX-License-Identifier: GPL-2.0-only
/* Compares the layers of two devices, and words the result. */
#include "admin/check/overlap.h"

#include <mntent.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "admin/check/layers.h"
#include "admin/disk.h"
#include "admin/live/cache.h"
#include "admin/live/mapper.h"
#include "admin/offline.h"
#include "util/system.h"

/* NULL, or where @a and @b meet. Free it. */
static char *meeting_place(const struct layers *a, const struct layers *b)
{
	const struct layer_extent *extent = layers_overlap(a, b);

	if (!extent)
		return NULL;
	return extent->object ? object_name(extent->device, extent->object) :
				device_name_of(extent->device);
}

static void explore(struct layers *layers, const char *path)
{
	layers_of_path(layers, path);
	if (layers->incomplete)
		print_warning("cannot see all that lies beneath %s, so an overlap may be missed; use sudo",
			      path);
}

/* Forgets the extents that lie beneath running caches. */
static void stop_at_caches(struct layers *layers)
{
	struct cache *caches;
	size_t count = cache_list(&caches);

	for (size_t i = 0; i < count; i++)
		layers_cut_beneath(layers, cache_device(&caches[i]));
	free(caches);
}

static char *overlap_between(const char *path, const char *other, bool through_caches)
{
	char *place, *overlap = NULL;
	struct layers a, b;

	explore(&a, path);
	explore(&b, other);
	if (!through_caches) {
		stop_at_caches(&a);
		stop_at_caches(&b);
	}
	place = meeting_place(&a, &b);
	if (place)
		overlap = xasprintf("%s and %s overlap on %s", path, other, place);
	free(place);
	layers_destroy(&b);
	layers_destroy(&a);
	return overlap;
}

char *overlap_unless_stacked(const char *path, const char *other)
{
	return overlap_between(path, other, false);
}

bool devices_are_apart(const char *origin, const char *store)
{
	char *overlap = overlap_between(origin, store, true);
	bool apart = !overlap ||
		     failed("%s, so writing to one would damage the other; name another device", overlap);

	free(overlap);
	return apart;
}

struct candidate {
	const char *path;
	bool read_only;
	dev_t shared; /* a device through which users may reach it, or 0 */
	struct layers layers;
};

/* NULL, or where @candidate meets a device that @user has, other than through @user. Free it. */
static char *meets_member(const struct candidate *candidate, dev_t member, dev_t user)
{
	struct layers layers;
	char *place;

	layers_of_member(&layers, member, user);
	if (candidate->shared)
		layers_cut_at(&layers, candidate->shared);
	place = meeting_place(&candidate->layers, &layers);
	layers_destroy(&layers);
	return place;
}

static bool apart_from_member(const struct candidate *candidate, const struct cache *cache,
			      const char *role, const char *member)
{
	char *place = meets_member(candidate, device_number(member), cache_device(cache)), *name;

	if (!place)
		return true;
	name = device_name(member);
	if (offline_same(candidate->path, name))
		print_error("%s is in use as the %s of %s; remove that first", candidate->path, role,
			    cache->name);
	else
		print_error("%s and %s, the %s of %s, overlap on %s; name another device, or remove %s first",
			    candidate->path, name, role, cache->name, place, cache->name);
	free(name);
	free(place);
	return false;
}

static bool apart_from_cache(const struct candidate *candidate, const struct cache *cache)
{
	struct table table;

	if (!mapper_find_table(cache->kernel_name, &table))
		return true;
	if (!(candidate->read_only && table.read_only) &&
	    !apart_from_member(candidate, cache, "origin", table.origin))
		return false;
	return table.kind != RF_STORE_DEVICE ||
	       apart_from_member(candidate, cache, "cache device", table.store);
}

static bool apart_from_caches(const struct candidate *candidate)
{
	struct cache *caches;
	size_t count = cache_list(&caches), passed = 0;

	while (passed < count && apart_from_cache(candidate, &caches[passed]))
		passed++;
	free(caches);
	return passed == count;
}

static bool apart_from_mount(const struct candidate *candidate, const struct mntent *mount)
{
	struct stat status;
	char *place;

	if (*mount->mnt_fsname != '/' || stat(mount->mnt_fsname, &status) || !S_ISBLK(status.st_mode) ||
	    (candidate->read_only && hasmntopt(mount, MNTOPT_RO)))
		return true;
	place = meets_member(candidate, status.st_rdev, status.st_rdev);
	if (!place)
		return true;
	if (offline_same(candidate->path, mount->mnt_fsname))
		print_error("%s is in use, mounted on %s; unmount it first", candidate->path,
			    mount->mnt_dir);
	else
		print_error("%s and %s, which is mounted on %s, overlap on %s; name another device, or unmount that first",
			    candidate->path, mount->mnt_fsname, mount->mnt_dir, place);
	free(place);
	return false;
}

static bool apart_from_mounts(const struct candidate *candidate)
{
	FILE *list = setmntent("/proc/self/mounts", "re");
	const struct mntent *mount;
	bool apart = true;

	while (list && apart && (mount = getmntent(list)))
		apart = apart_from_mount(candidate, mount);
	if (list)
		endmntent(list);
	return apart;
}

bool apart_from_other_users(const char *path, dev_t device, bool read_only)
{
	struct candidate candidate = { .path = path, .read_only = read_only, .shared = device };
	bool apart;

	layers_of_path(&candidate.layers, path);
	apart = apart_from_caches(&candidate) && apart_from_mounts(&candidate);
	layers_destroy(&candidate.layers);
	return apart;
}

bool apart_from_users(const char *path, bool read_only)
{
	return apart_from_other_users(path, 0, read_only);
}

bool may_write_both(const char *origin, const char *store)
{
	return devices_are_apart(origin, store) && apart_from_users(store, false) &&
	       apart_from_users(origin, false);
}
