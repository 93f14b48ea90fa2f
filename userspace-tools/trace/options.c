// SPDX-License-Identifier: GPL-2.0-only
/* The options that every command which reads a trace has. */
#include "trace/options.h"

#include <inttypes.h>
#include <string.h>

#include "trace/format.h"
#include "util/options.h"
#include "util/units.h"

#define MAX_FORMATS 32

void trace_option_blocks(const struct cli_option *option, const char *text)
{
	uint64_t *blocks = option->target, count;
	const char *cause = parse_blocks(text, TRACE_BLOCK_SIZE, blocks);

	if (cause || !*blocks)
		bad_option(option, text, cause ?: "must be above 0");
	if (has_unit(text) && !parse_count(text, &count))
		usage_error("--%s: '%s' could be a count or a size; write %" PRIu64
			    " for so many blocks, or %siB for the size", option->name, text, count, text);
}

static void check_agreement(const struct trace_options *options)
{
	if (options->columns && options->format && strcmp(options->format, csv_format.name) != 0)
		usage_error("--format %s has its own columns; leave out --format or --columns",
			    options->format);
}

void trace_option_format(const struct cli_option *option, const char *text)
{
	struct trace_options *options = option->target;
	const char *names[MAX_FORMATS + 1] = { };
	size_t count = 0;

	for (size_t i = 0; formats[i] && count < MAX_FORMATS; i++)
		if (!count || strcmp(names[count - 1], formats[i]->name) != 0)
			names[count++] = formats[i]->name;
	if (!strcasecmp(text, "auto"))
		options->format = NULL;
	else
		options->format = names[choose_word("format", text, names)];
	check_agreement(options);
}

void trace_option_columns(const struct cli_option *option, const char *text)
{
	struct trace_options *options = option->target;
	struct layout layout;

	/* Parsed now only so that a mistake is reported before any work is done. */
	layout_from_option(&layout, text);
	options->columns = text;
	check_agreement(options);
}

void trace_option_ops(const struct cli_option *option, const char *text)
{
	struct trace_options *options = option->target;

	check_operation_names("--ops", text);
	options->ops = text;
}

void trace_option_time_unit(const struct cli_option *option, const char *text)
{
	struct trace_options *options = option->target;

	options->time_unit = time_unit_named(text);
}
