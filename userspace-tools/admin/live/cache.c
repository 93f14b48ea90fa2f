// SPDX-License-Identifier: GPL-2.0-only
/* Finds caches under /sys/block, reads and writes their files, and waits for their background work. */
#include "admin/live/cache.h"

#include <dirent.h>
#include <errno.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "admin/live/mapper.h"
#include "admin/live/notes.h"
#include "admin/outcome.h"
#include "util/message.h"
#include "util/options.h"
#include "util/system.h"
#include "util/units.h"

#define POLL_SECONDS 0.05

/* How long a cache that reports a fault may go without progress. */
#define STALL_SECONDS 3

static bool is_ours(const char *uuid)
{
	return uuid_has_prefix(uuid, UUID_PREFIX);
}

/* The devices that the live table and the loaded one have open. */
struct slaves {
	size_t count;
	bool hidden_origin;
};

static struct slaves slaves_of(const struct cache *cache)
{
	char *pattern = xasprintf("%s/slaves/*", cache->disk), uuid[NAME_SIZE + 1];
	struct slaves slaves = { };
	glob_t found = { };

	glob(pattern, 0, NULL, &found);
	slaves.count = found.gl_pathc;
	for (size_t i = 0; i < found.gl_pathc; i++)
		if (read_value(found.gl_pathv[i], "dm/uuid", uuid, sizeof(uuid)))
			slaves.hidden_origin |= uuid_has_prefix(uuid, HIDDEN_UUID_PREFIX);
	globfree(&found);
	free(pattern);
	return slaves;
}

/* A device has no size before its first table resumes, and a wiped table has no devices. */
static bool maps_nothing(const struct cache *cache, struct slaves slaves)
{
	uint64_t sectors;

	return read_number(cache->disk, "size", &sectors) && (!sectors || !slaves.count);
}

static enum presence idle_presence(const struct cache *cache, enum presence unless_suspended)
{
	uint64_t suspended;

	read_number(cache->disk, "dm/suspended", &suspended);
	return suspended ? CACHE_SUSPENDED : unless_suspended;
}

static enum presence presence_of(const struct cache *cache, struct slaves slaves)
{
	if (!access(cache->directory, F_OK))
		return CACHE_RUNNING;
	if (is_ours(cache->uuid))
		return maps_nothing(cache, slaves) ? CACHE_UNMAPPED : idle_presence(cache, CACHE_ABSENT);
	if (slaves.hidden_origin)
		return idle_presence(cache, slaves.count == 1 ? CACHE_ABSENT : CACHE_DETACHED);
	return attach_record_exists(cache->kernel_name, cache->uuid) ? CACHE_DETACHED : CACHE_FOREIGN;
}

static bool describe(struct cache *cache, const char *block, const char *node)
{
	struct slaves slaves;

	snprintf(cache->node, sizeof(cache->node), "%s", node);
	snprintf(cache->disk, sizeof(cache->disk), "%s/%s", block, node);
	snprintf(cache->directory, sizeof(cache->directory), "%s/refetch", cache->disk);
	if (!read_value(cache->disk, "dm/name", cache->kernel_name, NAME_SIZE))
		return false;
	memcpy(cache->name, cache->kernel_name, NAME_SIZE);
	name_decode(cache->name);
	read_value(cache->disk, "dm/uuid", cache->uuid, sizeof(cache->uuid));
	slaves = slaves_of(cache);
	cache->presence = presence_of(cache, slaves);
	cache->attached = cache->presence == CACHE_DETACHED ||
			  (slaves.hidden_origin && !is_ours(cache->uuid));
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

bool caches_are_visible(void)
{
	char *block = xasprintf("%s/block", sysfs_root());
	bool visible = !access(block, F_OK);

	free(block);
	return visible;
}

size_t cache_list(struct cache **caches)
{
	return list_devices(caches, CACHE_DETACHED);
}

/* Without udev, the node in /dev/mapper is one of its own, and no link to /dev/dm-N. */
static bool is_node_of(const struct cache *cache, const char *path)
{
	struct stat status;

	return !stat(path, &status) && S_ISBLK(status.st_mode) && status.st_rdev == cache_device(cache);
}

static bool is_called(const struct cache *cache, const char *name)
{
	char real[PATH_MAX];

	if (!strchr(name, '/'))
		return !strcmp(name, cache->name) || !strcmp(name, cache->kernel_name);
	if (!strncmp(name, "/dev/mapper/", strlen("/dev/mapper/")))
		return !strcmp(name + strlen("/dev/mapper/"), cache->kernel_name);
	return (realpath(name, real) && !strcmp(basename(real), cache->node)) || is_node_of(cache, name);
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
		memcpy(cache->uuid, devices[i].uuid, sizeof(cache->uuid));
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

bool cache_was_created(const struct cache *cache)
{
	return is_ours(cache->uuid);
}

void cache_refresh(struct cache *cache)
{
	const struct cache before = *cache;

	if (!cache_lookup(cache, before.kernel_name))
		die("%s has been removed or renamed meanwhile", before.name);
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
		die("%s is not a running cache; 'refetchctl attach' gives a volume one, and 'dmsetup table' says what this is",
		    name);
}

void cache_open(struct cache *cache, const char *name)
{
	cache_find(cache, name);
	if (cache->presence == CACHE_SUSPENDED)
		die(IS_SUSPENDED, name);
	if (cache->presence == CACHE_ABSENT)
		die("%s runs without a store; 'refetchctl store' gives it one", name);
	if (cache->presence == CACHE_DETACHED)
		die("%s has lost its cache, as happens when LVM rewrites its table; run 'refetchctl attach %s'",
		    name, name);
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
		die("no cache is running; make one with 'refetchctl create' or 'attach'");
	*cache = all[0];
	free(all);
}

dev_t cache_device(const struct cache *cache)
{
	return device_number_in(cache->disk, "dev");
}

char *cache_path(const struct cache *cache)
{
	char *path = xasprintf("/dev/mapper/%s", cache->kernel_name);

	if (is_node_of(cache, path))
		return path;
	free(path);
	return xasprintf("/dev/%s", cache->node);
}

bool cache_get_table(const struct cache *cache, struct table *table)
{
	if (!mapper_get_table(cache->kernel_name, table))
		return false;
	if (table->kind == RF_STORE_RAM)
		table->memory_bytes = table->store_bytes;
	else
		table->memory_bytes = cache_number(cache, "stats/metadata_bytes") +
				      cache_number(cache, "stats/staging_bytes");
	return true;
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

bool cache_reads_as(const struct cache *cache, const char *file, const char *expected)
{
	char value[VALUE_SIZE];

	return cache_read(cache, file, value) && !strcmp(value, expected);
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
	else if (err == ENOENT && other_module())
		complaint = xasprintf("%s has no %s: %s", cache->name, file, other_module());
	else if (err)
		complaint = xasprintf("cannot set %s of %s: %s", file, cache->name, cause);
	free(cause);
	return complaint;
}

static char *enter_writeback(const struct cache *cache)
{
	char allowed[VALUE_SIZE], *complaint;

	if (other_module())
		return xstrdup(other_module());
	cache_read(cache, "allow_writeback", allowed);
	complaint = cache_write(cache, "allow_writeback", "1") ?: cache_write(cache, "mode", "writeback");
	if (complaint)
		free(cache_write(cache, "allow_writeback", allowed));
	return complaint;
}

char *cache_set_mode(const struct cache *cache, const char *mode)
{
	char *complaint;

	if (!strcmp(mode, "writeback"))
		return enter_writeback(cache);
	complaint = cache_write(cache, "mode", mode);
	/* A shutdown comes here, so another version's module is asked for nothing but the mode. */
	if (complaint || other_module() || !cache_was_created(cache))
		return complaint;
	return cache_write(cache, "allow_writeback", "0");
}

/* Waits until no blocks are left. @what completes "N blocks are still". */
static bool count_down(const struct cache *cache, uint64_t (*blocks_left)(const struct cache *cache),
		       const char *label, const char *what)
{
	uint64_t total = blocks_left(cache), least = total, left;
	double progressed = monotonic_seconds();
	char state[VALUE_SIZE];

	while ((left = blocks_left(cache))) {
		if (left < least) {
			least = left;
			progressed = monotonic_seconds();
		}
		if (interrupted())
			return failed("interrupted; %s is as usable as before, and %s blocks are still %s",
				      cache->name, format_count(left).text, what);
		if (monotonic_seconds() - progressed > STALL_SECONDS &&
		    cache_read(cache, "state", state) && strcmp(state, "ok") != 0)
			return failed("%s blocks of %s are still %s, because its state is %s; see 'refetchctl status'",
				      format_count(left).text, cache->name, what, state);
		progress_show(label, 1 - (double)least / (double)(total ?: 1));
		sleep_seconds(POLL_SECONDS);
	}
	progress_erase();
	return true;
}

/* Write-back goes on after a drain, so the count may have risen again before it is seen at 0. */
static uint64_t left_to_drain(const struct cache *cache)
{
	uint64_t dirty = cache_number(cache, "stats/dirty_blocks");
	char cleaner[VALUE_SIZE];

	return cache_read(cache, "cleaner", cleaner) && strcmp(cleaner, "draining") != 0 ? 0 : dirty;
}

bool drain(const struct cache *cache)
{
	warn_of_other_module();
	catch_interrupts();
	return mapper_tell(cache->kernel_name, "flush") &&
	       count_down(cache, left_to_drain, "writing dirty blocks", "dirty");
}

bool drain_and_report(const struct cache *cache, bool json)
{
	uint64_t dirty = cache_number(cache, "stats/dirty_blocks");

	if (!drain(cache))
		return false;
	print_outcome(json, cache->name, "written_blocks", dirty, "wrote %s dirty blocks to the origin",
		      format_count(dirty).text);
	return true;
}

static uint64_t left_to_warm(const struct cache *cache)
{
	return cache_number(cache, "stats/warm_blocks");
}

bool await_warm_up(const struct cache *cache)
{
	catch_interrupts();
	return count_down(cache, left_to_warm, "reading hot blocks", "to be read");
}
