// SPDX-License-Identifier: GPL-2.0-only
/* libCacheSim's oracleGeneral: fixed binary records, one object each, and no magic number. */
#include <endian.h>
#include <string.h>

#include "trace/format.h"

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
