// SPDX-License-Identifier: GPL-2.0-only
/*
 * Detection is a trial: every format reads the sample with every separator,
 * and the one that understands the most lines wins. A broken line thus does
 * not hide the format, and is reported when reading reaches it. Doubt is an
 * error, since a trace read in the wrong unit gives plausible, wrong results.
 *
 * Each trial first finds the lines before the first record. Titles may say anything.
 * A header names a table's columns: it decides how they are read, and it ends the
 * titles, so that a broken row below it is never taken for one. A format takes part
 * only if the header, where there is one, bears it out.
 */
#include <string.h>

#include "trace/detect.h"
#include "trace/layout.h"

/* So many sizes in a row are not all multiples of 512 by chance. */
#define TELLING_LINES 8

/* The number of lines before the first that might be a record, even a broken one. */
static size_t count_titles(const struct parser *parser, const struct sample *sample)
{
	size_t count = 0;

	while (count < sample->count && count < MAX_TITLE_LINES &&
	       (count + 1 == parser->header ||
		!parser->format->resembles(parser, sample->line[count])))
		count++;
	return count;
}

static bool any_field_has(const struct fields *fields, char c)
{
	for (size_t i = 0; i < fields->count; i++)
		if (span_has(fields->field[i], c))
			return true;
	return false;
}

/* Most of the fields are words that headers use, one says what is accessed, and none is a number. */
static bool is_surely_header(const struct fields *fields)
{
	for (size_t i = 0; i < fields->filled; i++)
		if (fields->field[i].length && is_digit(*fields->field[i].text))
			return false;
	return fields->filled > 1 && count_headings(fields) * 2 > fields->filled &&
	       names_id_or_offset(fields);
}

/* Splits @line at whichever separator makes it a header beyond doubt. */
static bool split_sure_header(struct span line, struct fields *fields)
{
	for (const char *separator = SEPARATORS; *separator; separator++)
		if (!split_fields(line, *separator, fields) && is_surely_header(fields))
			return true;
	return false;
}

/* A comment counts as a header only if it has a name for each field of the first line. */
static bool split_commented_header(const struct parser *parser, const struct sample *sample,
				   struct fields *header)
{
	size_t count;

	if (!*sample->comment || split_fields(sample->line[0], parser->separator, header))
		return false;
	count = header->filled;
	return split_sure_header(span_of(sample->comment), header) && header->filled == count;
}

/*
 * Looks for a header that has the names of the parser's columns, and places
 * them by it. With @self_described, any names do that leave no doubt.
 */
static void place_by_names(struct parser *parser, const struct sample *sample, bool self_described)
{
	bool (*place)(struct layout *, const struct fields *) =
		self_described ? layout_from_header : layout_place;
	struct fields fields;

	for (size_t i = 0; i < sample->count && i < MAX_TITLE_LINES; i++) {
		if (!split_fields(sample->line[i], parser->separator, &fields) &&
		    place(&parser->layout, &fields)) {
			parser->named = true;
			parser->header = i + 1;
			return;
		}
	}
	/* A format that people write has comments, which it knows to be no more than that. */
	if (!parser->format->typed && split_commented_header(parser, sample, &fields))
		parser->named = place(&parser->layout, &fields);
}

/* It has a field for each column, and they read like names and not like prose. */
static bool split_likely_header(const struct parser *parser, struct span line,
				struct fields *fields)
{
	bool by_spaces = parser->separator == ' ';

	if (split_fields(line, parser->separator, fields) ||
	    !has_field_count(&parser->layout, fields))
		return false;
	for (size_t i = 0; i < fields->count; i++)
		if (is_heading(fields->field[i]))
			return fields->filled >= parser->layout.min_fields;
	if (fields->filled < 2 || fields->filled < parser->layout.min_fields ||
	    columns_have_shape(parser, line))
		return false;
	return by_spaces ? any_field_has(fields, '_') :
			   fields->filled > 2 || !any_field_has(fields, ' ');
}

static bool split_header(const struct parser *parser, struct span line, struct fields *fields)
{
	return split_likely_header(parser, line, fields) || split_sure_header(line, fields);
}

/* Of the first @count lines, the header with the most known words, from 1; or 0. */
static size_t find_header(const struct parser *parser, const struct sample *sample, size_t count)
{
	size_t header = 0, most = 0;
	struct fields fields;

	for (size_t i = 0; i < count; i++) {
		if (split_header(parser, sample->line[i], &fields) &&
		    count_headings(&fields) >= most) {
			header = i + 1;
			most = count_headings(&fields);
		}
	}
	return header;
}

/* As databases draw under a header. */
static bool is_rule(struct span line)
{
	for (size_t i = 0; i < line.length; i++)
		if (!strchr("-=+:" SEPARATORS, line.text[i]))
			return false;
	return memmem(line.text, line.length, "--", 2) || memmem(line.text, line.length, "==", 2);
}

static bool ends_titles(const struct parser *parser, const struct sample *sample, size_t index)
{
	struct span line = sample->line[index];

	if (is_rule(line))
		return false;
	return parser->named || parser->header ? index >= parser->header :
						 columns_have_shape(parser, line);
}

static bool is_borne_out(const struct parser *parser, const struct sample *sample)
{
	struct fields fields;

	if (parser->header)
		return split_header(parser, sample->line[parser->header - 1], &fields) &&
		       header_agreement(&parser->layout, &fields) == HEADER_AGREES;
	if (!split_commented_header(parser, sample, &fields))
		return true;
	/* Where comments belong to the format, only a plain contradiction counts. */
	if (parser->format->typed)
		return count_headings(&fields) < fields.filled ||
		       header_agreement(&parser->layout, &fields) != HEADER_CONTRADICTS;
	return header_agreement(&parser->layout, &fields) == HEADER_AGREES;
}

/*
 * Finds a table's titles and header. While probing, returns false with an
 * objection if there is a header, and it does not bear out the parser's layout.
 */
static bool settle_table_titles(struct parser *parser, const struct sample *sample)
{
	size_t most = count_titles(parser, sample);

	if (!parser->named)
		parser->header = find_header(parser, sample, most);
	while (parser->titles < most && !ends_titles(parser, sample, parser->titles))
		parser->titles++;
	/* A record stands above the header, and reading will stop at one of the two. */
	if (parser->header > parser->titles)
		parser->header = 0;
	if (!parser->probing || parser->named || is_borne_out(parser, sample))
		return true;
	parser->objection = "is of no known format, and leaves a column's meaning or unit in doubt; name the format with --format, or the columns and units with --columns, as in offset=3:sectors,size=4:bytes,op=5:0/1";
	return false;
}

bool split_table_header(const struct parser *parser, const struct sample *sample,
			struct fields *header)
{
	if (parser->header)
		return !split_fields(sample->line[parser->header - 1], parser->separator, header);
	return split_commented_header(parser, sample, header);
}

struct trial {
	struct parser parser;
	size_t understood;	/* lines */
	size_t foreign;
	bool has_fields;	/* the first record has as many as it should */
	bool sizes_look_like_bytes;
};

struct contest {
	const struct sample *sample;
	const struct trace_options *options;
	struct layout given;	/* by --columns */
	struct trial best;
	const struct format *rival;	/* did as well as the best */
	const char *objection;	/* to a header that ruled a format out */
	size_t objected_header;
};

static bool split_sample_line(const struct parser *parser, const struct sample *sample,
			      size_t index, struct fields *fields)
{
	return !split_fields(sample->line[index], parser->separator, fields);
}

static bool is_placed(const struct layout *layout)
{
	for (enum role role = 0; role < ROLE_COUNT; role++)
		if (*layout->column[role].name && !has_column(layout, role))
			return false;
	return has_column(layout, ROLE_ID) || has_column(layout, ROLE_OFFSET);
}

static bool prepare_columns(struct parser *parser, const struct contest *contest)
{
	bool self_described = parser->format == &csv_format && !contest->options->columns;

	parser->layout = contest->options->columns ? contest->given : parser->format->layout;
	place_by_names(parser, contest->sample, self_described);
	if (!is_placed(&parser->layout))
		return false;
	parser->objects = has_column(&parser->layout, ROLE_ID) &&
			  has_column(&parser->layout, ROLE_SIZE);
	return settle_table_titles(parser, contest->sample);
}

static bool prepare(struct parser *parser, const struct contest *contest)
{
	const struct format *format = parser->format;

	if (format->separator)
		return prepare_columns(parser, contest);
	parser->objects = format->objects;
	parser->titles = count_titles(parser, contest->sample);
	return !format->prepare || format->prepare(parser, contest->sample);
}

/* How many sizes that are all multiples of 512 put the format's unit in doubt. */
static size_t telling_lines(const struct parser *parser, const struct sample *sample)
{
	struct fields header;

	if (!parser->header || !split_sample_line(parser, sample, parser->header - 1, &header) ||
	    !has_field_count(&parser->layout, &header))
		return parser->format->typed ? SIZE_MAX : TELLING_LINES;
	return header_tells_size_unit(&parser->layout, &header) ? TELLING_LINES : 1;
}

/* Many tables have the shape of one that we know, but count in bytes. */
static bool sizes_look_like_bytes(const struct parser *parser, const struct sample *sample)
{
	const struct column *size = &parser->layout.column[ROLE_SIZE];
	struct fields fields;
	uint64_t value;

	if (!parser->probing || parser->named || size->unit <= 1 ||
	    sample->count - parser->titles < telling_lines(parser, sample))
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
	struct fields fields;

	for (size_t i = scratch.titles; i < sample->count; i++) {
		struct record record = { };
		enum verdict verdict = scratch.format->parse(&scratch, sample->line[i], &record);

		if (verdict == VERDICT_FOREIGN)
			trial->foreign++;
		else if (verdict != VERDICT_NOTHING)
			trial->understood++;
	}
	trial->has_fields = scratch.separator && scratch.titles < sample->count &&
			    split_sample_line(&scratch, sample, scratch.titles, &fields) &&
			    has_field_count(&scratch.layout, &fields);
	trial->sizes_look_like_bytes = sizes_look_like_bytes(&trial->parser, sample);
}

static bool fits(const struct trial *trial)
{
	return trial->parser.named || (trial->understood && trial->understood >= trial->foreign);
}

/* Orders trials: the first difference in this list decides. */
static uint64_t merit(const struct trial *trial)
{
	const struct parser *parser = &trial->parser;
	uint64_t merit = fits(trial);

	merit = merit * 2 + (fits(trial) && !parser->format->fallback);
	merit = merit * 2 + parser->named;
	merit = merit * (MAX_SAMPLE_LINES + 1) + trial->understood;
	/* If no line is understood, the right separator still gives the right cause. */
	merit = merit * 2 + (!trial->understood && trial->has_fields);
	return merit * 2 + (parser->separator == parser->format->separator);
}

static void try_format(struct contest *contest, const struct format *format, char separator)
{
	struct trial *best = &contest->best;
	struct trial trial = {
		.parser.format = format,
		.parser.separator = separator,
		.parser.ops = contest->options->ops,
		.parser.probing = !contest->options->format && !contest->options->columns,
	};

	if (!prepare(&trial.parser, contest)) {
		/* An objection from a format that knows the header says more. */
		if (trial.parser.objection && (!contest->objection || trial.parser.named)) {
			contest->objection = trial.parser.objection;
			contest->objected_header = trial.parser.header;
		}
		return;
	}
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

/*
 * Under another separator, a line of too many fields passes for a title or an
 * id. Returns which of the sample's first lines is such a one, from 1, or 0.
 */
static size_t find_wide_line(const struct contest *contest)
{
	const struct trial *best = &contest->best;
	const struct sample *sample = contest->sample;
	size_t count = MAX_TITLE_LINES;
	struct fields fields;

	if (best->understood && (!best->parser.separator || best->parser.layout.min_fields > 1))
		count = best->parser.titles;
	for (size_t i = 0; i < sample->count && i < count; i++)
		for (const char *separator = SEPARATORS; *separator; separator++)
			if (split_fields(sample->line[i], *separator, &fields) &&
			    fields.count == MAX_FIELDS)
				return i + 1;
	return 0;
}

static bool is_overruled(const struct contest *contest)
{
	return contest->objection && !fits(&contest->best);
}

/* Returns the number of the line that the cause is about. */
static uint64_t explain_objection(struct parser *parser, const struct contest *contest)
{
	const struct sample *sample = contest->sample;
	size_t header = contest->objected_header;
	struct span text = span_trim(header ? sample->line[header - 1] : span_of(sample->comment));

	refuse(parser, VERDICT_FOREIGN, "the header " SPAN_FORMAT " %s", SPAN_ARGS(text),
	       contest->objection);
	return sample->number[header ? header - 1 : 0];
}

static void explain_failure(struct parser *parser, const struct contest *contest)
{
	const struct trial *best = &contest->best;
	struct span first = contest->sample->line[0];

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
		   const struct trace_options *options, uint64_t *number)
{
	struct contest contest = { .sample = sample, .options = options };
	size_t wide;

	if (options->columns)
		layout_from_option(&contest.given, options->columns);
	for (const struct format *const *format = formats; *format; format++) {
		if (!is_candidate(*format, options))
			continue;
		if (!(*format)->separator)
			try_format(&contest, *format, '\0');
		else
			for (const char *separator = SEPARATORS; *separator; separator++)
				try_format(&contest, *format, *separator);
	}
	wide = find_wide_line(&contest);
	*number = sample->number[wide ? wide - 1 : 0];
	if (wide) {
		refuse(parser, VERDICT_FOREIGN,
		       "the line has more than %d fields; keep the columns that matter, with cut",
		       MAX_FIELDS);
	} else if (is_overruled(&contest)) {
		*number = explain_objection(parser, &contest);
	} else if (!is_convincing(&contest)) {
		explain_failure(parser, &contest);
	} else {
		*parser = contest.best.parser;
		parser->probing = false;
		return true;
	}
	return false;
}
