// SPDX-License-Identifier: GPL-2.0-only
/*
 * refetchctl report runs a study (sim/study.h), and writes it as one HTML page, or as one
 * plot, that needs no other file. plots.c chooses what each plot shows, and chart.h draws
 * SVG. An expert has the same colour throughout.
 */
#include <errno.h>
#include <fcntl.h>
#include <linux/kernel.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "report/chart.h"
#include "report/plots.h"
#include "sim/output.h"
#include "util/command.h"
#include "util/options.h"
#include "util/system.h"
#include "version.h"

#define DEFAULT_SEGMENTS 1000
#define MAX_DEFAULT_WINDOWS 200
/* The refetching paper's window. In a shorter one, miss ratios are mostly noise. */
#define LEAST_WINDOW 300

/* The page has no script and loads nothing, and its policy says so. */
static const char head[] =
	"<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
	"<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
	"<meta http-equiv=\"Content-Security-Policy\" "
	"content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
	"<style>\n"
	"body { margin: 0 auto; padding: 24px 16px; max-width: 980px; background: #f3f5f8;\n"
	"  color: " CHART_INK "; font: 15px/1.5 system-ui, sans-serif }\n"
	"h1 { margin: 0; font-size: 24px; overflow-wrap: anywhere }\n"
	"header p, footer { margin: 2px 0; color: " CHART_MUTED " }\n"
	"figure, section, .figures div { margin: 16px 0; background: #fff; border-radius: 8px;\n"
	"  border: 1px solid #dde2e8; overflow-x: auto; break-inside: avoid }\n"
	"figcaption, section p { margin: 0; padding: 0 16px 14px; color: " CHART_MUTED ";\n"
	"  font-size: 13px }\n"
	"svg { display: block; min-width: 720px }\n"
	"polyline:hover { stroke-width: 4 } polygon:hover { opacity: .7 }\n"
	".figures { display: flex; flex-wrap: wrap; gap: 12px; margin-top: 16px }\n"
	".figures div { flex: 1 1 150px; margin: 0; padding: 12px 16px; font-size: 13px }\n"
	".figures b { display: block; font-size: 26px }\n"
	"table { width: calc(100% - 32px); margin: 10px 16px 14px; border-collapse: collapse;\n"
	"  font-size: 14px; font-variant-numeric: tabular-nums }\n"
	"caption { padding-bottom: 6px; text-align: left; font-size: 16px; font-weight: 600 }\n"
	"th, td { padding: 3px 8px; border-top: 1px solid #e9edf1; text-align: right }\n"
	"th { font-weight: normal } th:first-child { text-align: left }\n"
	"thead th { border: 0; color: " CHART_MUTED " } .master * { font-weight: 600 }\n"
	"th i { display: inline-block; width: 10px; height: 10px; margin-right: 8px }\n"
	"</style>\n";

/* Takes over @text, which may be NULL. */
static void write_paragraph(FILE *out, const char *label, char *text)
{
	if (!text)
		return;
	fprintf(out, "<p>%s", label);
	markup_write(out, text);
	fputs("</p>\n", out);
	free(text);
}

static void write_header(const struct report *report)
{
	const struct workload *workload = report->study->workload;
	FILE *out = report->out;

	fputs("<title>", out);
	markup_write(out, workload->name);
	fputs(" - dm-refetch report</title>\n</head>\n<body>\n<header>\n<h1>", out);
	markup_write(out, workload->name);
	fputs("</h1>\n", out);
	write_paragraph(out,
			report->study->setup->workload.shuffle ? "Trace, shuffled: " : "Trace: ",
			describe_workload(workload));
	if (workload->warmup)
		fprintf(out, "<p>Warm-up: %s requests, not counted</p>\n",
			format_count(workload->warmup).text);
	write_paragraph(out, "Cache: ", describe_cache(report->study, report->sizing, report->master));
	write_paragraph(out, "Master: ", describe_master(report->master));
	write_paragraph(out, "Origin: ", describe_clock(&report->master->cache.drive));
	fputs("</header>\n", out);
}

static double percent_more(uint64_t misses, uint64_t reference)
{
	return 100 * ratio((double)misses - reference, reference);
}

static void write_figures(const struct report *report)
{
	uint64_t misses = report->master->misses.count;
	unsigned int best = run_best_fixed(report->panel);

	fprintf(report->out,
		"<div class=\"figures\">\n<div><b>%.2f%%</b>hit ratio</div>\n"
		"<div><b>%+.1f%%</b>misses against LRU</div>\n"
		"<div><b>%+.1f%%</b>misses against BestFixed (%s)</div>\n"
		"<div><b>%s</b>switches of governor</div>\n</div>\n",
		100 * hit_ratio(misses, report->study->workload->accesses.count),
		percent_more(misses, report->sizing->lru.misses.count),
		percent_more(misses, report->panel->experts[best].count),
		run_expert_name(report->panel, best), format_count(report->master->switches).text);
}

static void begin_table(const struct report *report, const char *caption, const char *more_heads)
{
	fprintf(report->out,
		"<section>\n<table>\n<caption>%s</caption>\n<thead><tr><th>policy</th><th>misses</th>"
		"<th>hit ratio</th><th>byte hit ratio</th><th>misses against LRU</th>%s</tr></thead>\n"
		"<tbody>\n", caption, more_heads);
}

static void write_cells(const struct report *report, struct tally misses, bool has_bytes)
{
	struct tally accesses = report->study->workload->accesses;

	fprintf(report->out, "<td>%s</td><td>%.2f%%</td><td>", format_count(misses.count).text,
		100 * hit_ratio(misses.count, accesses.count));
	if (has_bytes)
		fprintf(report->out, "%.2f%%", 100 * hit_ratio(misses.bytes, accesses.bytes));
	fprintf(report->out, "</td><td>%+.1f%%</td>",
		percent_more(misses.count, report->sizing->lru.misses.count));
}

static void write_summary(const struct report *report)
{
	const struct run *master = report->master, *lru = &report->sizing->lru;
	struct standing standings[MAX_STANDINGS];
	size_t count = study_standings(report->study, report->sizing, master, standings);

	begin_table(report, "Summary", "");
	for (size_t i = 0; i < count; i++) {
		fprintf(report->out, "<tr class=\"%s\"><th>%s</th>", standings[i].key,
			standings[i].label);
		write_cells(report, standings[i].misses, standings[i].has_bytes);
		fputs("</tr>\n", report->out);
	}
	fprintf(report->out,
		"</tbody>\n</table>\n<p>Refetches: %s. Misses with refetches: %s. Skipped as too "
		"large: %s. Origin reads: %s, against LRU's %s.",
		format_count(master->counts.refetches).text,
		format_count(master->misses.count + master->counts.refetches).text,
		format_count(master->skipped).text, format_count(master->counts.origin_reads).text,
		format_count(lru->counts.origin_reads).text);
	if (!master->cache.drive.has_clock)
		fprintf(report->out, " At one price for every seek they take %.1f s, against %.1f s. "
			"A report with --disk shows the waiting.",
			drive_read_ms(&master->counts, &master->cache.drive) / 1000,
			drive_read_ms(&lru->counts, &lru->cache.drive) / 1000);
	fputs("</p>\n</section>\n", report->out);
}

static void write_timings(const struct report *report)
{
	struct timing timings[NR_TIMINGS];

	compare_timings(report->master, &report->sizing->lru, timings);
	fputs("<section>\n<table>\n<caption>Waiting</caption>\n<thead><tr><th></th><th>master</th>"
	      "<th>LRU</th><th>ratio</th></tr></thead>\n<tbody>\n", report->out);
	for (size_t i = 0; i < NR_TIMINGS; i++)
		fprintf(report->out, "<tr><th>%s</th><td>%s</td><td>%s</td><td>%s</td></tr>\n",
			timings[i].label, timings[i].master.text, timings[i].lru.text,
			timings[i].against.text);
	fputs("</tbody>\n</table>\n</section>\n", report->out);
}

static void write_experts(const struct report *report)
{
	const struct run *master = report->master;
	unsigned int order[RF_MAX_EXPERTS];

	begin_table(report, "The experts, each with a cache of the whole size", "<th>governed</th>");
	rank_experts(report->panel, order);
	for (unsigned int place = 0; place < report->nr_experts; place++) {
		unsigned int i = order[place];

		fputs("<tr><th title=\"", report->out);
		markup_write(report->out, master->cache.config.experts[i]->summary);
		fprintf(report->out, "\"><i style=\"background: %s\"></i>%s</th>", report->colour[i],
			run_expert_name(master, i));
		write_cells(report, report->panel->experts[i], true);
		fprintf(report->out, "<td>%.1f%%</td></tr>\n",
			100 * ratio(master->governed[i], master->leader.count));
	}
	fputs("</tbody>\n</table>\n</section>\n", report->out);
}

static void write_page(const struct report *report)
{
	bool has_clock = report->master->cache.drive.has_clock;

	fputs(head, report->out);
	write_header(report);
	write_figures(report);
	if (has_clock)
		write_timings(report);
	write_summary(report);
	for (size_t i = 0; i < NR_PLOTS; i++) {
		if (plots[i].needs_clock && !has_clock)
			continue;
		fprintf(report->out, "<figure id=\"%s\">\n", plots[i].name);
		plots[i].draw(report);
		fprintf(report->out, "<figcaption>%s</figcaption>\n</figure>\n", plots[i].caption);
	}
	write_experts(report);
	fputs("<footer>Written by refetchctl " REFETCH_VERSION "</footer>\n</body>\n</html>\n",
	      report->out);
}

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
		write_page(&report);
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
