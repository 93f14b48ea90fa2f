// SPDX-License-Identifier: GPL-2.0-only
/*
 * report/ turns a finished study (sim/study.h) into one HTML page, or one
 * plot, that needs no other file. plots.c chooses what each plot shows, chart.h draws
 * SVG, and page.c puts the page together. An expert has the same colour throughout.
 *
 * This file is refetchctl report, which runs the study.
 */
#include <errno.h>
#include <fcntl.h>
#include <linux/kernel.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "report/plots.h"
#include "util/command.h"
#include "util/options.h"
#include "util/system.h"

#define DEFAULT_SEGMENTS 1000
#define MAX_DEFAULT_WINDOWS 200
/* The refetching paper's window. In a shorter one, miss ratios are mostly noise. */
#define LEAST_WINDOW 300

static void option_plot(const struct cli_option *option, const char *text)
{
	const char *names[NR_PLOTS + 1] = { };

	for (size_t i = 0; i < NR_PLOTS; i++)
		names[i] = plots[i].name;
	*(const struct plot **)option->target = &plots[choose_word("plot", text, names)];
}

static void complete_setup(struct setup *setup, const struct workload *workload, bool needs_curve)
{
	static const double percents[] = { 1, 2, 5, 10, 20, 50 };

	if (needs_curve && setup->sizes.count == 1)
		for (size_t i = 0; i < ARRAY_SIZE(percents); i++)
			setup_offer_size(setup, workload, (struct size){ .percent = percents[i] });
	if (!setup->windows)
		setup->windows = min_t(uint64_t, workload->accesses.count / LEAST_WINDOW + 10,
				       MAX_DEFAULT_WINDOWS);
}

/* Fails before the work rather than after it, and leaves things as they are. */
static void check_writable(const char *output)
{
	int file = open(output, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);

	if (file >= 0) {
		close(file);
		unlink(output);
	} else if (errno != EEXIST || access(output, W_OK)) {
		die("cannot write %s: %m", output);
	}
}

static void write_output(const struct study *study, const struct plot *plot, const char *output)
{
	FILE *out = output ? fopen(output, "we") : stdout;
	struct report report;

	if (!out)
		die("cannot write %s: %m", output);
	report_init(&report, study, out);
	if (plot)
		plot->draw(&report);
	else
		report_write_page(&report);
	if (output && (ferror(out) || fclose(out)))
		die("cannot write %s: %m", output);
}

static int run_report(int argc, char **argv)
{
	const struct plot *plot = NULL;
	const char *output = NULL, *path;
	const struct cli_option own[] = {
		{ "output|o", "FILE", "write to FILE; the default is standard output, or report.html "
		  "if that is a terminal", option_string, &output },
		{ "plot", "NAME", "write only one plot, as SVG: waiting, sizes, windows, leaders, "
		  "weights, lead, savings or shifting", option_plot, &plot },
		{ }
	};
	struct workload workload;
	struct study study;
	struct setup setup;

	setup_init(&setup);
	setup.segments = DEFAULT_SEGMENTS;
	path = setup_parse(&setup, argc, argv, own);
	if (setup.betas.count > 1 || setup.alphas.count > 1)
		usage_error("a report has one beta and one alpha; refetchctl sim sweeps them");
	if (plot && plot->needs_clock && !setup.cache.drive.has_clock)
		usage_error("--plot %s needs a clock; add --disk hdd", plot->name);
	if (output && !strcmp(output, "-"))
		output = NULL;
	else if (!output && isatty(STDOUT_FILENO))
		output = plot ? "report.svg" : "report.html";
	if (output) {
		setup_protect_trace(path, output, "--output");
		check_writable(output);
	}
	setup_load_trace(&setup, path, &workload);
	complete_setup(&setup, &workload, !plot || !strcmp(plot->name, "sizes"));
	study_run(&study, &setup, &workload, 0);
	write_output(&study, plot, output);
	if (output && isatty(STDERR_FILENO))
		fprintf(stderr, "wrote %s\n", output);
	study_free(&study);
	workload_free(&workload);
	return EXIT_SUCCESS;
}

DEFINE_COMMAND(report,
	       .operands = "TRACE",
	       .summary = "write a trace's analysis, with plots, as one HTML page",
	       .description =
	       "The page follows the first cache size (10%) through time, and has BestShifting up\n"
	       "to K = 1000. Its curve is over the sizes given or, if there is only one, over\n"
	       "that and 1% to 50% of the distinct data. The other defaults are those of sim.\n"
	       "With --disk, it also plots the waiting over time.\n",
	       .examples =
	       "refetchctl report hm_0.csv.gz -o hm_0.html\n"
	       "refetchctl report --preset kernel --disk hdd sdb.trace -o sdb.html\n"
	       "refetchctl report --preset paper --rollover instant --cache-size 1% trace.txt\n"
	       "refetchctl gen phases | refetchctl report --plot weights -o weights.svg -\n",
	       .run = run_report);
