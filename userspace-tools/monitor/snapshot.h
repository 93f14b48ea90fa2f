/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * monitor/ has the commands that watch a cache: status, list, stat, top and
 * metrics. Only top changes one, when a key is pressed.
 *
 * All of them work from snapshots. A snapshot is everything that sysfs says of a
 * cache at one moment, and the difference of two gives rates. Its files are read
 * one after another, so its counters need not add up exactly.
 *
 * To show a new file of stats/, add it to enum counter_id and to counters[].
 * Sources and experts are found by listing their directories.
 *
 * This program's own module has every file. With a module of another version, a
 * snapshot has the files that are there, and a figure that needs others is left out.
 */
#ifndef MONITOR_SNAPSHOT_H
#define MONITOR_SNAPSHOT_H

#include "admin/live/cache.h"
#include "admin/live/mapper.h"
#include "util/text.h"
#include "util/units.h"

#define MAX_EXPERTS 64
#define EXPERT_NAME_SIZE 16
#define MAX_SOURCES 16
#define SOURCE_NAME_SIZE 32

enum counter_id {
	READ_HITS, READ_MISSES, WRITE_HITS, WRITE_MISSES, EVICTIONS, REFETCHES, REFETCH_HITS,
	SWITCHES, ORIGIN_READS, ORIGIN_WRITES, BYPASSES, CACHE_ERRORS, ORIGIN_ERRORS, AHEAD_BLOCKS,
	AHEAD_HITS, SCAN_DECLINED, CLEANED_BLOCKS, CALLER_READ_BYTES, ORIGIN_READ_BYTES,
	CACHE_WRITTEN_BYTES, LRU_HITS, LRU_MISSES, STAGED_HITS, PRICE_DECLINED, CHECKSUM_ERRORS,
	NR_EVENTS, /* the rest are levels */
	CACHE_BLOCKS = NR_EVENTS, CACHED_BLOCKS, DIRTY_BLOCKS, WARM_BLOCKS, METADATA_BYTES,
	STAGING_BYTES, LATE_REQUESTS,
	NR_COUNTERS
};

struct counter {
	const char *name; /* of its file in stats/ */
	const char *unit;
	const char *meaning;
};

extern const struct counter counters[NR_COUNTERS];

struct expert_record {
	char name[EXPERT_NAME_SIZE];
	double weight;
	uint64_t hits, misses;
};

/* A source of speculative reads. */
struct source_record {
	char name[SOURCE_NAME_SIZE];
	uint64_t blocks, hits, saved_us, cost_us;
};

struct snapshot {
	double time;
	char mode[VALUE_SIZE], state[VALUE_SIZE], governor[VALUE_SIZE], pin[VALUE_SIZE];
	char beta[VALUE_SIZE], alpha[VALUE_SIZE], checksums[VALUE_SIZE];
	char other_module[OTHER_MODULE_SIZE]; /* what other_module() says, or empty */
	uint64_t block_size;
	bool is_virtual;
	uint64_t count[NR_COUNTERS];
	bool has[NR_COUNTERS];
	uint64_t bytes_read, bytes_written; /* by the device's users */
	size_t nr_sources;
	struct source_record sources[MAX_SOURCES]; /* by name; in all, even in a difference */
	uint64_t write_price_us;
	bool has_write_price;
	uint64_t counted_seconds;    /* since the last reset */
	uint64_t cache_device_bytes; /* 0 if the store is not a device */
	size_t nr_experts;
	struct expert_record experts[MAX_EXPERTS]; /* heaviest first */
};

/* False during a reload, and once the cache is gone. */
bool snapshot_try(struct snapshot *now, const struct cache *cache);

/* Waits out a reload, and dies if the cache is gone. */
void snapshot_take(struct snapshot *now, const struct cache *cache);

/* Leaves in @now what has happened since @before, and in its time how long that took. */
void snapshot_subtract(struct snapshot *now, const struct snapshot *before);

const struct expert_record *snapshot_expert(const struct snapshot *now, const char *name);
uint64_t snapshot_hits(const struct snapshot *now);
uint64_t snapshot_accesses(const struct snapshot *now);

/*
 * The bytes that callers read, less all that was read from the origin, speculative
 * reads included. It is below 0 if the cache has added to the origin's work.
 * For a virtual cache, it is what a real one would have saved. NaN if it is not known.
 */
double read_bytes_saved(const struct snapshot *now);

/* That of a plain LRU cache of as many blocks. NaN if there was no access, or it is not known. */
double lru_hit_ratio(const struct snapshot *now);

/* Writes what status and stat both say of hits and savings. */
void write_comparison(struct json *json, const struct snapshot *now);

/* Each is NaN when there was no access. @expert may be NULL. */
double hit_ratio(const struct snapshot *now);
double expert_hit_ratio(const struct expert_record *expert);
double share(uint64_t part, uint64_t whole);

/* 1.2 s, or 340 ms. */
struct short_text format_microseconds(uint64_t us);

/* -1.5 GiB, or "-" for NaN. */
struct short_text format_saving(double bytes);

/* 12.3%, or "-" for NaN. */
struct short_text format_percent(double ratio);

/*
 * The wear of a cache device in drive writes a day, the unit in which SSDs are
 * rated: how many times its own size is written to it in a day. It is the average
 * since the counters were last reset.
 */

/* NaN if there is no cache device, or the counters have not yet run for a second. */
double drive_writes_a_day(const struct snapshot *now);

/* The figure and the time that it rests on, or NULL if there is none. The caller frees it. */
char *describe_wear(const struct snapshot *now);

void write_wear(struct json *json, const struct snapshot *now);

#define MAX_TROUBLES 4

/* What is wrong with a cache and what to do about it, in the words of status, list and top. */
struct trouble {
	const char *label;
	char text[OTHER_MODULE_SIZE];
};

/* Returns their number. If the state is one, it comes first, with the label "state". */
size_t find_troubles(const struct snapshot *now, struct trouble troubles[MAX_TROUBLES]);

#endif
