// SPDX-License-Identifier: GPL-2.0-only
/*
 * refetchctl udev: the program behind 63-refetch.rules.
 *
 * An origin shows the same file system, PV or array as its cached device, but
 * may be out of date, and must not be written. So it is hidden while its cache
 * runs, and for as long as refetchtab lists it: udev forgets what it holds, and
 * no later rule hands it to LVM, md, btrfs or a mount. Its partitions go with it.
 *
 * udev asks about every device, so nothing here opens one exclusively, or writes to one.
 */
#include <asm/byteorder.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <syslog.h>
#include <unistd.h>
#include <uuid.h>

#include "admin/check/hazards.h"
#include "admin/check/layers.h"
#include "admin/disk.h"
#include "admin/live/cache.h"
#include "admin/live/mapper.h"
#include "admin/offline.h"
#include "admin/recipe.h"
#include "boot/tab.h"
#include "util/command.h"
#include "util/options.h"
#include "util/system.h"

#define MAX_LINKS 256
#define POLL_SECONDS 0.02
#define RELEASE_SECONDS 60
#define FRAME_BYTES ((size_t)RF_FRAME_SECTORS * SECTOR_SIZE)

enum link_rule {
	AS_CACHE_DEVICE,
	AS_ORIGIN,
	AS_PARTITION_OF_ORIGIN,
};

/* The block device that udev asks about. The role_is functions say what it is to the caches. */
struct subject {
	const char *path;
	dev_t number;	    /* 0 for an image */
	char directory[64]; /* in sysfs */
	char **links;	    /* that udev is about to give it; NULL ends them */
};

/* Dies unless @path exists. */
static void subject_init(struct subject *subject, const char *path, char **links)
{
	struct stat status;

	if (stat(path, &status))
		die("%s: %m", path);
	*subject = (struct subject){ .path = path, .number = status.st_rdev, .links = links };
	snprintf(subject->directory, sizeof(subject->directory), "/sys/dev/block/%u:%u",
		 major(subject->number), minor(subject->number));
}

/* The files that match @pattern under the device's sysfs directory. Call globfree(). */
static glob_t subject_files(const struct subject *subject, const char *pattern)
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

static bool role_is_cached(const struct subject *subject, struct cache *cache)
{
	return is_cached(subject->directory, cache);
}

/* Whether it is a cached device, or a partition of one. */
static bool role_is_in_cached(const struct subject *subject, struct cache *cache)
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

/* Whether it has the superblock of a cache device, even a damaged one. */
static bool role_is_cache_device(const struct subject *subject, uuid_t uuid)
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

/* Whether a line names it as the origin. A line for the initramfs counts only with @early_too. */
static bool role_is_listed(const struct subject *subject, const char *tab_path, bool early_too)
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

/* Whether a cached device is built on it, as origin or as cache device. */
static bool role_is_under_cache(const struct subject *subject)
{
	struct cache cache;

	return any_file(subject, "holders/*", is_cached, &cache);
}

/* Whether it, or a partition of it, is mounted or has some other device built on it. */
static bool role_is_used_bare(const struct subject *subject)
{
	struct cache cache;

	return any_file(subject, "{.,*[0-9]}/holders/*", is_other_holder, &cache) ||
	       any_file(subject, "{.,*[0-9]}", is_mounted, &cache);
}

/* Whether a device-mapper device that has been removed has yet to let go of it. */
static bool role_is_being_released(const struct subject *subject)
{
	struct cache cache;

	return any_file(subject, "holders/*", is_removed, &cache);
}

static bool property_is(const char *name, const char *value)
{
	return !strcmp(getenv(name) ?: "", value);
}

/* The links of the rules so far, and the one that LVM's rule would add later. Free links[0]. */
static void collect_links(char *links[MAX_LINKS])
{
	bool is_pv = property_is("ID_FS_TYPE", "LVM2_member") && getenv("ID_FS_UUID_ENC");
	char *text = xasprintf("%s%s %s", is_pv ? PV_LINK_PREFIX : "",
			       is_pv ? getenv("ID_FS_UUID_ENC") : "", getenv("DEVLINKS") ?: "");
	size_t count = 0;

	while (text && count < MAX_LINKS - 1)
		links[count++] = strsep(&text, " ");
	links[count] = NULL;
}

static void print_link(const char *link)
{
	if (!strncmp(link, "/dev/", strlen("/dev/")))
		printf(" %s", link + strlen("/dev/"));
}

/* An origin that is a partition keeps the names of that partition: its cached device has none. */
static void print_links(const struct subject *subject, enum link_rule rule)
{
	fputs("REFETCH_LINKS='", stdout);
	for (char **link = subject->links; *link; link++) {
		if (!link_names_content(*link)) {
			if (rule != AS_PARTITION_OF_ORIGIN || !link_names_partition(*link))
				print_link(*link);
		} else if (rule == AS_ORIGIN) {
			char *moved = link_when_hidden(*link);

			print_link(moved);
			free(moved);
		}
	}
	puts("'");
}

static void print_devices_below(const struct subject *subject)
{
	glob_t slaves = subject_files(subject, "slaves/*");
	char number[32];

	fputs("REFETCH_BELOW='", stdout);
	for (size_t i = 0; i < slaves.gl_pathc; i++) {
		if (read_value(slaves.gl_pathv[i], "dev", number, sizeof(number)))
			printf(" /dev/block/%s", number);
	}
	puts("'");
	globfree(&slaves);
}

static void print_hidden(const struct subject *subject, enum link_rule rule)
{
	puts("REFETCH_HIDDEN=1");
	print_links(subject, rule);
}

static void print_cache_device(const struct subject *subject, const uuid_t uuid)
{
	char text[UUID_STR_LEN];

	uuid_unparse_lower(uuid, text);
	printf("REFETCH_CACHE_UUID=%s\n", text);
	print_links(subject, AS_CACHE_DEVICE);
}

/*
 * A listed origin that is in use already is left as it is. Hiding it would come
 * too late, and systemd would take the loss of its links for the loss of the disk.
 */
static void print_properties(const struct subject *subject, const char *tab_path)
{
	struct cache cache;
	bool is_store;
	uuid_t uuid;

	if (role_is_cached(subject, &cache))
		print_devices_below(subject);
	if (role_is_in_cached(subject, &cache))
		puts("REFETCH_CACHED=1");

	is_store = role_is_cache_device(subject, uuid);
	if (property_is("REFETCH_HIDDEN", "1"))
		print_hidden(subject, AS_PARTITION_OF_ORIGIN);
	else if ((!is_store && role_is_under_cache(subject)) ||
		 (role_is_listed(subject, tab_path, true) && !role_is_used_bare(subject)))
		print_hidden(subject, AS_ORIGIN);
	/* A member of a mirror may start as its array does. */
	else if (is_store && !property_is("ID_FS_USAGE", "raid"))
		print_cache_device(subject, uuid);
}

static void probe_again(const struct subject *subject)
{
	double deadline = monotonic_seconds() + RELEASE_SECONDS;

	while (role_is_being_released(subject) && monotonic_seconds() < deadline)
		sleep_seconds(POLL_SECONDS);
	device_announce(subject->number);
}

/* Only a new table can turn persist off. */
static bool end_persist(const struct cache *cache)
{
	struct mapper_device now;
	struct mapping mapping;
	struct table table;
	bool ended;

	/* Another command is changing the table, and udev will see its result. */
	if (!mapper_describe(cache->kernel_name, &now) || now.has_loaded_table ||
	    !mapper_get_table(cache->kernel_name, &table))
		return false;
	settings_end_durability(&table.settings);
	mapping = mapping_of_cache(&table);
	mapper_never_wait_for_udev();
	ended = mapper_load(cache->kernel_name, &mapping) && mapper_switch(cache->kernel_name, &mapping);
	mapping_destroy(&mapping);
	return ended;
}

static const char *durable_setting(const struct cache *cache)
{
	if (cache_reads_as(cache, "mode", "writeback"))
		return "mode=writeback";
	return cache_reads_as(cache, "persist", "1") ? "persist=1" : NULL;
}

/* udev discards what its programs print, so this goes to the system's log. */
static void end_durability(const struct cache *cache, const char *cause)
{
	char *complaint = NULL;

	if (cache_reads_as(cache, "mode", "writeback"))
		complaint = cache_set_mode(cache, "writethrough");
	if (!complaint && cache_reads_as(cache, "persist", "1") && !end_persist(cache))
		complaint = xasprintf("%s cannot be reloaded without persist=1", cache->name);
	if (complaint)
		syslog(LOG_DAEMON | LOG_ERR, "%s, though %s", complaint, cause);
	else
		syslog(LOG_DAEMON | LOG_WARNING, "%s goes on without write-back and persist: %s", cache->name,
		       cause);
	free(complaint);
}

static void leave_writeback(const struct subject *subject)
{
	struct cache cache;

	if (role_is_in_cached(subject, &cache) && durable_setting(&cache))
		end_durability(&cache, "it holds an LVM PV or an md member; " MEMBER_WAY_OUT);
}

static void check_content(const struct cache *cache, const struct tab *tab)
{
	const char *durable = durable_setting(cache);
	char *path, *complaint;

	if (!durable || !cache_was_created(cache) || (tab_cache_accepts(tab, cache->name) & RISK_UNWATCHED))
		return;
	path = cache_path(cache);
	complaint = risk_complaint(RISK_UNWATCHED, 0, unwatched_content(path, cache, durable));
	if (complaint)
		end_durability(cache, complaint);
	free(complaint);
	free(path);
}

/* Of each cache that the device is, or lies on. */
static void check_contents_below(const struct subject *subject, const char *tab_path)
{
	struct cache *caches;
	size_t count = cache_select(&caches, 0, NULL);
	struct tab tab;

	tab_read(&tab, tab_path);
	for (size_t i = 0; i < count; i++)
		if (device_lies_on(subject->number, cache_device(&caches[i])))
			check_content(&caches[i], &tab);
	tab_destroy(&tab);
	free(caches);
}

/* An array that was built without superblocks has no members that could be assembled bare. */
static void leave_writeback_below(const struct subject *array)
{
	glob_t slaves = subject_files(array, "slaves/*");

	for (size_t i = 0; i < slaves.gl_pathc; i++) {
		char *node = device_node(device_number_in(slaves.gl_pathv[i], "dev"));
		struct subject slave;
		struct cache cache;

		if (!access(node, F_OK)) {
			subject_init(&slave, node, NULL);
			if (role_is_in_cached(&slave, &cache) && member_on(node))
				leave_writeback(&slave);
		}
		free(node);
	}
	globfree(&slaves);
}

static int run_udev(int argc, char **argv)
{
	bool listed = false, changed = false, member = false, array = false, content = false;
	const char *tab_path = TAB_PATH;
	const struct cli_option options[] = {
		TAB_OPTION(&tab_path),
		{ "listed", NULL, "only exit with 0 if a DEVICE is the origin of a line without initramfs",
		  option_flag, &listed },
		{ "changed", NULL, "have udev look at each DEVICE again, and at its partitions",
		  option_flag, &changed },
		{ "member", NULL, "end write-back and persist on the cached DEVICE: it has become a PV or md member",
		  option_flag, &member },
		{ "array", NULL, "do the same for each cached member of the md array DEVICE",
		  option_flag, &array },
		{ "content", NULL, "do the same for a cache beneath DEVICE, if a bare use of what it holds would go unnoticed",
		  option_flag, &content },
		{ }
	};
	int count = parse_options(argc, argv, options, 1, argc);
	char *links[MAX_LINKS];
	bool found = false;

	collect_links(links);
	for (int i = 0; i < count; i++) {
		struct subject subject;

		/* A cache may have been removed because one of its devices is gone. */
		if (changed && access(argv[i], F_OK))
			continue;
		subject_init(&subject, argv[i], links);
		if (listed)
			found |= role_is_listed(&subject, tab_path, false);
		else if (changed)
			probe_again(&subject);
		else if (member)
			leave_writeback(&subject);
		else if (content)
			check_contents_below(&subject, tab_path);
		else if (array)
			leave_writeback_below(&subject);
		else
			print_properties(&subject, tab_path);
	}
	free(links[0]);
	return listed && !found ? EXIT_FAILURE : EXIT_SUCCESS;
}

DEFINE_COMMAND(udev,
	       .operands = "DEVICE...",
	       .summary = "tell udev which devices are origins and cache devices",
	       .description = "udev runs this for every block device, and imports what it prints.\n",
	       .examples = "refetchctl udev /dev/sdb\n",
	       .run = run_udev);
