// SPDX-License-Identifier: GPL-2.0-only
/* The formats of objects that are not tables: web server logs, and oracleGeneral. */
#include <endian.h>
#include <string.h>

#include "trace/format.h"

/*
 * Web server logs in the Common Log Format, and those that add fields on
 * either side of it. A request is a GET with status 200 and some bytes.
 *
 *	HOST IDENT USER [DATE] "METHOD URL PROTOCOL" STATUS BYTES ...
 */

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

/* libCacheSim's oracleGeneral: fixed binary records, one object each, and no magic number. */

#define ORACLE_RECORD_BYTES 24

/* No trace is this long, so a later "next access" is not one. */
#define MAX_REQUESTS (UINT64_C(1) << 40)

struct oracle_record {
	uint32_t time;
	uint64_t id;
	uint32_t size;
	uint64_t next_access;	/* a request's number; for "never", -1 or INT64_MAX */
} __attribute__((__packed__));

_Static_assert(sizeof(struct oracle_record) == ORACLE_RECORD_BYTES, "a record has no padding");

static struct oracle_record load_record(const char *bytes)
{
	struct oracle_record record;

	memcpy(&record, bytes, sizeof(record));
	record.id = le64toh(record.id);
	record.size = le32toh(record.size);
	record.next_access = le64toh(record.next_access);
	return record;
}

static bool is_plausible(struct oracle_record record)
{
	return record.next_access < MAX_REQUESTS || record.next_access == INT64_MAX ||
	       record.next_access >= (uint64_t)-2;
}

static bool oracle_recognises(struct span head)
{
	size_t count = head.length / ORACLE_RECORD_BYTES, sized = 0;

	for (size_t i = 0; i < count && i < MAX_SAMPLE_LINES; i++) {
		struct oracle_record record = load_record(head.text + i * ORACLE_RECORD_BYTES);

		if (!is_plausible(record))
			return false;
		sized += record.size != 0;
	}
	return sized;
}

static enum verdict oracle_parse(struct parser *parser, const char *bytes, struct record *record)
{
	struct oracle_record loaded = load_record(bytes);

	if (!is_plausible(loaded))
		return refuse(parser, VERDICT_FOREIGN,
			      "its next access is absurd, so the file is damaged or of another format");
	record->first = id_of_number(loaded.id);
	return set_object_size(parser, loaded.size, 1, record);
}

static bool oracle_read(struct parser *parser, struct inputs *inputs, struct record *record,
			enum verdict *verdict)
{
	struct stream *stream = inputs->current->stream;
	struct span window = stream_fill(stream, ORACLE_RECORD_BYTES);

	if (!window.length || stream_error(stream))
		return false;
	inputs->current->records++;
	if (window.length < ORACLE_RECORD_BYTES) {
		*verdict = refuse(parser, VERDICT_ABSURD,
				  "it is truncated, with %zu of its %d bytes", window.length,
				  ORACLE_RECORD_BYTES);
		stream_consume(stream, window.length);
	} else {
		*verdict = oracle_parse(parser, window.text, record);
		stream_consume(stream, ORACLE_RECORD_BYTES);
	}
	return true;
}

const struct format oracle_format = {
	.name = "oracleGeneral",
	.objects = true,
	.recognises = oracle_recognises,
	.read = oracle_read,
};
