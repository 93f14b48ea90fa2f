// SPDX-License-Identifier: GPL-2.0-only
/*
 * Detection is a trial: every format reads the sample with every separator,
 * and the one that understands the most lines wins. A broken line thus does
 * not hide the format, and is reported when reading reaches it. Doubt is an
 * error, since a trace read in the wrong unit gives plausible, wrong results.
 */
#include <string.h>

#include "trace/detect.h"

/* So many sizes in a row are not all multiples of 512 by chance. */
#define TELLING_LINES 8

struct trial {
	struct parser parser;
	size_t understood;	/* lines */
	size_t foreign;
	bool sizes_look_like_bytes;
};

struct contest {
	const struct sample *sample;
	const struct trace_options *options;
	struct layout given;	/* by --columns */
	struct trial best;
	const struct format *rival;	/* did as well as the best */
};

static bool split_sample_line(const struct parser *parser, const struct sample *sample,
			      size_t index, struct fields *fields)
{
	return !split_fields(sample->line[index], parser->separator, fields);
}

/* Returns the number of lines up to and including the header, or 0. */
static size_t find_header(struct parser *parser, const struct contest *contest)
{
	bool self_described = parser->format == &csv_format && !contest->options->columns;
	struct fields fields;

	for (size_t i = 0; i < contest->sample->count && i < MAX_TITLE_LINES; i++) {
		if (!split_sample_line(parser, contest->sample, i, &fields))
			continue;
		if (self_described ? layout_from_header(&parser->layout, &fields) :
				     layout_place(&parser->layout, &fields))
			return i + 1;
	}
	return 0;
}

static bool is_placed(const struct layout *layout)
{
	for (enum role role = 0; role < ROLE_COUNT; role++)
		if (*layout->column[role].name && !has_column(layout, role))
			return false;
	return has_column(layout, ROLE_ID) || has_column(layout, ROLE_OFFSET);
}

/* Whatever might be a record is no title, so a broken first record is not dropped. */
static size_t count_titles(const struct parser *parser, const struct sample *sample, size_t header)
{
	size_t count = 0;

	while (count < sample->count && count < MAX_TITLE_LINES &&
	       (count + 1 == header || !parser->format->resembles(parser, sample->line[count])))
		count++;
	return count;
}

/* Reads the last title as the header of a format that was matched by position. */
static bool has_plain_header(const struct parser *parser, const struct sample *sample,
			     struct fields *header)
{
	return parser->titles && !parser->named &&
	       split_sample_line(parser, sample, parser->titles - 1, header) &&
	       header->filled >= parser->layout.min_fields &&
	       header->filled <= parser->layout.max_fields;
}

static bool prepare_columns(struct parser *parser, const struct contest *contest)
{
	struct fields fields;
	size_t header;

	parser->layout = contest->options->columns ? contest->given : parser->format->layout;
	header = find_header(parser, contest);
	if (!is_placed(&parser->layout))
		return false;
	parser->named = header;
	parser->objects = has_column(&parser->layout, ROLE_ID) &&
			  has_column(&parser->layout, ROLE_SIZE);
	parser->titles = count_titles(parser, contest->sample, header);
	return !parser->probing || !has_plain_header(parser, contest->sample, &fields) ||
	       !layout_contradicts(&parser->layout, &fields);
}

static bool prepare(struct parser *parser, const struct contest *contest)
{
	const struct format *format = parser->format;

	if (format->separator)
		return prepare_columns(parser, contest);
	parser->objects = format->objects;
	parser->titles = count_titles(parser, contest->sample, 0);
	return !format->prepare || format->prepare(parser, contest->sample);
}

/* Many tables have the shape of one that we know, but count in bytes. */
static bool sizes_look_like_bytes(const struct parser *parser, const struct sample *sample)
{
	const struct column *size = &parser->layout.column[ROLE_SIZE];
	struct fields fields;
	uint64_t value;

	if (!parser->probing || parser->named || size->unit <= 1 ||
	    sample->count - parser->titles < TELLING_LINES)
		return false;
	if (parser->format->typed && !has_plain_header(parser, sample, &fields))
		return false;
	for (size_t i = parser->titles; i < sample->count; i++)
		if (!split_sample_line(parser, sample, i, &fields) ||
		    fields.count < size->position ||
		    span_number(fields.field[size->position - 1], &value) != NUMBER_OK ||
		    value % SECTOR_BYTES)
			return false;
	return true;
}

static void run_trial(struct trial *trial, const struct sample *sample)
{
	struct parser scratch = trial->parser;

	for (size_t i = scratch.titles; i < sample->count; i++) {
		struct record record = { };
		enum verdict verdict = scratch.format->parse(&scratch, sample->line[i], &record);

		if (verdict == VERDICT_FOREIGN)
			trial->foreign++;
		else if (verdict != VERDICT_NOTHING)
			trial->understood++;
	}
	trial->sizes_look_like_bytes = sizes_look_like_bytes(&trial->parser, sample);
}

/* Orders trials: the first difference in this list decides. */
static uint64_t merit(const struct trial *trial)
{
	const struct parser *parser = &trial->parser;
	bool fits = parser->named || (trial->understood && trial->understood >= trial->foreign);
	uint64_t merit = fits;

	merit = merit * 2 + (fits && !parser->format->fallback);
	merit = merit * 2 + parser->named;
	merit = merit * (MAX_SAMPLE_LINES + 1) + trial->understood;
	return merit * 2 + (parser->separator == parser->format->separator);
}

static void try_format(struct contest *contest, const struct format *format, char separator)
{
	struct trial *best = &contest->best;
	struct trial trial = {
		.parser.format = format,
		.parser.separator = separator,
		.parser.probing = !contest->options->format && !contest->options->columns,
	};

	if (!prepare(&trial.parser, contest))
		return;
	run_trial(&trial, contest->sample);
	if (!best->parser.format || merit(&trial) > merit(best)) {
		*best = trial;
		contest->rival = NULL;
	} else if (merit(&trial) == merit(best) &&
		   strcmp(format->name, best->parser.format->name) != 0) {
		contest->rival = format;
	}
}

static bool is_candidate(const struct format *format, const struct trace_options *options)
{
	if (options->columns)
		return format == &csv_format;
	return format->parse && (!options->format || !strcmp(options->format, format->name));
}

static bool explain_failure(struct parser *parser, const struct contest *contest)
{
	const struct trial *best = &contest->best;
	struct span first = contest->sample->line[0];

	parser->probing = false;
	if (contest->options->columns)
		refuse(parser, VERDICT_FOREIGN,
		       "no header has each name in --columns once; the file starts " SPAN_FORMAT,
		       SPAN_ARGS(first));
	else if (!best->understood || (best->parser.format->fallback && best->foreign))
		refuse(parser, VERDICT_FOREIGN,
		       SPAN_FORMAT " starts no known format; name it with --format, or its columns and units with --columns",
		       SPAN_ARGS(first));
	else if (contest->rival)
		refuse(parser, VERDICT_FOREIGN, "this could be %s or %s; choose with --format",
		       best->parser.format->name, contest->rival->name);
	else
		refuse(parser, VERDICT_FOREIGN,
		       "this has the shape of %s, but its sizes look like bytes; insist with --format %s, or give units with --columns",
		       best->parser.format->name, best->parser.format->name);
	return false;
}

static bool is_convincing(const struct contest *contest)
{
	const struct trial *best = &contest->best;

	if (!best->parser.format)
		return false;
	if (!best->parser.probing)
		return true;
	if (best->parser.named)
		return !contest->rival;
	if (best->parser.format->fallback && best->understood < best->foreign)
		return false;
	return best->understood && !contest->rival && !best->sizes_look_like_bytes;
}

bool detect_format(struct parser *parser, const struct sample *sample,
		   const struct trace_options *options)
{
	struct contest contest = { .sample = sample, .options = options };

	if (options->columns)
		layout_from_option(&contest.given, options->columns);
	for (const struct format *const *format = formats; *format; format++) {
		if (!is_candidate(*format, options))
			continue;
		if (!(*format)->separator)
			try_format(&contest, *format, '\0');
		else
			for (const char *separator = ",;|\t "; *separator; separator++)
				try_format(&contest, *format, *separator);
	}
	if (!is_convincing(&contest))
		return explain_failure(parser, &contest);
	*parser = contest.best.parser;
	parser->probing = false;
	return true;
}
