// SPDX-License-Identifier: GPL-2.0-only
/*
 * refetchctl advise: which cache size buys what, and the command that makes the best one.
 *
 * The choice is made by the waiting that is saved, which savings.c finds. Each size in RAM
 * is also run without a clock, for the range in which its hit ratio will lie. All caches
 * have the kernel's defaults. A real origin is only ever read, to time its seeks.
 */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/random.h"
#include "sim/output.h"
#include "sim/savings.h"
#include "trace/trace.h"
#include "util/command.h"
#include "util/system.h"
#include "util/text.h"
#include "util/units.h"

#define LEAST_BYTES (UINT64_C(1) << 20)
#define LADDER_STEPS 9
#define PROBE_READS 31
#define SAFE_IN_SHELL "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=:,./@%"
/* Above this share of first accesses, the trace says more about filling a cache than using it. */
#define MOSTLY_COLD 0.5
/* Where the engine's meter draws the line. */
#define LEAST_SEEK_MS 1.0
/* An origin that is measured to be faster than this is no hard disk. */
#define LEAST_HDD_SEEK_MS 4.0

struct advise_options {
	const char *name, *origin;
	struct ram_limits limits;
	struct size_list ssd_sizes;
	const char *seek_source;
	bool json;
};

/* A cache in RAM without a clock, where each seek has one price. */
struct offer {
	uint64_t bytes;
	struct run busy;	/* on an origin that is never idle, so without prefetches or refetches */
	struct run idle;	/* on one that has time for all of them */
	struct run seekless;	/* if advice.has_seeks: on a busy one that has none */
	struct run lru;		/* a plain LRU cache that has all of the bytes for data */
};

struct advice {
	const struct setup *setup;
	const struct workload *workload;
	struct savings savings;
	bool has_seeks;
	struct drive_counts uncached;
	size_t nr_offers;
	struct offer *offers;		/* smallest first */
	const struct offer *choice;	/* of the size that saves waiting in RAM; or NULL */
};

/* Powers of two, down from the first that holds all of the data with room to spare. */
static struct size_list choose_sizes(const struct setup *setup, const struct workload *workload,
				     uint64_t most_bytes, bool in_ram)
{
	uint64_t top = 4 * LEAST_BYTES, bottom;
	struct setup trial = *setup;

	trial.sizes.count = 0;
	trial.charge_metadata = in_ram;
	while (top / 2 < workload->distinct.bytes && top <= most_bytes / 2)
		top *= 2;
	bottom = top >> (LADDER_STEPS - 1);
	for (uint64_t bytes = LEAST_BYTES; bytes <= top; bytes *= 2)
		if (bytes >= bottom)
			setup_offer_size(&trial, workload, (struct size){ .bytes = bytes });
	return trial.sizes;
}

static int smallest_first(const void *a, const void *b)
{
	const struct size *first = a, *second = b;

	return (first->bytes > second->bytes) - (first->bytes < second->bytes);
}

static void sort_sizes(struct size_list *sizes, const struct workload *workload)
{
	for (size_t i = 0; i < sizes->count; i++)
		sizes->values[i] = (struct size){
			.bytes = setup_resolve_size(sizes->values[i], workload),
		};
	qsort(sizes->values, sizes->count, sizeof(*sizes->values), smallest_first);
}

static void settle_sizes(struct setup *setup, struct size_list *ssd_sizes,
			 const struct workload *workload, uint64_t most_bytes)
{
	if (!ssd_sizes->count)
		*ssd_sizes = setup->sizes.count ? setup->sizes :
			     choose_sizes(setup, workload, UINT64_MAX, false);
	if (!setup->sizes.count)
		setup->sizes = choose_sizes(setup, workload, most_bytes, true);
	sort_sizes(&setup->sizes, workload);
	sort_sizes(ssd_sizes, workload);
}

static struct drive_counts count_uncached(const struct workload *workload)
{
	struct drive_counts counts = { };
	struct trace_request request;
	struct spool_reader reader;
	uint64_t head = UINT64_MAX;

	spool_read(&reader, &workload->spool);
	while (spool_next(&reader, &request)) {
		if (request.write)
			continue;
		if (reader.position > workload->warmup) {
			counts.origin_reads++;
			counts.origin_seeks += request.first != head;
			counts.origin_blocks += request.blocks;
		}
		head = request.first + request.blocks;
	}
	return counts;
}

/* The share of the origin's read time that @run saves; below 0 if it costs more. */
static double advice_saving(const struct advice *advice, const struct run *run)
{
	const struct drive_options *costs = &advice->setup->cache.drive;
	double before = drive_read_ms(&advice->uncached, costs);

	return ratio(before - drive_read_ms(&run->counts, costs), before);
}

/* How many fewer bytes the origin reads under @run; below 0 if it reads more. */
static int64_t advice_bytes_saved(const struct advice *advice, const struct run *run)
{
	return (int64_t)(advice->uncached.origin_blocks - run->counts.origin_blocks) * TRACE_BLOCK_SIZE;
}

static void simulate(void *context, size_t index)
{
	struct advice *advice = context;
	struct offer *offer = &advice->offers[index % advice->nr_offers];
	struct run *runs[] = { &offer->idle, &offer->busy, &offer->lru, &offer->seekless };

	run_simulate(runs[index / advice->nr_offers], advice->workload);
}

static void prepare_offer(struct offer *offer, const struct advice *advice, uint64_t bytes)
{
	struct cache_spec cache = advice->setup->cache;

	cache.drive.has_clock = false;
	offer->bytes = bytes;
	offer->idle.cache = cache;
	cache_set_size(&offer->idle.cache, advice->workload, bytes, true);
	offer->busy.cache = offer->idle.cache;
	offer->busy.cache.tuning.rollover = RF_ROLLOVER_DEMAND;
	offer->seekless.cache = offer->busy.cache;
	offer->seekless.cache.drive.seek_ms = 0;
	offer->lru.cache = cache;
	cache_make_lru(&offer->lru.cache, advice->workload, bytes);
}

/* @setup has a clock. Where it or @ssd_sizes has no sizes, it is given some. */
static void advice_prepare(struct advice *advice, struct setup *setup, struct size_list *ssd_sizes,
			   const struct workload *workload, struct ram_limits limits)
{
	const struct series *in_ram = &advice->savings.series[RAM_WRITETHROUGH];

	settle_sizes(setup, ssd_sizes, workload, limits.most_bytes);
	*advice = (struct advice){
		.setup = setup,
		.workload = workload,
		.has_seeks = setup->cache.drive.seek_ms > 0,
		.uncached = count_uncached(workload),
		.nr_offers = setup->sizes.count,
		.offers = xcalloc(setup->sizes.count, sizeof(*advice->offers)),
	};
	for (size_t i = 0; i < advice->nr_offers; i++)
		prepare_offer(&advice->offers[i], advice, setup->sizes.values[i].bytes);
	savings_find(&advice->savings, setup, ssd_sizes, workload, limits);
	if (in_ram->choice)
		advice->choice = &advice->offers[in_ram->choice - in_ram->candidates];
	parallel_for(advice->nr_offers * (advice->has_seeks ? 4 : 3), setup->jobs, simulate,
		     advice);
}

static void advice_free(struct advice *advice)
{
	savings_free(&advice->savings);
	free(advice->offers);
}

static void write_shell_word(FILE *out, const char *word)
{
	if (*word && !word[strspn(word, SAFE_IN_SHELL)]) {
		fputs(word, out);
		return;
	}
	fputc('\'', out);
	for (; *word; word++)
		fputs(*word == '\'' ? "'\\''" : (char[]){ *word, 0 }, out);
	fputc('\'', out);
}

/*
 * Left to itself, the kernel reads around and prefetches whenever the origin's reads are slow,
 * as an SSD's are under load. A prediction without seeks has to rule that out.
 */
static char *create_command(const struct advice *advice, const struct advise_options *options)
{
	char *command;
	size_t length;
	FILE *out = open_memstream(&command, &length);

	if (!out)
		die("out of memory");
	fputs("refetchctl create ", out);
	write_shell_word(out, options->name);
	fputs(" --origin ", out);
	write_shell_word(out, options->origin ?: "DEVICE");
	fprintf(out, " --ram %s", format_option(advice->choice->bytes).text);
	if (!advice->has_seeks)
		fputs(" --set read_around=off --set prefetch=off", out);
	if (fclose(out))
		die("out of memory");
	return command;
}

static double all_hits(const struct advice *advice, const struct run *run)
{
	return hit_ratio(run->misses.count, advice->workload->accesses.count);
}

static double read_hits(const struct advice *advice, const struct run *run)
{
	return hit_ratio(run->misses.count - run->write_misses,
			 advice->workload->accesses.count - advice->workload->writes);
}

static const struct run *without_seeks(const struct advice *advice, const struct offer *offer)
{
	return advice->has_seeks ? &offer->seekless : &offer->busy;
}

static void json_offer(struct json *json, const struct advice *advice, const struct offer *offer)
{
	json_uint(json, "cache_bytes", offer->bytes);
	json_uint(json, "cache_blocks", rf_config_blocks(&offer->busy.cache.config));
	json_uint(json, "metadata_bytes", offer->busy.metadata_bytes);
	json_uint(json, "misses", offer->busy.misses.count);
	json_double(json, "hit_ratio", all_hits(advice, &offer->busy));
	json_double(json, "read_hit_ratio", read_hits(advice, &offer->busy));
	json_double(json, "hit_ratio_without_seeks", all_hits(advice, without_seeks(advice, offer)));
	json_double(json, "read_time_saved", advice_saving(advice, &offer->busy));
	json_uint(json, "origin_reads", offer->busy.counts.origin_reads);
	json_double(json, "origin_read_ms",
		    drive_read_ms(&offer->busy.counts, &offer->busy.cache.drive));
	json_double(json, "hit_ratio_when_idle", all_hits(advice, &offer->idle));
	json_uint(json, "refetches_when_idle", offer->idle.counts.refetches);
	json_int(json, "read_bytes_saved", advice_bytes_saved(advice, &offer->busy));
	json_uint(json, "cache_written_bytes", run_written_bytes(&offer->busy));
	json_double(json, "read_time_saved_when_idle", advice_saving(advice, &offer->idle));
	json_int(json, "read_bytes_saved_when_idle", advice_bytes_saved(advice, &offer->idle));
	json_uint(json, "cache_written_bytes_when_idle", run_written_bytes(&offer->idle));
	json_double(json, "lru_hit_ratio", all_hits(advice, &offer->lru));
	json_double(json, "lru_read_time_saved", advice_saving(advice, &offer->lru));
	json_int(json, "lru_read_bytes_saved", advice_bytes_saved(advice, &offer->lru));
	json_uint(json, "lru_cache_written_bytes", run_written_bytes(&offer->lru));
}

static void print_json(const struct advice *advice, const struct advise_options *options,
		       const char *command)
{
	const struct drive_options *costs = &advice->setup->cache.drive;
	struct json json = { .out = stdout };

	json_begin_object(&json, NULL);
	json_workload(&json, advice->workload);
	json_double(&json, "seek_ms", costs->seek_ms);
	json_string(&json, "seek_source", options->seek_source);
	json_uint(&json, "max_ram_bytes", options->limits.most_bytes);
	json_uint(&json, "read_bytes", advice->uncached.origin_blocks * TRACE_BLOCK_SIZE);
	json_begin_object(&json, "uncached");
	json_uint(&json, "origin_reads", advice->uncached.origin_reads);
	json_double(&json, "origin_read_ms", drive_read_ms(&advice->uncached, costs));
	json_end_object(&json);
	json_savings(&json, &advice->savings);
	json_begin_array(&json, "sizes");
	for (size_t i = 0; i < advice->nr_offers; i++) {
		json_begin_object(&json, NULL);
		json_offer(&json, advice, &advice->offers[i]);
		json_end_object(&json);
	}
	json_end_array(&json);
	if (advice->choice) {
		json_begin_object(&json, "recommended");
		json_string(&json, "command", command);
		json_offer(&json, advice, advice->choice);
		json_end_object(&json);
	} else {
		json_null(&json, "recommended");
	}
	json_end_object(&json);
}

static void print_offers(const struct advice *advice)
{
	printf("\nHits and the origin's reads, in RAM and writethrough, at %.3g ms for every seek:\n",
	       advice->setup->cache.drive.seek_ms);
	printf("\n%12s %10s %9s %13s %11s %10s%s\n", "RAM", "hit ratio", "of reads", "origin reads",
	       "time saved", "hits, idle", advice->has_seeks ? "  hits, SSD" : "");
	printf("%12s %10s %9s %13s\n", "none", "", "",
	       format_count(advice->uncached.origin_reads).text);
	for (size_t i = 0; i < advice->nr_offers; i++) {
		const struct offer *offer = &advice->offers[i];
		bool chosen = advice->choice && offer == advice->choice;

		printf("%c %10s %9.1f%% %8.1f%% %13s %10.1f%% %9.1f%%", chosen ? '*' : ' ',
		       format_size(offer->bytes).text, 100 * all_hits(advice, &offer->busy),
		       100 * read_hits(advice, &offer->busy),
		       format_count(offer->busy.counts.origin_reads).text,
		       100 * advice_saving(advice, &offer->busy),
		       100 * all_hits(advice, &offer->idle));
		if (advice->has_seeks)
			printf(" %9.1f%%", 100 * all_hits(advice, &offer->seekless));
		putchar('\n');
	}
	printf("\nThe figures are for a busy origin. Idle: if it has pauses to prefetch and refetch.\n%s",
	       advice->has_seeks ? "SSD: if it does not seek, so that nothing is read around.\n" : "");
}

static void print_cost(const struct advice *advice, const char *size, const char *kind,
		       const struct run *run)
{
	printf("%12s %-6s %9.1f%% %10.1f%% %12s %14s\n", size, kind, 100 * all_hits(advice, run),
	       100 * advice_saving(advice, run), format_signed_size(advice_bytes_saved(advice, run)).text,
	       format_size(run_written_bytes(run)).text);
}

static void print_costs(const struct advice *advice)
{
	printf("\n%12s %-6s %10s %11s %12s %14s\n", "RAM", "", "hit ratio", "time saved", "reads saved",
	       "cache writes");
	for (size_t i = 0; i < advice->nr_offers; i++) {
		const struct offer *offer = &advice->offers[i];

		print_cost(advice, format_size(offer->bytes).text, "busy", &offer->busy);
		print_cost(advice, "", "idle", &offer->idle);
		print_cost(advice, "", "LRU", &offer->lru);
	}
	printf("\nSavings are net of read-around, prefetching and refetching.\n"
	       "Without a cache the origin reads %s.\n"
	       "LRU: a plain LRU cache that has all of the RAM for data.\n",
	       format_size(advice->uncached.origin_blocks * TRACE_BLOCK_SIZE).text);
}

static void print_ram_choice(const struct advice *advice, const struct advise_options *options,
			     char *command)
{
	const struct savings *savings = &advice->savings;
	const struct candidate *choice = savings->series[RAM_WRITETHROUGH].choice;

	if (!advice->uncached.origin_reads) {
		puts("\nNo cache is recommended in RAM, which cannot absorb writes: the trace has no reads.");
	} else if (!choice) {
		printf("\nNo cache is recommended in RAM: none up to %s saves %.0f%% of the reads' waiting.\n",
		       format_size(options->limits.most_bytes).text, 100 * SAVINGS_WORTHWHILE);
	} else {
		make_printable(command);
		printf("\n%s of RAM saves %s of waiting, %.0f%% of all. It is the smallest with %.0f%% of\n"
		       "the best saving here, within a limit of %s (--max-ram). To create it:\n\n  %s\n",
		       format_size(choice->bytes).text, format_wait(savings_us(savings, choice)).text,
		       100 * savings_share(savings, choice), 100 * SAVINGS_ENOUGH,
		       format_size(options->limits.most_bytes).text, command);
	}
}

static void print_advice(const struct advice *advice, const struct advise_options *options,
			 char *command)
{
	const struct drive_options *drive = &advice->setup->cache.drive;
	const struct workload *workload = advice->workload;
	double cold = ratio(workload->compulsory.count, workload->accesses.count);

	print_workload(workload);
	printf("origin  %s; %.3g ms a seek (%s)%s\n", disk_kind_names[drive->disk], drive->seek_ms,
	       options->seek_source,
	       strcmp(options->seek_source, "assumed") ? "" : "; --origin DEVICE measures it");
	if (drive->unpaced)
		puts("        never idle, without the trace's times; see refetchctl record --times");
	print_savings(&advice->savings);
	print_offers(advice);
	print_costs(advice);
	if (cold > MOSTLY_COLD)
		printf("\n%.0f%% of the accesses are the first to their block. A longer trace may show more.\n",
		       100 * cold);
	print_ram_choice(advice, options, command);
	print_ssd_choices(&advice->savings);
}

static int shortest_first(const void *a, const void *b)
{
	double difference = *(const double *)a - *(const double *)b;

	return (difference > 0) - (difference < 0);
}

/*
 * The lower quartile of direct reads at random places, as in the kernel's meter:
 * a few may come from the disk's cache, and a busy machine delays many.
 */
static const char *time_reads(int device, double *seek_ms)
{
	static _Alignas(TRACE_BLOCK_SIZE) char buffer[TRACE_BLOCK_SIZE];
	/* The same places a second time would come from the disk's own cache. */
	struct rf_random random = { monotonic_seconds() * 1e6 };
	off_t blocks = lseek(device, 0, SEEK_END) / TRACE_BLOCK_SIZE;
	double ms[PROBE_READS];

	if (blocks <= 0)
		return "it is empty";
	for (int i = 0; i < PROBE_READS; i++) {
		off_t offset = rf_random_next(&random) % blocks * TRACE_BLOCK_SIZE;
		double start = monotonic_seconds();

		if (pread(device, buffer, sizeof(buffer), offset) < 0)
			return strerror(errno);
		ms[i] = 1000 * (monotonic_seconds() - start);
	}
	qsort(ms, PROBE_READS, sizeof(*ms), shortest_first);
	*seek_ms = ms[PROBE_READS / 4];
	return NULL;
}

/* Asks the block device at @path what a seek costs. Returns NULL, or the cause of failure. */
static const char *probe_seek(const char *path, double *seek_ms)
{
	struct stat status;
	const char *cause;
	int device;

	if (stat(path, &status))
		return strerror(errno);
	if (!S_ISBLK(status.st_mode))
		return "it is not a block device";
	device = open(path, O_RDONLY | O_DIRECT | O_CLOEXEC);
	if (device < 0)
		return strerror(errno);
	cause = time_reads(device, seek_ms);
	close(device);
	return cause;
}

/* Read-around, and so the hit ratio, depends on whether the origin seeks. */
static void settle_seek(struct advise_options *options, double given, double *seek_ms)
{
	const char *cause;

	options->seek_source = "assumed";
	if (!isnan(given)) {
		options->seek_source = "given";
		*seek_ms = given;
	} else if (options->origin) {
		cause = probe_seek(options->origin, seek_ms);
		if (cause)
			die("cannot time %s: %s; name the device and run this as root, or give its seek time with --seek-ms",
			    options->origin, cause);
		options->seek_source = "measured";
	}
	if (*seek_ms < LEAST_SEEK_MS)
		*seek_ms = 0;
}

/* The hdd, unless the seek time says that the origin is something else. */
static enum disk_kind likely_disk(const struct advise_options *options, double seek_ms)
{
	if (!strcmp(options->seek_source, "given") || seek_ms < LEAST_HDD_SEEK_MS)
		return DISK_FLAT;
	return DISK_HDD;
}

static void advise(struct setup *setup, const struct workload *workload,
		   struct advise_options *options)
{
	struct advice advice;
	char *command = NULL;

	advice_prepare(&advice, setup, &options->ssd_sizes, workload, options->limits);
	if (advice.choice)
		command = create_command(&advice, options);
	if (options->json)
		print_json(&advice, options, command);
	else
		print_advice(&advice, options, command);
	free(command);
	advice_free(&advice);
}

static int run_advise(int argc, char **argv)
{
	struct advise_options options = {
		.name = "NAME",
		.limits.most_bytes = savings_spare_memory(),
	};
	double seek_ms = NAN;
	struct workload workload;
	struct setup setup;
	struct drive_options *drive = &setup.cache.drive;
	bool has_disk;
	const struct cli_option rows[] = {
		{ "origin", "DEVICE", "the device to be cached; a few reads measure its seek time",
		  option_string, &options.origin },
		{ "seek-ms", "MS", "the origin's seek time, in place of measuring it (8); 0 for an SSD",
		  drive_option_cost, &seek_ms },
		{ "disk", "NAME", "the origin's model: hdd, flat or network (hdd, or flat if the "
		  "seek time is given, or measured under 4 ms)", drive_option_disk, drive },
		{ "unpaced", NULL, "ignore the trace's times, so that the disk is never idle",
		  option_flag, &drive->unpaced },
		{ "name", "NAME", "the cache's name in the command", option_string, &options.name },
		{ "cache-size", "SIZE,...", "the sizes to try (powers of two)",
		  setup_option_sizes, &setup.sizes },
		{ "ssd-size", "SIZE,...", "other sizes to try on an SSD",
		  setup_option_sizes, &options.ssd_sizes },
		{ "max-ram", "SIZE", "recommend no more than this (half of this machine's memory)",
		  option_bytes, &options.limits.most_bytes },
		{ "memory", "SIZE", "as in create: the most RAM for a cache on an SSD, which sets its "
		  "line_size (550M for each TiB)", option_bytes, &options.limits.memory_bytes },
		{ "warmup", "N|N%", "leave the first requests out of the counts",
		  setup_option_warmup, &setup.workload },
		{ "jobs|j", "N", "simulate N caches at a time (one for each CPU)",
		  option_positive, &setup.jobs },
		TRACE_OPTIONS(&setup.workload.trace),
		{ "json", NULL, "print JSON", option_flag, &options.json },
		{ }
	};

	setup_init(&setup);
	cache_preset_kernel(&setup.cache);
	setup.charge_metadata = true;
	drive->store = RF_STORE_RAM;
	parse_options(argc, argv, rows, 1, 1);
	has_disk = drive->has_clock;
	drive->has_clock = true;
	settle_seek(&options, seek_ms, &drive->seek_ms);
	setup_load_trace(&setup, argv[0], &workload);
	if (!has_disk)
		drive->disk = likely_disk(&options, drive->seek_ms);
	advise(&setup, &workload, &options);
	workload_free(&workload);
	return EXIT_SUCCESS;
}

DEFINE_COMMAND(advise,
	       .operands = "TRACE",
	       .summary = "say which cache size buys what, and recommend one",
	       .description =
	       "Simulates caches in RAM and on an SSD, in each mode, with the kernel's defaults and\n"
	       "from cold. It tells the waiting that each saves, and the RAM and SSD writes that it\n"
	       "costs. Where an SSD gets lines of several blocks, it tells what shorter ones would buy.\n"
	       "refetchctl record --times writes the trace of a device that is in use.\n",
	       .examples =
	       "refetchctl advise --origin /dev/sdb --name home sdb.trace\n"
	       "refetchctl advise --cache-size 1G,3G --seek-ms 0 --json sdb.trace\n",
	       .run = run_advise);
