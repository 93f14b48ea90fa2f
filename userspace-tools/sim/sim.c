// SPDX-License-Identifier: GPL-2.0-only
/*
 * refetchctl sim: runs the kernel's engine over a trace.
 *
 * Each part of the simulator uses only those listed before it:
 *
 *	workload.h	a trace, read once and packed for many runs
 *	comparators.h	Belady's optimum and BestShifting, which need hindsight
 *	drive/		the module's part, over a simulated origin with a clock
 *	run.h		one cache over one workload
 *	setup.h		the command line's options
 *	study.h		all the runs that they ask for
 *	output.h	tables, JSON and CSV
 *	savings.h	the waiting that caches would save, for advise.c
 */
#include <stdlib.h>
#include <string.h>

#include "sim/output.h"
#include "sim/study.h"
#include "util/command.h"
#include "util/message.h"

struct sim_options {
	bool json, csv;
	bool two_level;
	struct size second;
	const char *origin_log;
};

static void check_two_level(const struct setup *setup)
{
	if (setup->sizes.count > 1 || setup->betas.count > 1 || setup->alphas.count > 1)
		usage_error("--two-level takes one size, beta and alpha; see --second-size");
	if (setup->cache.tuning.rollover != RF_ROLLOVER_DEMAND ||
	    !drive_options_are_plain(&setup->cache.drive))
		usage_error("--two-level passes on nothing but misses; use demand rollover, and leave out --read-around, --prefetch, --scan-limit, --staging and --write-price");
	if (setup->cache.drive.has_clock || setup->cache.drive.mode != RF_MODE_WRITETHROUGH)
		usage_error("--two-level counts misses, and goes with neither --disk nor --mode");
	if (setup->segments || setup->windows)
		usage_error("--two-level goes with neither --best-shifting nor --windows");
}

static void check_origin_log(const struct setup *setup, const char *log, const char *trace)
{
	if (!setup->cache.drive.has_clock)
		usage_error("--origin-log needs a clock; add --disk hdd");
	if (setup->sizes.count > 1 || setup->betas.count > 1 || setup->alphas.count > 1)
		usage_error("--origin-log follows one cache; give one size, beta and alpha");
	if (!strcmp(log, "-"))
		usage_error("--origin-log needs a file, since the results go to standard output");
	setup_protect_trace(trace, log, "--origin-log");
}

static void simulate_two_levels(const struct setup *setup, const struct workload *workload,
				const struct sim_options *options)
{
	struct hierarchy hierarchy;

	hierarchy_run(&hierarchy, setup, workload, options->second);
	if (options->json)
		print_hierarchy_json(&hierarchy);
	else if (options->csv)
		print_hierarchy_csv(&hierarchy);
	else
		print_hierarchy_table(&hierarchy);
}

static void simulate(struct setup *setup, const struct workload *workload,
		     const struct sim_options *options)
{
	struct study study;

	if (options->origin_log)
		setup->origin_log = trace_writer_open(options->origin_log, NATIVE_TIMED_BLOCKS);
	study_run(&study, setup, workload, -1);
	if (options->origin_log)
		trace_writer_close(setup->origin_log);
	if (options->json)
		print_study_json(&study);
	else if (options->csv)
		print_study_csv(&study);
	else
		print_study_table(&study);
	study_free(&study);
}

static int run_sim(int argc, char **argv)
{
	struct sim_options options = { };
	const struct cli_option own[] = {
		{ "two-level", NULL, "put two caches in a row, for every pair of policies",
		  option_flag, &options.two_level },
		{ "second-size", "SIZE", "the second level's size, if not the first one's",
		  option_size, &options.second },
		{ "origin-log", "FILE", "with --disk, write the origin's requests as a timed trace",
		  option_string, &options.origin_log },
		{ "json", NULL, "print JSON", option_flag, &options.json },
		{ "csv", NULL, "print CSV", option_flag, &options.csv },
		{ }
	};
	struct workload workload;
	struct setup setup;
	const char *path;

	setup_init(&setup);
	path = setup_parse(&setup, argc, argv, own);
	if (options.json && options.csv)
		usage_error("give --json or --csv, not both");
	options.two_level |= options.second.bytes || options.second.percent > 0;
	if (options.two_level)
		check_two_level(&setup);
	if (options.origin_log)
		check_origin_log(&setup, options.origin_log, path);
	setup_load_trace(&setup, path, &workload);
	if (options.two_level)
		simulate_two_levels(&setup, &workload, &options);
	else
		simulate(&setup, &workload, &options);
	workload_free(&workload);
	return EXIT_SUCCESS;
}

DEFINE_COMMAND(sim,
	       .operands = "TRACE",
	       .summary = "run the kernel's engine over a trace",
	       .description =
	       "The defaults are exact: all experts, one shard, demand rollover, no read-around,\n"
	       "no prefetching, no scan bypass and metadata not charged, in a cache of 10% of the\n"
	       "distinct data. --preset kernel gives the module's defaults instead.\n"
	       "Lists of sizes, betas and alphas give a run for each combination. TRACE may be\n"
	       "compressed, or - for standard input. With --disk there is a clock, and the\n"
	       "results include the time for which the requests waited.\n",
	       .examples =
	       "refetchctl sim --cache-size 1G hm_0.csv.gz\n"
	       "refetchctl sim --preset kernel --disk hdd --warmup 33% sdb.trace\n"
	       "refetchctl sim --cache-size 1%,5%,25% --csv trace.txt\n"
	       "refetchctl sim --preset paper --rollover instant --best-shifting 100 trace.txt\n"
	       "refetchctl sim --beta 0.37,0.9,auto --alpha 0.005,auto trace.txt\n"
	       "refetchctl gen proxy | refetchctl sim --two-level --cache-size 4M -\n",
	       .run = run_sim);
