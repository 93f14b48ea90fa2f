// SPDX-License-Identifier: GPL-2.0-only
/* Cuts a stream into lines, whichever system saved it. */
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "trace/lines.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define DOS_END_OF_FILE '\x1a'

void lines_start(struct lines *lines, struct stream *stream)
{
	struct span head = stream_fill(stream, STREAM_WINDOW);
	const char *feed = memchr(head.text, '\n', head.length);
	const char *carriage = memchr(head.text, '\r', head.length);
	/* One newline may have been added to the end of an old Mac's file. */
	bool mac = carriage && (!feed || (feed == span_end(head) - 1 && carriage < feed - 1));

	*lines = (struct lines){ .stream = stream, .newline = mac ? '\r' : '\n' };
}

static bool is_line_end(char c)
{
	return c == '\r' || c == '\n' || c == ' ' || c == DOS_END_OF_FILE;
}

/* Files that were joined with cat have their marks in the middle. */
static struct span tidy(struct span line)
{
	if (line.length && *line.text == *BYTE_ORDER_MARK && span_starts(line, BYTE_ORDER_MARK))
		line = span_between(line.text + strlen(BYTE_ORDER_MARK), span_end(line));
	while (line.length && is_line_end(span_end(line)[-1]))
		line.length--;
	return line;
}

/* A row that starts with "#REF!" or the like is damaged, not commented out. */
static bool is_comment(struct span text)
{
	size_t length = 0;

	while (length < text.length && !strchr(",;\t", text.text[length]))
		length++;
	return !span_is_any((struct span){ text.text, length },
			    "#DIV/0! #N/A #NAME? #NULL! #NUM! #REF! #VALUE!");
}

/* A spreadsheet saves an empty row as its separators. */
static bool says_something(struct span line)
{
	size_t i = 0;

	while (i < line.length && is_space(line.text[i]))
		i++;
	if (i < line.length && line.text[i] == '#')
		return !is_comment(span_trim(line));
	for (; i < line.length; i++) {
		char c = line.text[i];

		if (!is_space(c) && c != ',' && c != ';' && c != '|' && c != '"')
			return true;
	}
	return false;
}

/* The next line with its newline, not yet consumed; empty at the end or on failure. */
static struct span peek_line(struct lines *lines)
{
	size_t searched = 0;

	for (;;) {
		struct span window = stream_fill(lines->stream, searched + 1);
		size_t reach = MIN(window.length, MAX_LINE_BYTES + 1);
		const char *end = memchr(window.text + searched, lines->newline, reach - searched);

		if (end)
			return span_between(window.text, end + 1);
		if (reach > MAX_LINE_BYTES) {
			lines->error = "the line is longer than the limit of 64 KiB";
			lines->number++;
			return span_of("");
		}
		if (window.length == searched)
			return stream_error(lines->stream) ? span_of("") : window;
		searched = window.length;
	}
}

static void consume_line(struct lines *lines, struct span raw)
{
	stream_consume(lines->stream, raw.length);
	lines->number++;
}

static struct span peek_saying(struct lines *lines)
{
	struct span raw;

	while (raw = peek_line(lines), raw.length && !says_something(tidy(raw)))
		consume_line(lines, raw);
	return raw;
}

bool lines_next(struct lines *lines, struct span *line)
{
	struct span raw = peek_saying(lines);

	if (!raw.length)
		return false;
	consume_line(lines, raw);
	*line = tidy(raw);
	return true;
}

/* Some programs write a table's header as a comment. */
static void skip_to_first_line(struct lines *lines, struct sample *sample)
{
	struct span raw;

	*sample->comment = '\0';
	while (raw = peek_line(lines), raw.length && !says_something(tidy(raw))) {
		struct span text = span_trim(tidy(raw));

		if (span_starts(text, "#"))
			snprintf(sample->comment, sizeof(sample->comment), "%.*s",
				 (int)text.length - 1, text.text + 1);
		consume_line(lines, raw);
	}
}

void lines_sample(struct lines *lines, struct sample *sample)
{
	struct span rest;
	uint64_t number;
	bool whole;

	sample->count = 0;
	skip_to_first_line(lines, sample);
	if (lines->error)
		return;
	number = lines->number;
	rest = stream_fill(lines->stream, STREAM_WINDOW);
	whole = rest.length < STREAM_WINDOW;
	/* How much more a pipe happened to give must not change the result. */
	rest.length = MIN(rest.length, STREAM_WINDOW);
	while (rest.length && sample->count < MAX_SAMPLE_LINES) {
		const char *end = memchr(rest.text, lines->newline, rest.length);
		struct span raw = end ? span_between(rest.text, end + 1) : rest;

		if (!end && !whole)
			break;
		sample->number[sample->count] = ++number;
		if (says_something(tidy(raw)))
			sample->line[sample->count++] = tidy(raw);
		rest = span_between(span_end(raw), span_end(rest));
	}
}
