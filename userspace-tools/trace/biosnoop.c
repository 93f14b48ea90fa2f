// SPDX-License-Identifier: GPL-2.0-only
/*
 * The output of biosnoop, from bcc, libbpf-tools or a bpftrace script:
 *
 *	TIME COMM PID DISK T SECTOR BYTES [P] [QUE(ms)] LAT(ms)
 *
 * The header tells where each column is. A command's name may hold spaces, or
 * be empty, so the columns after it are counted from the end of the line.
 */
#include <string.h>

#include "trace/format.h"
#include "trace/layout.h"

/* Those of the usual layout, up to BYTES. */
#define USUAL_FIELDS 7
#define BYTES_PLACES 7

static const char * const column_names[ROLE_COUNT] = {
	[ROLE_DEVICE] = "DISK", [ROLE_OP] = "T", [ROLE_OFFSET] = "SECTOR", [ROLE_SIZE] = "BYTES",
};

/*
 * bcc pads BYTES to seven places and leaves no space after it, so a large
 * request runs into the pattern of -P, or into a latency of a second or more.
 */
static size_t length_of_bytes(struct span word)
{
	uint64_t bytes;

	for (size_t length = BYTES_PLACES; length < word.length && length <= 10; length++) {
		struct span rest = span_between(word.text + length, span_end(word));

		if ((span_is_any(rest, "R S ?") ||
		     (rest.length >= strlen("1000.00") && span_end(rest)[-3] == '.')) &&
		    span_number((struct span){ word.text, length }, &bytes) == NUMBER_OK &&
		    bytes % SECTOR_BYTES == 0)
			return length;
	}
	return word.length;
}

/* Not split_fields(), since a quotation mark in a command's name means nothing. */
static void split_words(struct span line, struct fields *words)
{
	for (words->count = 0; words->count < MAX_FIELDS; words->count++) {
		struct span word = span_take_word(&line);

		if (!word.length)
			break;
		word.length = length_of_bytes(word);
		line = span_between(span_end(word), span_end(line));
		words->field[words->count] = word;
	}
}

/* From 1; 0 if the header lacks it. */
static size_t find_word(const struct fields *header, const char *name)
{
	for (size_t i = 0; i < header->count; i++)
		if (span_is(header->field[i], name))
			return i + 1;
	return 0;
}

static bool is_header(const struct fields *words)
{
	return words->count && span_starts(words->field[0], "TIME") && find_word(words, "COMM") &&
	       find_word(words, "PID");
}

static bool place_by_header(struct parser *parser, const struct fields *header)
{
	for (enum role role = 0; role < ROLE_COUNT; role++) {
		if (!column_names[role])
			continue;
		parser->layout.column[role].position = find_word(header, column_names[role]);
		if (!has_column(&parser->layout, role))
			return false;
	}
	parser->layout.min_fields = header->count;
	parser->command_position = find_word(header, "COMM");
	return true;
}

static struct span word_of(const struct parser *parser, const struct fields *words, enum role role)
{
	size_t position = parser->layout.column[role].position;

	if (position > parser->command_position)
		position = position + words->count - parser->layout.min_fields;
	return position - 1 < words->count ? words->field[position - 1] : span_of("");
}

static bool is_integer(struct span word)
{
	uint64_t number;

	return !span_has(word, '.') && span_number(word, &number) != NUMBER_INVALID;
}

static bool is_row(const struct parser *parser, const struct fields *words)
{
	/* The command and the disk may be blank. */
	return words->count && words->count + 2 >= parser->layout.min_fields &&
	       is_digit(*words->field[0].text) && !is_integer(word_of(parser, words, ROLE_OP)) &&
	       is_integer(word_of(parser, words, ROLE_OFFSET)) &&
	       is_integer(word_of(parser, words, ROLE_SIZE));
}

/* Without a header the layout is the usual one, and BYTES is a row's last whole number. */
static bool place_by_row(struct parser *parser, const struct fields *words)
{
	struct column *column = parser->layout.column;
	size_t size = words->count;

	while (size && !is_integer(words->field[size - 1]))
		size--;
	if (size < USUAL_FIELDS || size == words->count ||
	    !span_has(words->field[words->count - 1], '.'))
		return false;
	column[ROLE_DEVICE].position = USUAL_FIELDS - 3;
	column[ROLE_OP].position = USUAL_FIELDS - 2;
	column[ROLE_OFFSET].position = USUAL_FIELDS - 1;
	column[ROLE_SIZE].position = USUAL_FIELDS;
	parser->layout.min_fields = USUAL_FIELDS + words->count - size;
	parser->command_position = 2;
	return is_row(parser, words) && is_integer(words->field[size - 5]) &&
	       !is_integer(word_of(parser, words, ROLE_DEVICE)) &&
	       moves_data(operation_of_rwbs(word_of(parser, words, ROLE_OP)));
}

static bool has_other_header(const struct parser *parser, const struct sample *sample)
{
	struct fields words;

	if (!parser->probing || !parser->titles)
		return false;
	split_words(sample->line[parser->titles - 1], &words);
	return words.count >= parser->layout.min_fields;
}

static bool biosnoop_prepare(struct parser *parser, const struct sample *sample)
{
	struct fields words;

	for (size_t i = 0; i < parser->titles; i++) {
		split_words(sample->line[i], &words);
		if (!is_header(&words))
			continue;
		parser->named = true;
		parser->header = i + 1;
		parser->titles = i + 1;
		names_times(words.field[0], &parser->time_unit);
		if (place_by_header(parser, &words))
			return true;
		parser->objection = "lacks one of DISK, T, SECTOR and BYTES, as that of bpftrace's biosnoop.bt does; use the biosnoop of bcc or libbpf-tools, or 'refetchctl record', or name the columns and units with --columns";
		return false;
	}
	for (size_t i = parser->titles; i < sample->count; i++) {
		split_words(sample->line[i], &words);
		if (place_by_row(parser, &words))
			return !has_other_header(parser, sample);
	}
	return false;
}

/* It has no disk, which leaves the PID in that place, or no sector, or a reply of a few bytes. */
static bool is_drive_command(struct span disk, struct span sector, struct span bytes)
{
	uint64_t length;

	return is_integer(disk) || span_is_any(sector, "-1 18446744073709551615") ||
	       (span_number(bytes, &length) == NUMBER_OK && length < SECTOR_BYTES);
}

static enum verdict biosnoop_parse(struct parser *parser, struct span line, struct record *record)
{
	struct span op, sector, bytes;
	enum verdict verdict;
	struct fields words;

	split_words(line, &words);
	if (!is_row(parser, &words))
		return refuse(parser, VERDICT_FOREIGN,
			      SPAN_FORMAT " is not a whole row, with T, SECTOR and BYTES in their places",
			      SPAN_ARGS(line));
	op = word_of(parser, &words, ROLE_OP);
	sector = word_of(parser, &words, ROLE_OFFSET);
	bytes = word_of(parser, &words, ROLE_SIZE);
	record->time_text = words.field[0];
	record->device = word_of(parser, &words, ROLE_DEVICE);
	verdict = parse_operation(parser, op, operation_of_rwbs(op), record);
	if (verdict != VERDICT_REQUEST)
		return verdict;
	if (is_drive_command(record->device, sector, bytes))
		return VERDICT_IGNORED;
	return parse_extent(parser, sector, SECTOR_BYTES, bytes, 1, record);
}

static bool biosnoop_resembles(const struct parser *parser, struct span line)
{
	return is_digit(*span_trim(line).text);
}

/* Scripts print whole numbers of any unit. */
static uint64_t biosnoop_time_unit(struct span time)
{
	return span_has(time, '.') ? SECOND : 0;
}

const struct format biosnoop_format = {
	.name = "biosnoop",
	.other_time_unit = biosnoop_time_unit,
	.parse = biosnoop_parse,
	.resembles = biosnoop_resembles,
	.prepare = biosnoop_prepare,
};
