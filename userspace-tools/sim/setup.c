// SPDX-License-Identifier: GPL-2.0-only
/* The options that sim and report share. */
#include <linux/kernel.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "sim/comparators.h"
#include "sim/setup.h"
#include "util/options.h"
#include "util/system.h"

#define MAX_OPTIONS 64

void setup_init(struct setup *setup)
{
	*setup = (struct setup){ };
	rf_config_init(&setup->cache.config);
	setup->cache.config.shards = 1;
	rf_tuning_init(&setup->cache.tuning);
	drive_options_init(&setup->cache.drive);
}

/* Calls @parse on each item of a list that is separated by commas, and returns their number. */
static size_t parse_list(const struct cli_option *option, const char *text, size_t most,
			 void (*parse)(const struct cli_option *option, const char *item,
				       size_t index))
{
	size_t count = 0;

	for (const char *rest = text;; rest++) {
		char item[64];
		int length;

		rest += strspn(rest, " ");
		length = strcspn(rest, ",");
		if (!length)
			bad_option(option, text, "has an empty item");
		if (length >= (int)sizeof(item) || count == most)
			bad_option(option, text, "is too long");
		snprintf(item, sizeof(item), "%.*s", length, rest);
		parse(option, item, count++);
		rest += length;
		if (!*rest)
			return count;
	}
}

static void parse_size_item(const struct cli_option *option, const char *item, size_t index)
{
	struct size_list *sizes = option->target;
	struct cli_option one = *option;

	one.target = &sizes->values[index];
	option_size(&one, item);
}

static uint64_t parse_between(const struct cli_option *option, const char *text, uint64_t least,
			      uint64_t most)
{
	struct cli_option one = *option;
	uint64_t value;
	char cause[96];

	one.target = &value;
	option_count(&one, text);
	snprintf(cause, sizeof(cause), "is not between %s and %s", format_count(least).text,
		 format_count(most).text);
	if (value < least || value > most)
		bad_option(option, text, cause);
	return value;
}

static void parse_blocks_item(const struct cli_option *option, const char *item, size_t index)
{
	struct size_list *sizes = option->target;
	struct cli_option one = *option;
	uint64_t blocks;

	/* "1,000" would otherwise be two caches. */
	if (index && item[0] == '0')
		bad_option(option, item, "starts with 0; commas separate caches, not thousands");
	one.target = &blocks;
	trace_option_blocks(&one, item);
	if (blocks > TRACE_ID_LIMIT)
		bad_option(option, item, "is over the limit of 2^48 blocks");
	sizes->values[index] = (struct size){ .bytes = blocks * TRACE_BLOCK_SIZE };
}

static void parse_sizes(const struct cli_option *option, const char *text, bool in_blocks)
{
	struct size_list *sizes = option->target;

	if (sizes->count && sizes->in_blocks != in_blocks)
		usage_error("give --cache-size or --cache-blocks, not both");
	sizes->in_blocks = in_blocks;
	sizes->count = parse_list(option, text, SETUP_MAX_VALUES,
				  in_blocks ? parse_blocks_item : parse_size_item);
}

void setup_option_sizes(const struct cli_option *option, const char *text)
{
	parse_sizes(option, text, false);
}

static void option_blocks(const struct cli_option *option, const char *text)
{
	parse_sizes(option, text, true);
}

uint64_t setup_resolve_size(struct size size, const struct workload *workload)
{
	uint64_t unit = workload_unit(workload), whole = workload->distinct.bytes / unit;
	/* The nudge keeps 0.7% of 1000 from being rounded down to 6. */
	double share = floor(whole * size.percent / 100 * (1 + 1e-14));

	if (size.percent > 0)
		return (uint64_t)fmin(fmax(share, 1), 0x1p50) * unit;
	return size.bytes < unit ? size.bytes : size.bytes / unit * unit;
}

void setup_offer_size(struct setup *setup, const struct workload *workload, struct size size)
{
	uint64_t bytes = setup_resolve_size(size, workload);
	struct cache_spec trial = setup->cache;

	for (size_t i = 0; i < setup->sizes.count; i++)
		if (setup_resolve_size(setup->sizes.values[i], workload) == bytes)
			return;
	if (setup->sizes.count < SETUP_MAX_VALUES &&
	    !cache_try_size(&trial, workload, bytes, setup->charge_metadata))
		setup->sizes.values[setup->sizes.count++] = size;
}

/* For a key of the engine. */
static void option_key(const struct cli_option *option, const char *text)
{
	struct cache_spec *cache = option->target;
	struct rf_settings settings = { .config = cache->config, .tuning = cache->tuning };

	option_set_key(option, text, &settings);
	cache->config = settings.config;
	cache->tuning = settings.tuning;
}

static void parse_rate_item(const struct cli_option *option, const char *item, size_t index)
{
	struct rate_list *rates = option->target;
	struct rf_settings settings = { };

	option_set_key(option, item, &settings);
	rates->values[index] = strcmp(option->name, "beta") ? settings.tuning.alpha :
							     settings.tuning.beta;
}

static void option_rates(const struct cli_option *option, const char *text)
{
	struct rate_list *rates = option->target;

	rates->count = parse_list(option, text, SETUP_MAX_VALUES, parse_rate_item);
}

static void option_preset(const struct cli_option *option, const char *text)
{
	static const char *const names[] = { "paper", "kernel", NULL };
	struct setup *setup = option->target;

	setup->preset = choose_word("preset", text, names) ? cache_preset_kernel :
							    cache_preset_paper;
}

static void option_virtual(const struct cli_option *option, const char *text)
{
	*(u32 *)option->target = parse_between(option, text, 100, 400);
}

static void option_segments(const struct cli_option *option, const char *text)
{
	*(uint64_t *)option->target = parse_between(option, text, 1, SHIFTING_MAX_SEGMENTS);
}

static void option_windows(const struct cli_option *option, const char *text)
{
	*(uint64_t *)option->target = parse_between(option, text, 1, 10000);
}

void setup_option_warmup(const struct cli_option *option, const char *text)
{
	struct workload_options *options = option->target;
	struct size share = { };

	options->warmup = 0;
	if (!strchr(text, '%'))
		options->warmup = parse_between(option, text, 0, UINT64_MAX);
	else if (parse_size(text, &share) || share.percent >= 100)
		bad_option(option, text, "is not a share below 100%");
	options->warmup_percent = share.percent;
}

/* The pin can be read only once the panel is known. */
static void resolve_pin(struct setup *setup)
{
	if (setup->pin)
		option_key(&(struct cli_option){ .name = "pin", .target = &setup->cache }, setup->pin);
}

static const char *parse_once(struct setup *setup, int argc, char **argv,
			      const struct cli_option *own)
{
	struct cache_spec *cache = &setup->cache;
	struct cli_option options[MAX_OPTIONS] = {
		{ "cache-size", "SIZE,...", "in bytes, with K, M or G, or as a % of the distinct data",
		  setup_option_sizes, &setup->sizes },
		{ "cache-blocks", "N,...", "the size in blocks of 4 KiB",
		  option_blocks, &setup->sizes },
		{ "experts", "NAME,...", "the panel (all)", option_key, cache },
		{ "master", "NAME", "weights (the default), window or vote",
		  option_key, cache },
		{ "rollover", "NAME", "demand (the default), background or instant",
		  option_key, cache },
		{ "loss", "NAME", "what lowers a weight: misses (the default) or time",
		  option_key, cache },
		{ "beta", "X,...", "the factor by which a miss lowers a weight (auto)",
		  option_rates, &setup->betas },
		{ "alpha", "X,...", "the share of weight that past weights get (auto)",
		  option_rates, &setup->alphas },
		{ "pin", "NAME", "let one expert govern throughout", option_string, &setup->pin },
		{ "refetch-per-hit", "N", "credits that a hit earns for background rollover",
		  option_key, cache },
		{ "refetch-per-miss", "N", "credits that a miss earns",
		  option_key, cache },
		{ "shards", "N|auto", "a leader and N - 1 followers (1)",
		  option_key, cache },
		{ "virtual-percent", "N", "the virtual caches' size against the real one's, 100 "
		  "(the default) to 400", option_virtual, &cache->config.virtual_percent },
		DRIVE_OPTIONS(&setup->cache.drive),
		{ "preset", "NAME", "other defaults: paper (the refetching paper's twelve experts, "
		  "constants and rules) or kernel (those of a real cache)", option_preset, setup },
		{ "charge-metadata", NULL, "pay for metadata out of the cache's size, as RAM does; "
		  "implies --store ram",
		  option_flag, &setup->charge_metadata },
		{ "seed", "N", "for the engine and --shuffle (1)", option_key, cache },
		{ "warmup", "N|N%", "leave the first requests out of the counts",
		  setup_option_warmup, &setup->workload },
		{ "shuffle", NULL, "put the requests in a random order",
		  option_flag, &setup->workload.shuffle },
		{ "ignore-sizes", NULL, "treat each object as one block",
		  option_flag, &setup->workload.ignore_sizes },
		{ "no-optimal", NULL, "leave out Belady's optimum, whose memory grows with the trace",
		  option_flag, &setup->no_optimal },
		{ "best-fixed", NULL, "find BestFixed even when that takes a run of its own",
		  option_flag, &setup->best_fixed },
		{ "best-shifting", "K", "find BestShifting for 1 to K segments",
		  option_segments, &setup->segments },
		{ "windows", "N", "follow misses and weights through N stretches of the trace",
		  option_windows, &setup->windows },
		{ "jobs|j", "N", "simulate N caches at a time (one for each CPU)",
		  option_positive, &setup->jobs },
		TRACE_OPTIONS(&setup->workload.trace),
	};
	char *words[argc + 1];
	size_t count = 0;

	while (options[count].name)
		count++;
	while (own->name && count < MAX_OPTIONS - 1)
		options[count++] = *own++;
	memcpy(words, argv, sizeof(words));
	parse_options(argc, words, options, 1, 1);
	return words[0];
}

const char *setup_parse(struct setup *setup, int argc, char **argv, const struct cli_option *own)
{
	struct setup first = *setup;
	const char *path;

	/* A preset only changes defaults: other options win, wherever they stand. */
	parse_once(&first, argc, argv, own);
	if (first.preset)
		first.preset(&setup->cache);
	if (first.charge_metadata && first.cache.drive.mode != RF_MODE_WRITEBACK)
		setup->cache.drive.store = RF_STORE_RAM;
	path = parse_once(setup, argc, argv, own);
	resolve_pin(setup);
	drive_options_check(&setup->cache.drive);
	if (!setup->sizes.count)
		setup->sizes.values[setup->sizes.count++].percent = SETUP_DEFAULT_PERCENT;
	return path;
}

void setup_protect_trace(const char *path, const char *output, const char *option)
{
	struct stat from, to;

	if (!(strcmp(path, "-") ? stat(path, &from) : fstat(STDIN_FILENO, &from)) &&
	    !stat(output, &to) && S_ISREG(to.st_mode) && from.st_dev == to.st_dev &&
	    from.st_ino == to.st_ino)
		die("%s is the trace itself; name another file with %s", output, option);
}

void setup_load_trace(struct setup *setup, const char *path, struct workload *workload)
{
	struct drive_options *drive = &setup->cache.drive;

	setup->workload.trace.times = drive->has_clock && !drive->unpaced;
	workload_load(workload, path, &setup->workload, setup->cache.config.seed);
	drive->unpaced = drive->has_clock && !workload->spool.timed;
	if (drive->has_clock && workload->has_ids)
		die("%s holds objects, which have no place on a disk; refetchctl sim can study it without --disk",
		    workload->name);
	if (setup->sizes.in_blocks && workload->spool.objects)
		print_warning("%s has objects with sizes, so a cache block means 4 KiB of them; to count objects, add --ignore-sizes",
			      workload->name);
	if (setup->segments && workload->accesses.count > SHIFTING_MAX_ACCESSES)
		die("%s has over 2^31 accesses, too many for BestShifting; use --limit",
		    workload->name);
}
