// SPDX-License-Identifier: GPL-2.0-only
/*
 * Web server logs in the Common Log Format, and those that add fields on
 * either side of it. A request is a GET with status 200 and some bytes.
 *
 *	HOST IDENT USER [DATE] "METHOD URL PROTOCOL" STATUS BYTES ...
 */
#include <string.h>

#include "trace/format.h"

struct entry {
	struct span request, status, size;
};

static const char *find(const char *start, const char *end, char c)
{
	return start ? memchr(start, c, end - start) : NULL;
}

static bool is_status(struct span word)
{
	return span_is(word, "-") || (word.length == 3 && is_digit(word.text[0]) &&
				      is_digit(word.text[1]) && is_digit(word.text[2]));
}

/* Old servers did not escape quotes, so the request ends at one that a status follows. */
static bool split_entry(struct span line, struct entry *entry)
{
	const char *end = span_end(line);
	const char *open = find(find(find(line.text, end, '['), end, ']'), end, '"');

	for (const char *close = open; close && (close = find(close + 1, end, '"'));) {
		struct span rest = span_between(close + 1, end);

		if (!rest.length || !is_space(*rest.text))
			continue;
		entry->request = span_between(open + 1, close);
		entry->status = span_take_word(&rest);
		entry->size = span_take_word(&rest);
		if (is_status(entry->status) && entry->size.length)
			return true;
	}
	return false;
}

/* HTTP/0.9 names no protocol, and its URLs may hold spaces. */
static struct span without_protocol(struct span text)
{
	const char *space = memrchr(text.text, ' ', text.length);

	if (space && span_starts(span_between(space, span_end(text)), " HTTP/"))
		return span_trim(span_between(text.text, space));
	return text;
}

static enum verdict weblog_parse(struct parser *parser, struct span line, struct record *record)
{
	struct entry entry;
	struct span method;
	enum verdict verdict;
	uint64_t size;

	if (!split_entry(line, &entry))
		return refuse(parser, VERDICT_FOREIGN,
			      SPAN_FORMAT " is not HOST [DATE] \"REQUEST\" STATUS BYTES",
			      SPAN_ARGS(line));
	method = span_take_word(&entry.request);
	verdict = parse_operation(parser, method,
				  span_is(method, "GET") ? OPERATION_READ : OPERATION_IGNORED, record);
	if (verdict != VERDICT_REQUEST || !span_is(entry.status, "200") || span_is(entry.size, "-"))
		return VERDICT_IGNORED;
	verdict = parse_number(parser, "size", entry.size, &size);
	if (verdict != VERDICT_REQUEST)
		return verdict;
	record->first = id_of_name(without_protocol(span_trim(entry.request)));
	return set_object_size(parser, size, 1, record);
}

static bool weblog_resembles(const struct parser *parser, struct span line)
{
	const char *bracket = find(line.text, span_end(line), '[');

	return (bracket && bracket + 1 < span_end(line) && is_digit(bracket[1])) ||
	       (span_has(line, '"') && span_has(line, '/'));
}

const struct format weblog_format = {
	.name = "clf",
	.objects = true,
	.parse = weblog_parse,
	.resembles = weblog_resembles,
};
