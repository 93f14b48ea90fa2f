// SPDX-License-Identifier: GPL-2.0-only
/* Reads a cache's sysfs directory, and works out ratios, savings, wear and troubles from that. */
#include "monitor/snapshot.h"

#include <dirent.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/system.h"

/* Fields of /sys/block/DEVICE/stat, from 0. */
#define SECTORS_READ 2
#define SECTORS_WRITTEN 6

#define MINUTE UINT64_C(60)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)

const struct counter counters[NR_COUNTERS] = {
	[READ_HITS] = { "read_hits", "accesses", "Reads that did not need the origin" },
	[READ_MISSES] = { "read_misses", "accesses", "Reads that needed the origin" },
	[WRITE_HITS] = { "write_hits", "accesses", "Writes to a cached block" },
	[WRITE_MISSES] = { "write_misses", "accesses", "Writes to a block that was not cached" },
	[EVICTIONS] = { "evictions", "blocks", "Evicted to make room" },
	[REFETCHES] = { "refetches", "blocks", "Prefetched, or read because the governor wanted them" },
	[REFETCH_HITS] = { "refetch_hits", "blocks", "Prefetched or refetched, and then used" },
	[SWITCHES] = { "switches", "events", "Changes of governor" },
	[ORIGIN_READS] = { "origin_reads", "requests", "Reads sent to the origin" },
	[ORIGIN_WRITES] = { "origin_writes", "requests", "Writes sent to the origin" },
	[BYPASSES] = { "bypasses", "accesses", "Not cached for lack of a slot or of memory" },
	[CACHE_ERRORS] = { "cache_errors", "requests", "Failed by the store" },
	[ORIGIN_ERRORS] = { "origin_errors", "requests", "Failed by the origin" },
	[AHEAD_BLOCKS] = { "ahead_blocks", "blocks", "Read in advance because of a miss" },
	[AHEAD_HITS] = { "ahead_hits", "blocks", "Read in advance and then used" },
	[SCAN_DECLINED] = { "scan_declined", "accesses", "Not cached because they were in a scan" },
	[CLEANED_BLOCKS] = { "cleaned_blocks", "blocks", "Written back to the origin" },
	[CALLER_READ_BYTES] = { "caller_read_bytes", "bytes", "Read by the device's users" },
	[ORIGIN_READ_BYTES] = { "origin_read_bytes", "bytes", "Read from the origin for any reason" },
	[CACHE_WRITTEN_BYTES] = { "cache_written_bytes", "bytes", "Written to the cache device" },
	[LRU_HITS] = { "lru_hits", "accesses", "What a plain LRU cache of this size would have hit" },
	[LRU_MISSES] = { "lru_misses", "accesses", "What a plain LRU cache would have missed" },
	[STAGED_HITS] = { "staged_hits", "accesses", "Read hits that the staging pool served" },
	[PRICE_DECLINED] = { "price_declined", "accesses", "Not stored because of the write price" },
	[CHECKSUM_ERRORS] = { "checksum_errors", "events",
			      "Blocks, or lines of sums, on the cache device that failed their checksum" },
	[CACHE_BLOCKS] = { "cache_blocks", "blocks", "Capacity" },
	[CACHED_BLOCKS] = { "cached_blocks", "blocks", "In the cache" },
	[DIRTY_BLOCKS] = { "dirty_blocks", "blocks", "Newer than the origin" },
	[WARM_BLOCKS] = { "warm_blocks", "blocks", "Still to be read for a warm start" },
	[METADATA_BYTES] = { "metadata_bytes", "bytes", "Memory taken by metadata" },
	[STAGING_BYTES] = { "staging_bytes", "bytes", "Memory that the staging pool may take" },
	[LATE_REQUESTS] = { "late_requests", "requests", "Held by the cache device for seconds" },
};

/* Each of the next functions reads all that it can, and is false if a file was missing. */
static bool read_counters(struct snapshot *now, const struct cache *cache)
{
	char *stats = xasprintf("%s/stats", cache->directory);
	bool whole = read_number(stats, "counted_seconds", &now->counted_seconds);

	for (size_t i = 0; i < NR_COUNTERS; i++) {
		now->has[i] = read_number(stats, counters[i].name, &now->count[i]);
		whole &= now->has[i];
	}
	free(stats);
	return whole;
}

static bool read_facts(struct snapshot *now, const struct cache *cache)
{
	char kind[VALUE_SIZE];
	bool whole = cache_read(cache, "store_kind", kind);

	now->is_virtual = !strcmp(kind, "virtual");
	now->has_write_price = read_number(cache->directory, "write_price_us", &now->write_price_us);
	whole &= now->has_write_price;
	whole &= read_number(cache->directory, "cache_device_bytes", &now->cache_device_bytes);
	whole &= cache_read(cache, "checksums", now->checksums);
	whole &= cache_read(cache, "governor", now->governor);
	whole &= cache_read(cache, "pin", now->pin);
	whole &= cache_read(cache, "beta", now->beta);
	whole &= cache_read(cache, "alpha", now->alpha);
	return whole;
}

static bool add_source(struct snapshot *now, const char *directory, const char *name)
{
	struct source_record source;

	if (!read_number(directory, "blocks", &source.blocks) ||
	    !read_number(directory, "hits", &source.hits) ||
	    !read_number(directory, "saved_us", &source.saved_us) ||
	    !read_number(directory, "cost_us", &source.cost_us))
		return false;
	snprintf(source.name, sizeof(source.name), "%.*s", SOURCE_NAME_SIZE - 1, name);
	if (now->nr_sources < MAX_SOURCES)
		now->sources[now->nr_sources++] = source;
	return true;
}

static bool add_expert(struct snapshot *now, const char *directory, const char *name)
{
	struct expert_record expert;
	char weight[32];

	if (!read_value(directory, "weight", weight, sizeof(weight)) ||
	    !read_number(directory, "hits", &expert.hits) ||
	    !read_number(directory, "misses", &expert.misses))
		return false;
	snprintf(expert.name, sizeof(expert.name), "%.*s", EXPERT_NAME_SIZE - 1, name);
	expert.weight = strtod(weight, NULL);
	if (now->nr_experts < MAX_EXPERTS)
		now->experts[now->nr_experts++] = expert;
	return true;
}

static int is_visible(const struct dirent *entry)
{
	return entry->d_name[0] != '.';
}

/* Calls @add for each directory in the cache's directory @list, in order of name. */
static bool read_list(struct snapshot *now, const struct cache *cache, const char *list,
		      bool (*add)(struct snapshot *now, const char *directory, const char *name))
{
	char *path = xasprintf("%s/%s", cache->directory, list);
	struct dirent **entries = NULL;
	int count = scandir(path, &entries, is_visible, versionsort);
	bool whole = count > 0;

	for (int i = 0; i < count; i++) {
		char *directory = xasprintf("%s/%s", path, entries[i]->d_name);

		whole &= add(now, directory, entries[i]->d_name);
		free(directory);
		free(entries[i]);
	}
	free(entries);
	free(path);
	return whole;
}

static bool read_traffic(struct snapshot *now, const struct cache *cache)
{
	uint64_t fields[SECTORS_WRITTEN + 1];
	char text[512], *next = text;

	if (!read_value(cache->disk, "stat", text, sizeof(text)))
		return false;
	for (size_t i = 0; i <= SECTORS_WRITTEN; i++)
		fields[i] = strtoull(next, &next, 10);
	now->bytes_read = fields[SECTORS_READ] * SECTOR_BYTES;
	now->bytes_written = fields[SECTORS_WRITTEN] * SECTOR_BYTES;
	return true;
}

static int heaviest_first(const void *a, const void *b)
{
	const struct expert_record *first = a, *second = b;

	return (first->weight < second->weight) - (first->weight > second->weight) ?:
	       strcmp(first->name, second->name);
}

/* A removed device's number is soon given to another. */
static bool is_same_device(const struct cache *cache)
{
	char name[NAME_SIZE];

	return read_value(cache->disk, "dm/name", name, sizeof(name)) &&
	       !strcmp(name, cache->kernel_name);
}

/* Without these files there is no cache to speak of, whatever the module's version. */
static bool read_essentials(struct snapshot *now, const struct cache *cache)
{
	return now->has[DIRTY_BLOCKS] && read_traffic(now, cache) &&
	       cache_read(cache, "mode", now->mode) && cache_read(cache, "state", now->state) &&
	       read_number(cache->directory, "block_size", &now->block_size);
}

bool snapshot_try(struct snapshot *now, const struct cache *cache)
{
	bool whole;

	*now = (struct snapshot){ .time = monotonic_seconds() };
	snprintf(now->other_module, sizeof(now->other_module), "%s", other_module() ?: "");
	whole = read_counters(now, cache);
	whole &= read_list(now, cache, "sources", add_source);
	whole &= read_list(now, cache, "experts", add_expert);
	whole &= read_facts(now, cache);
	qsort(now->experts, now->nr_experts, sizeof(*now->experts), heaviest_first);
	/* This program's own module lacks a file only during a reload. */
	return (whole || *now->other_module) && read_essentials(now, cache) && is_same_device(cache);
}

void snapshot_take(struct snapshot *now, const struct cache *cache)
{
	for (int tries = 0; !snapshot_try(now, cache); tries++) {
		if (tries == RELOAD_TRIES)
			die("%s has been removed or suspended", cache->name);
		sleep_seconds(RELOAD_PAUSE);
	}
}

/* A count that has fallen was reset, and has counted up from zero. */
static void subtract(uint64_t *now, uint64_t before)
{
	if (*now >= before)
		*now -= before;
}

void snapshot_subtract(struct snapshot *now, const struct snapshot *before)
{
	now->time -= before->time;
	subtract(&now->bytes_read, before->bytes_read);
	subtract(&now->bytes_written, before->bytes_written);
	for (size_t i = 0; i < NR_EVENTS; i++)
		if (now->count[i] < before->count[i])
			return;
	for (size_t i = 0; i < NR_EVENTS; i++)
		now->count[i] -= before->count[i];
	for (size_t i = 0; i < now->nr_experts; i++) {
		const struct expert_record *old = snapshot_expert(before, now->experts[i].name);

		subtract(&now->experts[i].hits, old ? old->hits : 0);
		subtract(&now->experts[i].misses, old ? old->misses : 0);
	}
}

const struct expert_record *snapshot_expert(const struct snapshot *now, const char *name)
{
	for (size_t i = 0; i < now->nr_experts; i++)
		if (!strcmp(now->experts[i].name, name))
			return &now->experts[i];
	return NULL;
}

uint64_t snapshot_hits(const struct snapshot *now)
{
	return now->count[READ_HITS] + now->count[WRITE_HITS];
}

uint64_t snapshot_accesses(const struct snapshot *now)
{
	return snapshot_hits(now) + now->count[READ_MISSES] + now->count[WRITE_MISSES];
}

double share(uint64_t part, uint64_t whole)
{
	return whole ? (double)part / (double)whole : NAN;
}

double hit_ratio(const struct snapshot *now)
{
	return share(snapshot_hits(now), snapshot_accesses(now));
}

double lru_hit_ratio(const struct snapshot *now)
{
	return share(now->count[LRU_HITS], now->count[LRU_HITS] + now->count[LRU_MISSES]);
}

double read_bytes_saved(const struct snapshot *now)
{
	const uint64_t *count = now->count;
	uint64_t fetched = count[ORIGIN_READ_BYTES];

	if (!now->has[CALLER_READ_BYTES] || !now->has[ORIGIN_READ_BYTES])
		return NAN;
	if (now->is_virtual)
		fetched = (count[READ_MISSES] + count[AHEAD_BLOCKS] + count[REFETCHES]) * now->block_size;
	return (double)(int64_t)(count[CALLER_READ_BYTES] - fetched);
}

void write_comparison(struct json *json, const struct snapshot *now)
{
	json_uint(json, "accesses", snapshot_accesses(now));
	json_double(json, "hit_ratio", hit_ratio(now));
	json_double(json, "lru_hit_ratio", lru_hit_ratio(now));
	if (isnan(read_bytes_saved(now)))
		json_null(json, "read_bytes_saved");
	else
		json_int(json, "read_bytes_saved", llround(read_bytes_saved(now)));
}

double expert_hit_ratio(const struct expert_record *expert)
{
	return expert ? share(expert->hits, expert->hits + expert->misses) : NAN;
}

struct short_text format_microseconds(uint64_t us)
{
	struct short_text time;

	if (us < 1000000)
		snprintf(time.text, sizeof(time.text), "%" PRIu64 " ms", us / 1000);
	else
		snprintf(time.text, sizeof(time.text), "%.1f s", (double)us / 1e6);
	return time;
}

struct short_text format_saving(double bytes)
{
	return isnan(bytes) ? (struct short_text){ "-" } : format_signed_size(llround(bytes));
}

struct short_text format_percent(double ratio)
{
	struct short_text percent = { "-" };

	if (!isnan(ratio))
		snprintf(percent.text, sizeof(percent.text), "%.1f%%", 100 * ratio);
	return percent;
}

double drive_writes_a_day(const struct snapshot *now)
{
	return share(now->count[CACHE_WRITTEN_BYTES], now->cache_device_bytes) *
	       share(DAY, now->counted_seconds);
}

static bool wear_is_extrapolated(const struct snapshot *now)
{
	return now->counted_seconds < DAY;
}

static struct short_text format_period(uint64_t seconds)
{
	struct short_text period;

	if (seconds < 2 * MINUTE)
		snprintf(period.text, sizeof(period.text), "%" PRIu64 " s", seconds);
	else if (seconds < 2 * HOUR)
		snprintf(period.text, sizeof(period.text), "%" PRIu64 " minutes", seconds / MINUTE);
	else if (seconds < 2 * DAY)
		snprintf(period.text, sizeof(period.text), "%" PRIu64 " hours", seconds / HOUR);
	else
		snprintf(period.text, sizeof(period.text), "%" PRIu64 " days", seconds / DAY);
	return period;
}

char *describe_wear(const struct snapshot *now)
{
	double writes = drive_writes_a_day(now);

	if (isnan(writes))
		return NULL;
	return xasprintf("%.2f drive writes a day of %s, %s %s", writes,
			 format_size(now->cache_device_bytes).text,
			 wear_is_extrapolated(now) ? "extrapolated from only" : "averaged over",
			 format_period(now->counted_seconds).text);
}

void write_wear(struct json *json, const struct snapshot *now)
{
	if (isnan(drive_writes_a_day(now))) {
		json_null(json, "wear");
		return;
	}
	json_begin_object(json, "wear");
	json_double(json, "drive_writes_a_day", drive_writes_a_day(now));
	json_bool(json, "extrapolated", wear_is_extrapolated(now));
	json_uint(json, "counted_seconds", now->counted_seconds);
	json_uint(json, "cache_device_bytes", now->cache_device_bytes);
	json_end_object(json);
}

/* NULL if all is well, or the state is one of another version's module. */
static const char *explain_state(const char *state)
{
	static const char *const texts[][2] = {
		{ "cache_failed", "the cache device fails, so the origin serves all; replace it with 'refetchctl store'" },
		{ "cache_stalled", "the cache device hangs, so new I/O goes round it, but dirty and recorded blocks wait for it; check the device, and once it answers, replace it with 'refetchctl store'" },
		{ "dirty_lost", "dirty blocks cannot be read; try 'remove --keep-dirty' and 'recover'" },
		{ "origin_failing", "the origin fails writes; dirty blocks are kept until it is mended" },
		{ "origin_lost_writes", "the origin failed a flush and may have lost writes, so clean blocks were dropped; check the disk and its file system, then clear this with 'dmsetup suspend' and 'dmsetup resume'" },
		{ "uncached", "it has no store, so the origin serves all; 'refetchctl store' gives it one" },
		{ "unmapped", "it was left half made, or its table was wiped; create or start it again" },
		{ "detached", "LVM rewrote its table, or its store was missing; no data is lost, and 'refetchctl attach' brings the cache back" },
		{ "suspended", "I/O waits until 'dmsetup resume'" },
	};

	for (size_t i = 0; i < sizeof(texts) / sizeof(*texts); i++)
		if (!strcmp(state, texts[i][0]))
			return texts[i][1];
	return NULL;
}

static void describe(struct trouble *trouble, const char *label, const char *start, const char *rest)
{
	trouble->label = label;
	snprintf(trouble->text, sizeof(trouble->text), "%s%s%s", start,
		 strcmp(label, "state") ? " " : ": ", rest);
}

size_t find_troubles(const struct snapshot *now, struct trouble troubles[MAX_TROUBLES])
{
	uint64_t late = now->count[LATE_REQUESTS], damaged = now->count[CHECKSUM_ERRORS];
	size_t count = 0;

	if (explain_state(now->state))
		describe(&troubles[count++], "state", now->state, explain_state(now->state));
	if (late)
		describe(&troubles[count++], "late", format_count(late).text,
			 "of the requests to the cache device have been out for seconds; look for its errors in the kernel's log");
	if (damaged)
		describe(&troubles[count++], "damaged", format_count(damaged).text,
			 "of the checksums on the cache device failed: clean blocks were read from the origin, and dirty ones gave I/O errors; replace the device with 'refetchctl store', and restore any file that gave an error");
	if (*now->other_module) {
		troubles[count].label = "module";
		memcpy(troubles[count++].text, now->other_module, sizeof(now->other_module));
	}
	return count;
}
