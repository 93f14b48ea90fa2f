// SPDX-License-Identifier: GPL-2.0-only
/*
 * First come the initramfs images in /boot, then the checks of an early cache and of its line,
 * and last "refetchctl initramfs", which the hook of initramfs-tools runs.
 */
#include "boot/early.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <linux/crc32.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "admin/check/hazards.h"
#include "admin/check/layers.h"
#include "admin/live/mapper.h"
#include "admin/live/notes.h"
#include "admin/offline.h"
#include "boot/conflicts.h"
#include "boot/tab.h"
#include "util/command.h"
#include "util/message.h"
#include "util/options.h"
#include "util/system.h"

#define BOOT_ON_ORIGIN "/boot lies on its origin, which the boot loader reads and writes without the cache; " \
		       "move /boot to a partition of its own, or do without that setting"

static const char *boot_directory(void)
{
	return getenv("REFETCH_BOOT") ?: "/boot";
}

/*
 * An image that was made from a line with write-back or persist has a mark of that line.
 * The mark is an empty file, whose name follows from the line's name and devices. This
 * returns its path in the image. Free it.
 */
static char *mark_of(const struct recipe *recipe)
{
	char *text = xasprintf("%s\n%s\n%s", recipe->name, recipe->origin, recipe->store);
	char *mark = xasprintf("conf/refetch-needs-cache-%08x", crc32_le(~0U, (u8 *)text, strlen(text)));

	free(text);
	return mark;
}

/* Puts the mark into the tree at @directory, of which an image is being made. Prints why not. */
static bool images_mark(const char *directory, const struct recipe *recipe)
{
	char *mark = mark_of(recipe), *path = xasprintf("%s/%s", directory, mark);
	int fd = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0644);
	bool made = (fd >= 0 && !close(fd)) || failed("cannot make %s: %m", path);

	free(path);
	free(mark);
	return made;
}

/* Starts lsinitramfs, and returns its output. */
static FILE *list_image(char *image, pid_t *child)
{
	static char program[] = "lsinitramfs";
	posix_spawn_file_actions_t actions;
	int ends[2];

	if (pipe2(ends, O_CLOEXEC) || posix_spawn_file_actions_init(&actions) ||
	    posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO))
		die("cannot make a pipe: %m");
	errno = posix_spawnp(child, program, &actions, NULL, (char *[]){ program, image, NULL }, environ);
	if (errno)
		die("cannot run %s: %m; only initramfs-tools can start a cache in the initramfs", program);
	posix_spawn_file_actions_destroy(&actions);
	close(ends[1]);
	return fdopen(ends[0], "r");
}

/* Looks into the image itself: a record of it would not notice a copy or a failed update. */
static bool image_has(char *image, const char *mark)
{
	bool found = false;
	char *line = NULL;
	size_t size = 0;
	pid_t child;
	FILE *list = list_image(image, &child);
	int status;

	if (!list)
		die("out of memory");
	while (getline(&line, &size, list) > 0) {
		line[strcspn(line, "\n")] = '\0';
		found |= !strcmp(line, mark);
	}
	free(line);
	fclose(list);
	return waitpid(child, &status, 0) == child && !status && found;
}

static char *check_kernel(const char *kernel, const char *mark)
{
	const char *version = strchr(basename(kernel), '-') + 1;
	char *image = xasprintf("%s/initrd.img-%s", boot_directory(), version), *complaint = NULL;

	if (access(image, F_OK))
		complaint = xasprintf("%s has no initramfs, and could mount the bare origin; run 'update-initramfs -c -k %s', or remove that kernel",
				      kernel, version);
	else if (!image_has(image, mark))
		complaint = xasprintf("%s does not know that the cache device is needed, and could mount the bare origin; run 'update-initramfs -u -k all'",
				      image);
	free(image);
	return complaint;
}

/* NULL, or a complaint that names a kernel which could boot without the mark. Free it. */
static char *images_check(const struct recipe *recipe)
{
	char *pattern = xasprintf("%s/vmlinu[xz]-*", boot_directory());
	char *mark = mark_of(recipe), *complaint = NULL;
	glob_t kernels = { };

	if (glob(pattern, 0, NULL, &kernels))
		complaint = xasprintf("%s has no kernel, so its initramfs cannot be checked; mount it",
				      boot_directory());
	for (size_t i = 0; i < kernels.gl_pathc && !complaint; i++)
		complaint = check_kernel(kernels.gl_pathv[i], mark);
	globfree(&kernels);
	free(mark);
	free(pattern);
	return complaint;
}

/* Whether any of the boot loader's files lie on @device. */
static bool images_lie_on(dev_t device)
{
	static const char *const places[] = { ".", "grub", "efi", "../efi", NULL };
	bool found = false;

	for (const char *const *place = places; *place && !found; place++) {
		char *directory = xasprintf("%s/%s", boot_directory(), *place);

		found = device_holds(device, directory);
		free(directory);
	}
	return found;
}

bool early_cache(const struct tab *tab, const struct cache *cache)
{
	const struct tab_entry *entry = tab_find(tab, cache->name);

	return !cache->attached && cache->presence != CACHE_FOREIGN &&
	       ((entry && entry->initramfs) || device_holds(cache_device(cache), "/") ||
		device_holds(cache_device(cache), "/usr"));
}

static bool is_device(const char *path, const char *word)
{
	char *node = *word == '/' ? xstrdup(word) : device_node(device_number(word));
	bool same = offline_same(path, node);

	free(node);
	return same;
}

static bool line_names_table(const struct tab_entry *entry, const struct table *table)
{
	char *origin = origin_path(entry->recipe.origin), *store = device_path(entry->recipe.store);
	bool same = is_device(origin, table->origin) && is_device(store, table->store);

	free(store);
	free(origin);
	return same;
}

/* Only a mock of sysfs has running caches without a table. */
static bool line_names_cache(const struct tab_entry *entry, const struct cache *cache)
{
	struct table table;

	return mapper_find_table(cache->kernel_name, &table) ? line_names_table(entry, &table) :
							       !sysfs_is_live();
}

/* Whether the line of @cache is for the initramfs, and names the devices that it is running on. */
static bool early_line_matches(const struct tab_entry *entry, const struct cache *cache)
{
	return entry && !entry->complaint && entry->initramfs && line_names_cache(entry, cache);
}

static char *check_next_boot(const struct tab *tab, const struct cache *cache, const char *durable,
			     const struct table *next)
{
	const struct tab_entry *entry = tab_find(tab, cache->name);

	if (!entry || entry->complaint || !entry->initramfs)
		return xasprintf("the next boot would mount the bare origin; give it a good line in %s with the options initramfs,%s, and run 'update-initramfs -u -k all'",
				 tab->path, durable);
	if (!settings_durable(&entry->recipe.settings))
		return xasprintf("the initramfs would go on without the cache device; add %s to %s:%u, and run 'update-initramfs -u -k all'",
				 durable, tab->path, entry->line);
	if (!(next ? line_names_table(entry, next) : line_names_cache(entry, cache)))
		return xasprintf("%s:%u names other devices; correct it, and run 'update-initramfs -u -k all'",
				 tab->path, entry->line);
	return images_check(&entry->recipe);
}

bool early_allows(const struct tab *tab, const struct cache *cache, const struct settings *settings,
		  const struct table *next)
{
	const char *durable = settings_durable(settings);
	char *complaint = NULL;
	bool allowed;

	if (durable && images_lie_on(cache_device(cache)))
		complaint = xstrdup(BOOT_ON_ORIGIN);
	else if (durable && early_cache(tab, cache))
		complaint = check_next_boot(tab, cache, durable, next);
	allowed = !complaint || failed("%s cannot have %s: %s", cache->name, durable, complaint);
	free(complaint);
	return allowed;
}

/* Only a new table can turn persist on. */
static bool start_persisting(const struct cache *cache)
{
	struct table table;

	if (!mapper_get_table(cache->kernel_name, &table))
		return false;
	if (!strcmp(settings_get(&table.settings, "persist"), "1"))
		return true;
	free(settings_set(&table.settings, "persist", "1"));
	return mapper_reload(cache->kernel_name, &table);
}

bool early_complete(const struct tab *tab, const struct tab_entry *entry, const struct cache *cache)
{
	const struct settings *settings = &entry->recipe.settings;

	if (!settings_durable(settings))
		return true;
	if (other_module())
		return failed("%s", other_module());
	intent_lock(cache->name);
	if (!passes(hazard_of_change(cache, settings, tab_cache_accepts(tab, cache->name))) ||
	    !early_allows(tab, cache, settings, NULL))
		return false;
	if (!strcmp(settings_get(settings, "persist"), "1") && !start_persisting(cache))
		return false;
	return !settings_writeback(settings) || passes(cache_set_mode(cache, "writeback"));
}

/* The initramfs starts its caches before it opens LUKS. */
static char *check_device(const char *spec, const char *path)
{
	struct layers layers;
	struct stat status;
	bool encrypted;

	if (stat(path, &status))
		return xasprintf("%s is not there; correct the line, or connect the device", spec);
	layers_of_path(&layers, path);
	encrypted = layers.encrypted;
	layers_destroy(&layers);
	return encrypted ? xasprintf("%s lies on dm-crypt, which the initramfs opens only after its caches; name the device beneath LUKS",
				     spec) : NULL;
}

static char *check_origin(const struct recipe *recipe)
{
	char *path = origin_path(recipe->origin), *complaint = check_device(recipe->origin, path);
	struct stat status;
	bool holds_boot = !complaint && !stat(path, &status) && images_lie_on(status.st_rdev);

	if (holds_boot && settings_writeback(&recipe->settings))
		complaint = xasprintf("%s cannot have mode=writeback: " BOOT_ON_ORIGIN, recipe->name);
	else if (holds_boot)
		print_warning("/boot lies on the origin of %s, and grub-install cannot see the disk beneath a cache; move /boot to a partition of its own",
			      recipe->name);
	free(path);
	return complaint;
}

static char *check_content(const char *spec, const char *path)
{
	char *content = device_content(path), *complaint = NULL;
	struct stat status;

	if (content)
		complaint = xasprintf("%s holds %s; name another cache device, or erase this one",
				      spec, content);
	else if (!stat(path, &status) && S_ISBLK(status.st_mode) &&
		 survey_dirty_blocks(status.st_rdev) == DIRTY_UNKNOWN)
		complaint = xasprintf("%s is in use, or is neither blank nor a cache; 'refetchctl check' says which",
				      spec);
	free(content);
	return complaint;
}

static bool is_running(const struct tab_entry *entry)
{
	struct cache cache;

	return caches_are_visible() && cache_lookup(&cache, entry->recipe.name) &&
	       early_line_matches(entry, &cache);
}

static char *check_store(const struct tab_entry *entry)
{
	const struct recipe *recipe = &entry->recipe;
	char *path = device_path(recipe->store), *complaint = check_device(recipe->store, path);

	if (!complaint && !is_running(entry))
		complaint = check_content(recipe->store, path);
	free(path);
	return complaint;
}

bool early_line_can_start(const struct tab *tab, const struct tab_entry *entry)
{
	char *complaint = check_origin(&entry->recipe);
	bool fatal = complaint || settings_durable(&entry->recipe.settings), good;

	if (!complaint && entry->recipe.kind == RF_STORE_DEVICE)
		complaint = check_store(entry);
	if (complaint && !fatal)
		print_warning("%s:%u: %s; until then, %s starts without its cache", tab->path,
			      entry->line, complaint, entry->recipe.name);
	good = !complaint || !fatal || failed("%s:%u: %s", tab->path, entry->line, complaint);
	free(complaint);
	return good;
}

/* A cache that cannot be asked, such as a suspended one, may have dirty blocks. */
static bool needs_its_store(const struct cache *cache)
{
	if (cache->presence != CACHE_RUNNING)
		return cache->presence == CACHE_SUSPENDED;
	return cache_reads_as(cache, "mode", "writeback") || !cache_reads_as(cache, "stats/dirty_blocks", "0") ||
	       !cache_reads_as(cache, "persist", "0");
}

static bool keeps_safe(const struct tab *tab, const struct cache *cache)
{
	const struct tab_entry *entry = tab_find(tab, cache->name);

	if (!early_cache(tab, cache) || !needs_its_store(cache) ||
	    (early_line_matches(entry, cache) && settings_durable(&entry->recipe.settings)))
		return true;
	return failed("%s has write-back, dirty blocks or persist, and the new initramfs would not wait for its cache device.\n"
		      "Keep its line as it was, or run 'refetchctl store %s --none' first.",
		      cache->name, cache->name);
}

static bool keeps_all_safe(const struct tab *tab)
{
	struct cache *caches;
	size_t count = cache_list(&caches);
	bool safe = true;

	for (size_t i = 0; i < count; i++)
		safe &= keeps_safe(tab, &caches[i]);
	free(caches);
	return safe;
}

static bool line_can_start(const struct tab *tab, const struct tab_entry *entry)
{
	return tab_entry_is_good(tab, entry) &&
	       (!caches_are_visible() || tab_entry_can_start(tab, entry)) &&
	       early_line_can_start(tab, entry);
}

/* Frees @path. */
static void print_device(char *path)
{
	puts(path);
	free(path);
}

static bool add_line(const char *directory, const struct recipe *recipe)
{
	print_device(origin_path(recipe->origin));
	if (recipe->kind == RF_STORE_DEVICE)
		print_device(device_path(recipe->store));
	return !settings_durable(&recipe->settings) || images_mark(directory, recipe);
}

/* A refusal stops update-initramfs, which then leaves the old image in place. */
static int run_initramfs(int argc, char **argv)
{
	const char *path = TAB_PATH;
	const struct cli_option options[] = { TAB_OPTION(&path), { } };
	int count = parse_options(argc, argv, options, 0, 1);
	struct tab tab;
	bool good;

	tab_load(&tab, path);
	good = !caches_are_visible() || keeps_all_safe(&tab);
	for (const struct tab_entry *entry = tab.entries; entry < tab.entries + tab.count; entry++)
		good &= !entry->initramfs || line_can_start(&tab, entry);
	for (size_t i = 0; good && count && i < tab.count; i++)
		good = !tab.entries[i].initramfs || add_line(argv[0], &tab.entries[i].recipe);
	tab_destroy(&tab);
	return good ? EXIT_SUCCESS : EXIT_FAILURE;
}

DEFINE_COMMAND(initramfs,
	       .operands = "[DIRECTORY]",
	       .summary = "check that an initramfs may be made from " TAB_PATH,
	       .description = "update-initramfs runs this with the DIRECTORY that it is filling. That gets a mark\n"
			      "of each line that needs its cache device, and the lines' devices are printed.\n",
	       .examples = "refetchctl initramfs\n",
	       .run = run_initramfs);
