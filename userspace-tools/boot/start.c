// SPDX-License-Identifier: GPL-2.0-only
/*
 * refetchctl start and stop bring the caches of refetchtab up and down, with or without
 * systemd. refetchctl shutdown makes every origin complete, and removes nothing.
 */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "admin/change/assemble.h"
#include "admin/change/attach.h"
#include "admin/change/erase.h"
#include "admin/check/hazards.h"
#include "admin/disk.h"
#include "admin/live/cache.h"
#include "admin/live/mapper.h"
#include "admin/live/notes.h"
#include "admin/outcome.h"
#include "admin/recipe.h"
#include "boot/conflicts.h"
#include "boot/early.h"
#include "boot/tab.h"
#include "util/command.h"
#include "util/system.h"
#include "util/text.h"
#include "util/units.h"

#define POLL_SECONDS 0.1

/* systemd waits this long for most origins. It cannot for one that is named by its content. */
#define SYSTEMD_DEVICE_SECONDS 90

/* The initramfs waits this long for its root. */
#define INITRAMFS_DEVICE_SECONDS 30

#define NOT_SAFE "%s is not started: with %s, its origin is not safe to use without the cache device.\n" \
		 "Bring that back. If it is lost for good, "

struct job {
	const char *path;
	bool check, json;
	bool in_initramfs, cache_lost;
	bool stopping, wipe;
	struct tab tab;
};

/* Waits until @resolve gives a path to @spec that exists. Returns its last answer, to free. */
static char *await_device(char *(*resolve)(const char *spec), const char *spec, double seconds)
{
	double deadline = monotonic_seconds() + seconds;
	char *path;

	while (access(path = resolve(spec), F_OK) && monotonic_seconds() < deadline && !interrupted()) {
		free(path);
		sleep_seconds(POLL_SECONDS);
	}
	return path;
}

static void print_started(const struct job *job, const char *name, bool cached, const char *sentence)
{
	struct json out = { .out = stdout, .compact = true };

	if (!job->json) {
		print_text("%s: %s\n", name, sentence);
		return;
	}
	json_begin_object(&out, NULL);
	json_string(&out, "name", name);
	json_bool(&out, "cached", cached);
	json_end_object(&out);
}

/* The origin alone will do, unless it lacks writes or the store would later serve old data. */
static bool may_start_bare(const struct job *job, const struct tab_entry *entry)
{
	const char *durable = settings_durable(&entry->recipe.settings), *name = entry->recipe.name;

	if (!durable)
		return true;
	if (job->cache_lost) {
		print_warning("%s may lack writes, so check its file system; erase the old cache device before this machine sees it again",
			      name);
		return true;
	}
	if (job->in_initramfs)
		return failed(NOT_SAFE "run 'refetchctl start --initramfs --cache-lost %s'.", name,
			      durable, name);
	return failed(NOT_SAFE "take %s out of %s:%u, and check the file system.", name, durable, durable,
		      job->path, entry->line);
}

static bool start_bare(const struct job *job, const struct tab_entry *entry,
		       const struct table *table)
{
	if (!assemble_bare(&entry->recipe, table))
		return false;
	print_started(job, entry->recipe.name, false, "started without its cache");
	return true;
}

/* NULL, or why the line, whose origin is at @origin, should not have its write-back or persist. Free it. */
static char *hazard_of_line(const struct tab_entry *entry, const char *origin, unsigned int accepted)
{
	const struct recipe *recipe = &entry->recipe;
	char *complaint = hazard_of_durability(origin, NULL, &recipe->settings, accepted);

	if (complaint || entry->initramfs || !settings_writeback(&recipe->settings))
		return complaint;
	return bare_mount_of(origin, recipe->name, accepted);
}

/* For the risks that a line accepts without naming them. */
static void warn_of_line(const struct job *job, const struct tab_entry *entry, const char *origin)
{
	char *complaint = hazard_of_line(entry, origin, entry->recipe.accepted | RISK_UNWATCHED);

	if (complaint)
		print_warning("%s:%u is obeyed, though %s", job->tab.path, entry->line, complaint);
	free(complaint);
}

/*
 * A boot needs the data whatever has become of the origin, so the cache starts, and writes
 * its dirty blocks. But a PV or md member that udev has not hidden may be active already.
 */
static void restrict_durability(const struct job *job, const struct tab_entry *entry, struct recipe *recipe)
{
	const char *durable = settings_durable(&recipe->settings);
	char *complaint;

	if (!durable || (!origin_is_hidden(recipe->origin) && member_on(recipe->origin)))
		return;
	complaint = hazard_of_line(entry, recipe->origin, recipe->accepted);
	if (!complaint) {
		warn_of_line(job, entry, recipe->origin);
		return;
	}
	print_warning("%s starts without %s: %s", recipe->name, durable, complaint);
	settings_end_durability(&recipe->settings);
	free(complaint);
}

static bool start_on(const struct job *job, const struct tab_entry *entry, const char *origin)
{
	enum assembly assembly = REFUSED;
	struct recipe recipe = entry->recipe;
	struct table table;

	recipe.origin = origin;
	recipe.in_initramfs = job->in_initramfs;
	recipe.accepted = tab_entry_accepts(entry);
	restrict_durability(job, entry, &recipe);
	if (recipe.kind == RF_STORE_DEVICE && !job->cache_lost)
		free(await_device(device_path, recipe.store, entry->wait));
	if (passes(bare_origin_is_stale(&job->tab, &recipe)))
		assembly = assemble(&recipe, &table, NULL);
	if (assembly == REFUSED)
		return failed("%s:%u: %s is not started", job->path, entry->line, recipe.name);
	if (assembly != ASSEMBLED)
		return (assembly == RECOVERED || may_start_bare(job, entry)) &&
		       start_bare(job, entry, &table);
	print_started(job, recipe.name, true, "started");
	return true;
}

/* So that status and the metrics show it, and "attach" tries the line's store again. */
static void note_missing_cache(const struct cache *device, const struct recipe *recipe)
{
	struct table table = {
		.sectors = device_sectors(cache_device(device)),
		.origin = "-",
		.kind = recipe->kind,
		.settings = recipe->settings,
	};

	if (recipe->kind == RF_STORE_DEVICE)
		table_name_store(&table, recipe->store);
	else
		table.store_bytes = store_bytes(&table, recipe->size);
	attach_record_write(device->kernel_name, device->uuid, &table);
}

/* The device has every write, so it can do without a store that cannot be used. */
static bool start_in_place(const struct job *job, const struct tab_entry *entry)
{
	const struct recipe *recipe = &entry->recipe;
	enum assembly assembly;
	struct cache device;
	struct table table;

	if (recipe->kind == RF_STORE_DEVICE)
		free(await_device(device_path, recipe->store, entry->wait));
	if (!cache_lookup(&device, recipe->name))
		return failed("%s:%u: there is no device %s to attach a cache to; 'dmsetup ls' lists the names",
			      job->path, entry->line, recipe->name);
	assembly = passes(bare_origin_is_stale(&job->tab, recipe)) ? attach(&device, recipe, &table) : REFUSED;
	if (assembly == REFUSED)
		return failed("%s:%u: %s has no cache", job->path, entry->line, recipe->name);
	if (assembly == NO_STORE)
		note_missing_cache(&device, recipe);
	print_started(job, recipe->name, assembly == ASSEMBLED,
		      assembly == ASSEMBLED ? "attached" : "goes on without its cache");
	intent_clear();
	return true;
}

/* In the running system, the line of an early cache has only its durable settings left to give. */
static bool complete_early(const struct job *job, const struct tab_entry *entry)
{
	const char *name = entry->recipe.name;
	struct cache cache;

	if (!cache_lookup(&cache, name) || cache.presence > CACHE_ABSENT)
		return failed("%s:%u: only the initramfs starts %s; run 'update-initramfs -u -k all', and reboot",
			      job->path, entry->line, name);
	if (cache.presence != CACHE_ABSENT && !early_complete(&job->tab, entry, &cache))
		return failed("%s keeps the mode that it has; afterwards, run 'systemctl restart refetch@%s'",
			      name, name);
	print_started(job, name, cache.presence != CACHE_ABSENT,
		      cache.presence != CACHE_ABSENT ? "was started by the initramfs" :
						       "was started by the initramfs, without its cache");
	return true;
}

/* Whether the line would get all that it asks for, as far as its devices show now. */
static bool line_is_safe(const struct job *job, const struct tab_entry *entry)
{
	const struct recipe *recipe = &entry->recipe;
	char *origin = origin_path(recipe->origin), *store = device_path(recipe->store);
	char *complaint = hazard_of_line(entry, origin, tab_entry_accepts(entry));
	bool safe;

	if (!complaint && recipe->kind == RF_STORE_DEVICE && device_at(store))
		complaint = hazard_of_store(origin, store, recipe->accepted);
	if (!complaint)
		warn_of_line(job, entry, origin);
	safe = !complaint || failed("%s:%u: %s", job->tab.path, entry->line, complaint);
	free(complaint);
	free(store);
	free(origin);
	return safe;
}

static double origin_wait(const struct job *job, const struct tab_entry *entry)
{
	if (job->in_initramfs)
		return entry->wait > INITRAMFS_DEVICE_SECONDS ? entry->wait : INITRAMFS_DEVICE_SECONDS;
	return getenv("INVOCATION_ID") ? SYSTEMD_DEVICE_SECONDS : 0;
}

static bool start_entry(const struct job *job, const struct tab_entry *entry)
{
	const struct recipe *recipe = &entry->recipe;
	struct cache cache;
	bool started;
	char *origin;

	if (!tab_entry_is_good(&job->tab, entry))
		return false;
	if (job->check)
		return tab_entry_can_start(&job->tab, entry) &&
		       (!entry->initramfs || early_line_can_start(&job->tab, entry)) &&
		       line_is_safe(job, entry);
	require_root();
	if (entry->initramfs && !job->in_initramfs)
		return complete_early(job, entry);
	if (cache_lookup(&cache, recipe->name) && cache.presence <= CACHE_ABSENT) {
		if (!recipe->attach)
			assemble_finish(recipe);
		print_started(job, recipe->name, cache.presence != CACHE_ABSENT, "was started already");
		return true;
	}
	if (recipe->attach)
		return start_in_place(job, entry);
	origin = await_device(origin_path, recipe->origin, origin_wait(job, entry));
	started = start_on(job, entry, origin);
	free(origin);
	return started;
}

/* Whether the origin may lack writes, and is there for somebody to use. */
static bool origin_is_at_risk(const struct recipe *recipe)
{
	char *path = origin_path(recipe->origin);
	bool present = !access(path, F_OK);

	free(path);
	return present && !strcmp(settings_get(&recipe->settings, "mode"), "writeback");
}

static bool print_remains(const struct job *job, const char *name, const char *state,
			  uint64_t dirty, const char *store)
{
	if (dirty)
		return failed("%s %s, but %s dirty blocks wait on %s; start and stop it, or use 'refetchctl recover', before the origin is used alone",
			      name, state, format_count(dirty).text, store);
	print_outcome(job->json, name, "dirty_blocks", 0, "%s", state);
	return true;
}

/* Once no table names the cache device, only the cache's line does. */
static bool check_listed_store(const struct job *job, const char *name, const char *state)
{
	const struct tab_entry *entry = tab_find(&job->tab, name);
	uint64_t dirty;

	if (!entry || entry->complaint) {
		print_warning("%s %s; %s has no good line for it, so no cache device was checked for dirty blocks",
			      name, state, job->path);
		return true;
	}
	dirty = entry->recipe.kind == RF_STORE_DEVICE && !entry->recipe.attach ?
			survey_dirty_blocks_on(entry->recipe.store) : 0;
	if (dirty != DIRTY_UNKNOWN)
		return print_remains(job, name, state, dirty, entry->recipe.store);
	print_warning("%s %s; %s could not be checked for dirty blocks, and 'refetchctl check' says why",
		      name, state, entry->recipe.store);
	return !origin_is_at_risk(&entry->recipe) ||
	       failed("do not use the origin of %s alone until that is mended", name);
}

/* A shutdown cannot wait for ever, and dirty blocks are safe on the cache device. */
static bool stop_undrained(const struct job *job, const struct cache *cache)
{
	struct remains remains;
	uint64_t dirty;

	read_number(cache->directory, "stats/dirty_blocks", &dirty);
	if (!dirty || !take_down(cache, true, &remains))
		return false;
	if (remains.dirty != DIRTY_UNKNOWN)
		dirty = remains.dirty;
	print_outcome(job->json, cache->name, "dirty_blocks", dirty,
		      "stopped, with %s dirty blocks on the cache device", format_count(dirty).text);
	return true;
}

static bool stop_in_place(const struct job *job, struct cache *device)
{
	const char *state = device->attached ? "detached" : "was stopped already";

	require_root();
	if (!detach(device, job->wipe))
		return false;
	print_outcome(job->json, device->name, "dirty_blocks", 0, "%s", state);
	intent_clear();
	return true;
}

static bool leave_writeback(const struct cache *cache)
{
	return !cache_reads_as(cache, "mode", "writeback") || passes(cache_set_mode(cache, "writethrough"));
}

static bool make_whole(const struct cache *cache, bool json)
{
	uint64_t dirty;

	if (cache->presence == CACHE_ABSENT || cache->attached)
		return true;
	if (!read_number(cache->directory, "stats/dirty_blocks", &dirty))
		return failed("%s is suspended or has no table, and may have dirty blocks; 'refetchctl status' says which",
			      cache->name);
	return drain_and_report(cache, json);
}

/* What the initramfs has mounted stays in use until the power is off. */
static bool stop_early(const struct job *job, const struct cache *cache)
{
	if (!leave_writeback(cache) || !make_whole(cache, job->json))
		return false;
	if (!job->json)
		print_text("%s: stays until the machine stops; its origin has all the data\n", cache->name);
	return true;
}

static bool wipe_listed_store(const struct job *job, const char *name)
{
	const struct tab_entry *entry = tab_find(&job->tab, name);
	bool wiped;
	char *path;

	if (!job->wipe)
		return true;
	if (!entry || entry->complaint || entry->recipe.kind != RF_STORE_DEVICE)
		return failed(NOTHING_TO_WIPE, name);
	path = device_path(entry->recipe.store);
	wiped = erase_store(path);
	free(path);
	return wiped;
}

static bool stop_cache(const struct job *job, const char *name)
{
	const struct tab_entry *entry = tab_find(&job->tab, name);
	struct remains remains = { };
	struct cache cache;
	bool good;

	if (!cache_lookup(&cache, name))
		return check_listed_store(job, name, "was stopped already") && wipe_listed_store(job, name);
	if (cache.attached || (entry && entry->recipe.attach && cache.presence == CACHE_FOREIGN))
		return stop_in_place(job, &cache);
	cache_find(&cache, name);
	require_root();
	if (early_cache(&job->tab, &cache) && job->wipe)
		return failed("%s stays until the machine stops; run 'refetchctl store %s --none --wipe'",
			      cache.name, cache.name);
	if (early_cache(&job->tab, &cache))
		return stop_early(job, &cache);
	if (!take_down(&cache, false, &remains))
		good = stop_undrained(job, &cache);
	else if (remains.dirty == DIRTY_UNKNOWN)
		good = check_listed_store(job, cache.name, "stopped");
	else
		good = print_remains(job, cache.name, "stopped", remains.dirty, remains.store);
	intent_clear();
	if (good && job->wipe && *remains.store)
		return erase_store(remains.store);
	return good && wipe_listed_store(job, cache.name);
}

static bool do_named(const struct job *job, const char *name)
{
	const struct tab_entry *entry = tab_find(&job->tab, name);

	if (job->stopping)
		return stop_cache(job, name);
	if (!entry)
		return failed("%s has no line for '%s'; see refetchtab(5)", job->path, name);
	if (job->in_initramfs && !entry->initramfs)
		return failed("%s:%u lacks the option initramfs; the running system starts %s",
			      job->path, entry->line, name);
	return start_entry(job, entry);
}

/* A cache may lie on one from an earlier line, so they stop in reverse. */
static bool do_line(const struct job *job, size_t index)
{
	const struct tab_entry *entry = &job->tab.entries[index];

	if (job->stopping)
		return stop_cache(job, job->tab.entries[job->tab.count - 1 - index].recipe.name);
	if (job->in_initramfs && !entry->initramfs)
		return true;
	return (entry->noauto && !job->check) || start_entry(job, entry);
}

static int run_job(struct job *job, int argc, char **argv, const struct cli_option *options)
{
	int names = parse_options(argc, argv, options, 0, argc);
	bool good = true;

	if (job->cache_lost && !(job->in_initramfs && names))
		usage_error("--cache-lost gives up writes, so it needs --initramfs and the cache's name");
	if (job->wipe && !names)
		usage_error("--wipe needs the name of the cache");
	tab_load(&job->tab, job->path);
	for (int i = 0; i < names; i++)
		good &= do_named(job, argv[i]);
	for (size_t i = 0; !names && i < job->tab.count; i++)
		good &= do_line(job, i);
	tab_destroy(&job->tab);
	return good ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run_start(int argc, char **argv)
{
	struct job job = { .path = TAB_PATH };
	const struct cli_option options[] = {
		TAB_OPTION(&job.path),
		{ "check", NULL, "only report the lines that are wrong", option_flag, &job.check },
		{ "initramfs", NULL, "start only the lines with that option; the initramfs does this",
		  option_flag, &job.in_initramfs },
		{ "cache-lost", NULL, "with --initramfs: use the origin alone, though it may lack writes",
		  option_flag, &job.cache_lost },
		JSON_OPTION(&job.json),
		{ }
	};

	return run_job(&job, argc, argv, options);
}

DEFINE_COMMAND(start,
	       .operands = "[NAME]...",
	       .summary = "create the caches of " TAB_PATH,
	       .description = "Under systemd, refetch@NAME.service does this.\n",
	       .examples = "refetchctl start --check\nrefetchctl start home\n",
	       .run = run_start);

static int run_stop(int argc, char **argv)
{
	struct job job = { .path = TAB_PATH, .stopping = true };
	const struct cli_option options[] = {
		WIPE_OPTION(&job.wipe), TAB_OPTION(&job.path), JSON_OPTION(&job.json), { }
	};

	return run_job(&job, argc, argv, options);
}

DEFINE_COMMAND(stop,
	       .operands = "[NAME]...",
	       .summary = "take down the caches of " TAB_PATH,
	       .description = "Like remove, but dirty blocks that cannot be written, or not before\n"
			      "an interrupt, are left on the cache device for the next start.\n"
			      "If a cache is gone already, dirty blocks on its cache device are an error.\n"
			      "A cache that the initramfs started stays, and only leaves write-back.\n",
	       .examples = "refetchctl stop home\n",
	       .run = run_stop);

/*
 * Late in a shutdown a cache may be removed by others, such as lvm2's blkdeactivate,
 * or never, because something is still built on it. So all origins are made whole
 * first, and write-through keeps them so.
 */
static int run_shutdown(int argc, char **argv)
{
	bool json = false, good = true;
	const struct cli_option options[] = { JSON_OPTION(&json), { } };
	struct cache *caches;
	size_t count;

	parse_options(argc, argv, options, 0, 0);
	require_root();
	count = cache_list(&caches);
	/* All of them first, since one cache may write to another. */
	for (size_t i = 0; i < count; i++)
		good &= leave_writeback(&caches[i]);
	for (size_t i = 0; i < count; i++)
		good &= make_whole(&caches[i], json);
	free(caches);
	return good ? EXIT_SUCCESS : EXIT_FAILURE;
}

DEFINE_COMMAND(shutdown,
	       .operands = "",
	       .summary = "end write-back on all caches, and write their dirty blocks",
	       .description = "The caches go on in writethrough, and may be in use.\n"
			      "Under systemd, refetch-shutdown.service does this.\n",
	       .examples = "refetchctl shutdown\n",
	       .run = run_shutdown);
