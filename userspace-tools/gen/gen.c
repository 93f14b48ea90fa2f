// SPDX-License-Identifier: GPL-2.0-only
/* refetchctl gen: writes a synthetic workload as a native trace. */
#include <stdlib.h>
#include <string.h>

#include "gen/workload.h"
#include "trace/writer.h"
#include "util/command.h"
#include "util/message.h"
#include "util/options.h"
#include "util/units.h"

static const struct workload_settings defaults = {
	.requests = 100000, .items = 10000, .request_blocks = 1, .phases = 6, .seed = 1,
	.skew = 0.9, .min_size = 1 << 10, .max_size = 64 << 20, .tail = 1.2,
};

static enum workload_kind find_workload(const char *name)
{
	static const char * const names[] = {
		[WORKLOAD_ZIPF] = "zipf", [WORKLOAD_LOOP] = "loop", [WORKLOAD_SCAN] = "scan",
		[WORKLOAD_PHASES] = "phases", [WORKLOAD_PROXY] = "proxy", NULL
	};

	if (!strcasecmp(name, "phase-change"))
		return WORKLOAD_PHASES;
	return choose_word("workload", name, names);
}

static void option_share(const struct cli_option *option, const char *text)
{
	char *end;
	double share = strtod(text, &end);

	if (end != text && !strcmp(end, "%"))
		share /= 100;
	else
		option_double(option, text);
	if (!(share >= 0 && share <= 1))
		bad_option(option, text, "is not a share like 0.3 or 30%");
	*(double *)option->target = share;
}

/* An option that would do nothing is a misunderstanding, so say so. */
static void check_relevance(const struct workload_settings *settings)
{
	enum workload_kind kind = settings->kind;

	if (kind == WORKLOAD_PROXY && (settings->writes > 0 || settings->request_blocks > 1))
		usage_error("proxy makes objects, to which --writes and --request-blocks do not apply");
	if (kind != WORKLOAD_PROXY && (settings->min_size != defaults.min_size ||
				       settings->max_size != defaults.max_size ||
				       settings->tail != defaults.tail))
		usage_error("--min-size, --max-size and --tail apply only to proxy");
	if (kind != WORKLOAD_LOOP && kind != WORKLOAD_SCAN && settings->hot > 0)
		usage_error("--hot applies only to loop and scan");
	if (kind != WORKLOAD_PHASES && settings->phases != defaults.phases)
		usage_error("--phases applies only to phases");
}

static void check_ranges(const struct workload_settings *settings)
{
	uint64_t room = TRACE_ID_LIMIT / settings->request_blocks;

	if (settings->items > WORKLOAD_MAX_ITEMS || settings->phases > UINT32_MAX)
		usage_error("--items and --phases can be at most %s", format_count(UINT32_MAX).text);
	if (settings->request_blocks > TRACE_MAX_REQUEST_BLOCKS)
		usage_error("--request-blocks can be at most %s",
			    format_count(TRACE_MAX_REQUEST_BLOCKS).text);
	if (settings->requests > room || settings->requests + 3 * settings->items > room)
		usage_error("this could pass the limit of 2^48 blocks; ask for fewer requests or items");
	if (settings->skew < 0 || settings->skew > 10)
		usage_error("--skew must be from 0 to 10");
	if (settings->tail < 0.01 || settings->tail > 10)
		usage_error("--tail must be from 0.01 to 10");
	if (settings->min_size > settings->max_size || settings->max_size > TRACE_MAX_OBJECT_BYTES)
		usage_error("--max-size must be from --min-size to %s",
			    format_size(TRACE_MAX_OBJECT_BYTES).text);
}

static void generate(const struct workload_settings *settings, const char *output)
{
	enum native_form form = settings->kind == WORKLOAD_PROXY ? NATIVE_OBJECTS : NATIVE_BLOCKS;
	struct trace_writer *writer = trace_writer_open_synthetic(output, form);
	struct trace_request request;
	struct workload workload;

	workload_init(&workload, settings);
	while (workload_next(&workload, &request)) {
		trace_write(writer, &request);
		/* In a pipeline the bar belongs to the reader. */
		if (output && workload.issued % 65536 == 0)
			progress_show(output, (double)workload.issued / (double)settings->requests);
	}
	progress_erase();
	trace_writer_close(writer);
}

static int run_gen(int argc, char **argv)
{
	struct workload_settings settings = defaults;
	const char *output = NULL;
	const struct cli_option options[] = {
		{ "output|o", "FILE", "write to FILE, not to standard output",
		  option_string, &output },
		{ "requests|n", "N", "how many requests (100k)",
		  option_positive, &settings.requests },
		{ "items", "N", "how many blocks, runs of blocks or objects to draw from (10k)",
		  option_positive, &settings.items },
		{ "seed", "N", "the same seed gives the same trace (1)",
		  option_count, &settings.seed },
		{ "skew", "X", "the exponent of popularity; 0 is uniform (0.9)",
		  option_double, &settings.skew },
		{ "writes", "SHARE", "the share of writes, such as 30% (0)",
		  option_share, &settings.writes },
		{ "request-blocks", "N", "the length of each request, in blocks or as in 64KiB (1)",
		  trace_option_blocks, &settings.request_blocks },
		{ "hot", "SHARE", "loop, scan: the share of requests to popular items (0)",
		  option_share, &settings.hot },
		{ "phases", "N", "phases: how many (6)", option_positive, &settings.phases },
		{ "min-size", "SIZE", "proxy: the smallest object (1K)",
		  option_bytes, &settings.min_size },
		{ "max-size", "SIZE", "proxy: the largest object (64M)",
		  option_bytes, &settings.max_size },
		{ "tail", "X", "proxy: the Pareto shape; lower gives more large objects (1.2)",
		  option_double, &settings.tail },
		{ }
	};

	parse_options(argc, argv, options, 1, 1);
	settings.kind = find_workload(argv[0]);
	check_relevance(&settings);
	check_ranges(&settings);
	generate(&settings, output);
	return EXIT_SUCCESS;
}

DEFINE_COMMAND(gen,
	       .operands = "WORKLOAD",
	       .summary = "write a synthetic trace",
	       .description =
	       "Workloads:\n"
	       "  zipf     a few items are popular, most are rare\n"
	       "  loop     all items in order, again and again\n"
	       "  scan     blocks in order, each once\n"
	       "  phases   by turns: popular items amid a scan, a drifting working set, a loop\n"
	       "  proxy    objects with Zipf popularity and Pareto sizes\n",
	       .examples =
	       "refetchctl gen zipf --requests 1M --items 100k --writes 30% -o zipf.txt\n"
	       "refetchctl gen scan --hot 50% | refetchctl sim --cache-blocks 1000 -\n",
	       .run = run_gen);
