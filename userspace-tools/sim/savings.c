// SPDX-License-Identifier: GPL-2.0-only
/*
 * Finds the waiting that each candidate saves, and prints it. Every candidate is simulated
 * beside a cache in passthrough, which stands for none.
 */
#include <errno.h>
#include <inttypes.h>
#include <linux/kernel.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "cache/settings.h"
#include "cache/sizing.h"
#include "sim/output.h"
#include "sim/savings.h"
#include "store/format/disk.h"
#include "util/message.h"
#include "util/system.h"
#include "util/units.h"

/*
 * A cache on an SSD gets the lines and the RAM that refetchctl create would give it, by
 * the module's own code. @device_bytes is the size of the whole SSD, and a line has
 * 2^line_shift blocks.
 */

/* A size that is too small to be formatted can still be studied, as if it were all slots. */
static uint64_t slot_bytes(uint64_t device_bytes)
{
	const struct rf_disk disk = { .name = "the SSD", .sectors = device_bytes >> SECTOR_SHIFT };
	struct rf_geometry geometry;
	struct rf_why why;
	int err = rf_geometry_plan(&geometry, &disk, TRACE_BLOCK_SIZE, &why);

	if (err == -ENOSPC)
		return device_bytes;
	if (err)
		die("an SSD of %s is too large for blocks of 4 KiB, which are all that advise simulates; give a smaller size",
		    format_size(device_bytes).text);
	return (uint64_t)geometry.nr_slots * TRACE_BLOCK_SIZE;
}

static struct rf_sizing sizing_of(const struct cache_spec *cache, uint64_t device_bytes)
{
	return (struct rf_sizing){
		.config = &cache->config,
		.kind = RF_STORE_DEVICE,
		.block_size = TRACE_BLOCK_SIZE,
		.store_bytes = slot_bytes(device_bytes),
		.staging = cache->drive.staging,
		.page_size = getpagesize(),
		.cache_bytes = RF_USUAL_CACHE_BYTES,
		.shard_bytes = RF_USUAL_SHARD_BYTES,
	};
}

/* The choice of create --memory or, if @memory_bytes is 0, of line_size auto. */
static uint32_t ssd_line_shift(const struct cache_spec *cache, uint64_t device_bytes,
			       uint64_t memory_bytes)
{
	const struct rf_sizing sizing = sizing_of(cache, device_bytes);

	return memory_bytes ? rf_line_shift_within(&sizing, memory_bytes) :
			      rf_line_shift(&sizing, RF_LINE_AUTO);
}

/* Ends the program if the SSD cannot hold a cache with such lines. */
static uint64_t ssd_ram_bytes(const struct cache_spec *cache, uint64_t device_bytes,
			      uint32_t line_shift)
{
	struct cache_spec trial = *cache;
	const struct rf_sizing sizing = sizing_of(&trial, device_bytes);
	struct rf_layout layout;
	struct rf_why why;

	trial.config.line_shift = line_shift;
	if (rf_layout_fit(&layout, &sizing, &why))
		die("cannot simulate an SSD of %s: %s", format_size(device_bytes).text, why.text);
	return rf_layout_memory(&layout, &sizing);
}

/* The module keeps a margin of its own, so this bisects between the RAM and twice as much. */
static uint64_t least_memory(const struct cache_spec *cache, uint64_t device_bytes,
			     uint32_t line_shift, uint64_t unit)
{
	uint64_t low = DIV_ROUND_UP(ssd_ram_bytes(cache, device_bytes, line_shift), unit);
	uint64_t high = 2 * low;

	while (low < high) {
		uint64_t middle = (low + high) / 2;

		if (ssd_line_shift(cache, device_bytes, middle * unit) <= line_shift)
			high = middle;
		else
			low = middle + 1;
	}
	return ssd_line_shift(cache, device_bytes, low * unit) == line_shift ? low * unit : 0;
}

/*
 * The least --memory that gives such lines, in whole MiB if possible and otherwise
 * in KiB. 0 if none does, because shorter lines take no more RAM.
 */
static uint64_t ssd_memory_option(const struct cache_spec *cache, uint64_t device_bytes,
				  uint32_t line_shift)
{
	return least_memory(cache, device_bytes, line_shift, 1 << 20) ?:
	       least_memory(cache, device_bytes, line_shift, 1 << 10);
}

#define US_A_DAY 86400e6

struct jobs {
	const struct workload *workload;
	struct run *runs[NR_SERIES * SETUP_MAX_VALUES * (1 + MAX_SHORTER_LINES) + 1];
	size_t count;
	uint64_t largest_bytes; /* of memory, that one run takes */
};

int64_t savings_us(const struct savings *savings, const struct candidate *candidate)
{
	return (int64_t)(drive_wait_us(&savings->uncached.counts) -
			 drive_wait_us(&candidate->run.counts));
}

double savings_share(const struct savings *savings, const struct candidate *candidate)
{
	return ratio(savings_us(savings, candidate), drive_wait_us(&savings->uncached.counts));
}

static uint32_t candidate_line_size(const struct candidate *candidate)
{
	return TRACE_BLOCK_SIZE << candidate->run.cache.config.line_shift;
}

/* Whether create would refuse this cache on an SSD, as even its longest lines take too much. */
static bool savings_over_memory(const struct savings *savings,
				const struct candidate *candidate)
{
	return candidate->run.cache.drive.store == RF_STORE_DEVICE &&
	       savings->limits.memory_bytes && candidate->ram_bytes > savings->limits.memory_bytes;
}

/* At the trace's own pace; NAN if it has no times. */
static double candidate_bytes_a_day(const struct candidate *candidate)
{
	const struct run *run = &candidate->run;

	if (run->cache.drive.unpaced)
		return NAN;
	return ratio(US_A_DAY * TRACE_BLOCK_SIZE * run->counts.stored_blocks, run->counts.elapsed_us);
}

uint64_t savings_spare_memory(void)
{
	return (uint64_t)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE) / 2;
}

/* A simulation takes about as much memory as the cache's metadata. */
static void add_job(struct jobs *jobs, struct candidate *candidate)
{
	uint64_t bytes = cache_metadata_bytes(&candidate->run.cache);

	if (bytes > 2 * savings_spare_memory())
		die("simulating a cache of %s takes %s of memory, more than this machine has; lower the size or --memory",
		    format_size(candidate->bytes).text, format_size(bytes).text);
	jobs->largest_bytes = max(jobs->largest_bytes, bytes);
	jobs->runs[jobs->count++] = &candidate->run;
}

static uint64_t count_threads(const struct jobs *jobs, uint64_t asked)
{
	uint64_t room = savings_spare_memory() / max_t(uint64_t, jobs->largest_bytes, 1);

	return clamp_t(uint64_t, room, 1, asked ?: count_cpus());
}

/* A cache on an SSD has its metadata and its pool in RAM, besides its size. */
static void size_on_ssd(struct candidate *candidate, const struct workload *workload,
			uint32_t line_shift)
{
	struct cache_spec *cache = &candidate->run.cache;

	cache->drive.line_size = TRACE_BLOCK_SIZE << line_shift;
	cache_set_size(cache, workload, candidate->bytes, false);
	candidate->ram_bytes = ssd_ram_bytes(cache, candidate->bytes, line_shift);
}

/* The shifts are spread evenly below the candidate's own, and end with lines of one block. */
static void prepare_shorter(struct candidate *candidate, uint64_t most_ram_bytes, struct jobs *jobs)
{
	const struct cache_spec *cache = &candidate->run.cache;
	uint32_t steps = min_t(uint32_t, cache->config.line_shift, MAX_SHORTER_LINES);

	candidate->shorter = xcalloc(MAX_SHORTER_LINES, sizeof(*candidate->shorter));
	for (uint32_t step = steps; step--;) {
		struct candidate *shorter = &candidate->shorter[candidate->nr_shorter];
		uint32_t line_shift = cache->config.line_shift * step / steps;

		shorter->memory_option = ssd_memory_option(cache, candidate->bytes, line_shift);
		if (!shorter->memory_option)
			continue;
		shorter->bytes = candidate->bytes;
		shorter->run.cache = *cache;
		size_on_ssd(shorter, jobs->workload, line_shift);
		shorter->skipped = shorter->ram_bytes > min(most_ram_bytes, savings_spare_memory());
		if (!shorter->skipped)
			add_job(jobs, shorter);
		candidate->nr_shorter++;
	}
}

/* A cache in RAM pays for its metadata out of its size. */
static void prepare_candidate(struct candidate *candidate, struct ram_limits limits,
			      struct jobs *jobs)
{
	struct cache_spec *cache = &candidate->run.cache;

	if (cache->drive.store == RF_STORE_RAM) {
		cache_set_size(cache, jobs->workload, candidate->bytes, true);
		candidate->ram_bytes = candidate->bytes;
	} else {
		size_on_ssd(candidate, jobs->workload,
			    ssd_line_shift(cache, candidate->bytes, limits.memory_bytes));
		prepare_shorter(candidate, limits.most_bytes, jobs);
	}
	add_job(jobs, candidate);
}

static void prepare_series(struct series *series, const struct setup *setup,
			   const struct size_list *sizes, struct ram_limits limits,
			   struct jobs *jobs)
{
	series->count = sizes->count;
	series->candidates = xcalloc(sizes->count, sizeof(*series->candidates));
	for (size_t i = 0; i < sizes->count; i++) {
		struct candidate *candidate = &series->candidates[i];
		struct cache_spec *cache = &candidate->run.cache;

		*cache = setup->cache;
		cache->drive.store = series->store;
		cache->drive.mode = series->mode;
		candidate->bytes = setup_resolve_size(sizes->values[i], jobs->workload);
		prepare_candidate(candidate, limits, jobs);
	}
}

static void prepare_uncached(struct run *run, const struct setup *setup, struct jobs *jobs)
{
	run->cache = setup->cache;
	run->cache.drive.mode = RF_MODE_PASSTHROUGH;
	cache_make_lru(&run->cache, jobs->workload, TRACE_BLOCK_SIZE);
	jobs->runs[jobs->count++] = run;
}

static void simulate(void *context, size_t index)
{
	struct jobs *jobs = context;

	run_simulate(jobs->runs[index], jobs->workload);
}

static bool is_affordable(const struct savings *savings, const struct candidate *candidate)
{
	return candidate->ram_bytes <= savings->limits.most_bytes &&
	       !savings_over_memory(savings, candidate);
}

static const struct candidate *choose(const struct savings *savings, const struct series *series)
{
	const struct drive_counts *before = &savings->uncached.counts;
	double at_stake = series->mode == RF_MODE_WRITEBACK ? drive_wait_us(before) :
							      before->read_wait_us;
	const struct candidate *candidate, *end = series->candidates + series->count;
	double best = 0;

	for (candidate = series->candidates; candidate < end; candidate++)
		if (is_affordable(savings, candidate))
			best = fmax(best, savings_us(savings, candidate));
	if (ratio(best, at_stake) < SAVINGS_WORTHWHILE)
		return NULL;
	for (candidate = series->candidates; candidate < end; candidate++)
		if (is_affordable(savings, candidate) &&
		    savings_us(savings, candidate) >= SAVINGS_ENOUGH * best)
			return candidate;
	return NULL;
}

void savings_find(struct savings *savings, const struct setup *setup,
		  const struct size_list *ssd_sizes, const struct workload *workload,
		  struct ram_limits limits)
{
	struct jobs jobs = { .workload = workload };

	*savings = (struct savings){ .limits = limits, .series = {
		[RAM_WRITETHROUGH] = { RF_STORE_RAM, RF_MODE_WRITETHROUGH },
		[RAM_WRITEAROUND] = { RF_STORE_RAM, RF_MODE_WRITEAROUND },
		[SSD_WRITETHROUGH] = { RF_STORE_DEVICE, RF_MODE_WRITETHROUGH },
		[SSD_WRITEAROUND] = { RF_STORE_DEVICE, RF_MODE_WRITEAROUND },
		[SSD_WRITEBACK] = { RF_STORE_DEVICE, RF_MODE_WRITEBACK },
	} };
	for (size_t i = 0; i < NR_SERIES; i++) {
		struct series *series = &savings->series[i];

		prepare_series(series, setup, series->store == RF_STORE_RAM ? &setup->sizes : ssd_sizes,
			       limits, &jobs);
	}
	prepare_uncached(&savings->uncached, setup, &jobs);
	parallel_for(jobs.count, count_threads(&jobs, setup->jobs), simulate, &jobs);
	for (size_t i = 0; i < NR_SERIES; i++)
		savings->series[i].choice = choose(savings, &savings->series[i]);
}

void savings_free(struct savings *savings)
{
	for (size_t i = 0; i < NR_SERIES; i++) {
		struct series *series = &savings->series[i];

		for (size_t j = 0; j < series->count; j++)
			free(series->candidates[j].shorter);
		free(series->candidates);
	}
}

/* Each table has a row for each size, and columns for each mode. It fits 80 columns. */

static char star(const struct series *series, size_t index)
{
	return series->choice == &series->candidates[index] ? '*' : ' ';
}

static struct short_text format_daily(const struct candidate *candidate)
{
	double bytes = candidate_bytes_a_day(candidate);

	return isnan(bytes) ? (struct short_text){ "-" } : format_size(fmin(bytes, 0x1p63));
}

static double read_share(const struct savings *savings, const struct candidate *candidate)
{
	double before = savings->uncached.counts.read_wait_us;

	return ratio(before - candidate->run.counts.read_wait_us, before);
}

static void print_ram(const struct savings *savings)
{
	const struct series *first = &savings->series[RAM_WRITETHROUGH];
	const struct series *last = &savings->series[RAM_WRITEAROUND];

	printf("\n%-10s", "In RAM");
	for (const struct series *series = first; series <= last; series++)
		printf(" %28s ", rf_mode_names[series->mode]);
	printf("\n%10s", "size");
	for (const struct series *series = first; series <= last; series++)
		printf(" %11s %8s %7s ", "saved", "of reads", "of all");
	for (size_t i = 0; i < first->count; i++) {
		printf("\n%10s", format_size(first->candidates[i].bytes).text);
		for (const struct series *series = first; series <= last; series++) {
			const struct candidate *candidate = &series->candidates[i];

			printf(" %9.2f s %7.1f%% %6.1f%%%c", savings_us(savings, candidate) / 1e6,
			       100 * read_share(savings, candidate),
			       100 * savings_share(savings, candidate), star(series, i));
		}
	}
	putchar('\n');
}

static void print_ssd(const struct savings *savings)
{
	const struct series *first = &savings->series[SSD_WRITETHROUGH];
	const struct series *last = &savings->series[SSD_WRITEBACK];

	printf("\n%-20s", "On an SSD");
	for (const struct series *series = first; series <= last; series++)
		printf(" %18s", rf_mode_names[series->mode]);
	printf("\n%10s %9s", "size", "RAM");
	for (const struct series *series = first; series <= last; series++)
		printf(" %7s  %9s", "of all", "a day");
	for (size_t i = 0; i < first->count; i++) {
		printf("\n%10s %9s", format_size(first->candidates[i].bytes).text,
		       format_size(first->candidates[i].ram_bytes).text);
		for (const struct series *series = first; series <= last; series++)
			printf(" %6.1f%%%c %9s", 100 * savings_share(savings, &series->candidates[i]),
			       star(series, i), format_daily(&series->candidates[i]).text);
	}
	putchar('\n');
}

/* Row 0 is the size's own candidate, and the others have its shorter lines. */
static const struct candidate *line_row(const struct series *series, size_t index, size_t row)
{
	const struct candidate *candidate = &series->candidates[index];

	return row ? &candidate->shorter[row - 1] : candidate;
}

static void print_line_result(const struct savings *savings, const struct candidate *candidate)
{
	bool unpaced = candidate->run.cache.drive.unpaced;

	printf(" %6.1f%% %9s", 100 * savings_share(savings, candidate),
	       (unpaced ? format_size(run_written_bytes(&candidate->run)) : format_daily(candidate)).text);
}

static void print_lines(const struct savings *savings, size_t index)
{
	const struct series *first = &savings->series[SSD_WRITETHROUGH];
	const struct series *last = &savings->series[SSD_WRITEBACK];

	printf("\nShorter lines on %-9s", format_size(first->candidates[index].bytes).text);
	for (const struct series *series = first; series <= last; series++)
		printf(" %17s", rf_mode_names[series->mode]);
	printf("\n%7s %9s %8s", "line", "RAM", "--memory");
	for (const struct series *series = first; series <= last; series++)
		printf(" %7s %9s", "of all", savings->uncached.cache.drive.unpaced ? "written" : "a day");
	for (size_t row = 0; row <= first->candidates[index].nr_shorter; row++) {
		const struct candidate *candidate = line_row(first, index, row);

		printf("\n%7s %9s %8s", format_size(candidate_line_size(candidate)).text,
		       format_size(candidate->ram_bytes).text,
		       row ? format_option(candidate->memory_option).text : "as above");
		if (candidate->skipped)
			fputs("  not simulated: over --max-ram, or half this machine", stdout);
		for (const struct series *series = first; !candidate->skipped && series <= last; series++)
			print_line_result(savings, line_row(series, index, row));
	}
	putchar('\n');
}

static void print_line_tables(const struct savings *savings)
{
	const struct series *series = &savings->series[SSD_WRITETHROUGH];
	bool any = false;

	for (size_t i = 0; i < series->count; i++) {
		if (!series->candidates[i].nr_shorter)
			continue;
		print_lines(savings, i);
		any = true;
	}
	if (any)
		puts("\nA line is replaced as a whole. Shorter ones waste less of the SSD on scattered\n"
		     "data, and take more RAM. To get them, give that --memory to refetchctl create.");
}

static void print_over_memory(const struct savings *savings)
{
	const struct series *series = &savings->series[SSD_WRITETHROUGH];

	for (size_t i = 0; i < series->count; i++)
		if (savings_over_memory(savings, &series->candidates[i]))
			printf("No lines keep an SSD of %s within --memory %s, so it is not chosen.\n",
			       format_size(series->candidates[i].bytes).text,
			       format_option(savings->limits.memory_bytes).text);
}

void print_savings(const struct savings *savings)
{
	const struct run *uncached = &savings->uncached;

	printf("\nWithout a cache, reads wait %s and writes %s. A cache saves:\n",
	       format_wait(uncached->counts.read_wait_us).text,
	       format_wait(uncached->counts.write_wait_us).text);
	print_ram(savings);
	print_ssd(savings);
	printf("\n* The smallest with %.0f%% of its mode's best saving. A day: what is written to the\n%s\n",
	       100 * SAVINGS_ENOUGH,
	       uncached->cache.drive.unpaced ? "SSD, which only a trace with times can tell." :
					       "SSD, if the whole day is like the trace.");
	print_over_memory(savings);
	print_line_tables(savings);
}

void print_ssd_choices(const struct savings *savings)
{
	uint64_t memory = savings->limits.memory_bytes;
	bool first = true;

	for (size_t i = SSD_WRITETHROUGH; i < NR_SERIES; i++) {
		const struct series *series = &savings->series[i];

		if (!series->choice)
			continue;
		if (first)
			printf("\nOn an SSD, with --cache DEVICE%s%s:\n", memory ? " --memory " : "",
			       memory ? format_option(memory).text : "");
		printf("  %s with --mode %s saves %.0f%% of all waiting\n",
		       format_size(series->choice->bytes).text, rf_mode_names[series->mode],
		       100 * savings_share(savings, series->choice));
		first = false;
	}
}

static void json_shorter(struct json *json, const struct savings *savings,
			 const struct candidate *shorter)
{
	json_begin_object(json, NULL);
	json_uint(json, "line_size", candidate_line_size(shorter));
	json_uint(json, "ram_bytes", shorter->ram_bytes);
	json_uint(json, "create_memory_bytes", shorter->memory_option);
	json_bool(json, "simulated", !shorter->skipped);
	if (!shorter->skipped) {
		json_double(json, "ssd_bytes_a_day", round(candidate_bytes_a_day(shorter)));
		json_double(json, "wait_saved_ms", savings_us(savings, shorter) / 1e3);
		json_double(json, "wait_saved", savings_share(savings, shorter));
		drive_times_json(json, &shorter->run.counts);
	}
	json_end_object(json);
}

static void json_candidate(struct json *json, const struct savings *savings,
			   const struct series *series, const struct candidate *candidate)
{
	json_begin_object(json, NULL);
	json_string(json, "store", drive_store_name(series->store));
	json_string(json, "mode", rf_mode_names[series->mode]);
	json_uint(json, "cache_bytes", candidate->bytes);
	json_uint(json, "ram_bytes", candidate->ram_bytes);
	json_double(json, "ssd_bytes_a_day",
		    series->store == RF_STORE_RAM ? 0 : round(candidate_bytes_a_day(candidate)));
	json_double(json, "wait_saved_ms", savings_us(savings, candidate) / 1e3);
	json_double(json, "wait_saved", savings_share(savings, candidate));
	json_bool(json, "chosen", series->choice == candidate);
	drive_times_json(json, &candidate->run.counts);
	json_uint(json, "line_size", candidate_line_size(candidate));
	json_begin_array(json, "shorter_lines");
	for (size_t i = 0; i < candidate->nr_shorter; i++)
		json_shorter(json, savings, &candidate->shorter[i]);
	json_end_array(json);
	json_end_object(json);
}

void json_savings(struct json *json, const struct savings *savings)
{
	const struct drive_options *options = &savings->uncached.cache.drive;

	json_begin_object(json, "waiting");
	json_string(json, "disk", disk_kind_names[options->disk]);
	json_bool(json, "unpaced", options->unpaced);
	json_begin_object(json, "uncached");
	drive_times_json(json, &savings->uncached.counts);
	json_end_object(json);
	json_begin_array(json, "caches");
	for (const struct series *series = savings->series; series < savings->series + NR_SERIES;
	     series++)
		for (size_t i = 0; i < series->count; i++)
			json_candidate(json, savings, series, &series->candidates[i]);
	json_end_array(json);
	json_end_object(json);
}
