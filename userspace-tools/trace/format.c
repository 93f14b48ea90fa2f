// SPDX-License-Identifier: GPL-2.0-only
/*
 * What the parsers share: numbers and operations become a record, within the limits that
 * hold in every format. The formats of the block layer's events also share their stages.
 */
#include <ctype.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "trace/format.h"
#include "util/units.h"

#define MAX_REQUEST_BYTES ((uint64_t)TRACE_MAX_REQUEST_BLOCKS * TRACE_BLOCK_SIZE)
#define MAX_DEVICE_BYTES (TRACE_ID_LIMIT * TRACE_BLOCK_SIZE)

enum verdict refuse(struct parser *parser, enum verdict verdict, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	if (!parser->probing)
		vsnprintf(parser->cause, sizeof(parser->cause), format, args);
	va_end(args);
	return verdict;
}

enum verdict parse_number(struct parser *parser, const char *what, struct span text,
			  uint64_t *value)
{
	static const char * const causes[] = {
		[NUMBER_INVALID] = "is not a whole number",
		[NUMBER_ROUNDED] = "may have lost digits in a spreadsheet; use the original file",
		[NUMBER_NEGATIVE] = "is negative",
		[NUMBER_TOO_LARGE] = "is too large for 64 bits",
	};
	enum number_status status = span_number(text, value);

	if (status == NUMBER_OK)
		return VERDICT_REQUEST;
	if (!text.length)
		return refuse(parser, VERDICT_FOREIGN, "the %s is missing", what);
	return refuse(parser, status == NUMBER_INVALID ? VERDICT_FOREIGN : VERDICT_ABSURD,
		      "the %s " SPAN_FORMAT " %s", what, SPAN_ARGS(text), causes[status]);
}

/* Recorders log flushes and the like with a size of 0. From a person it is a slip. */
static enum verdict judge_empty(struct parser *parser)
{
	if (parser->format->typed)
		return refuse(parser, VERDICT_ABSURD, "the size is 0; it must be at least 1");
	return VERDICT_IGNORED;
}

enum verdict parse_operation(struct parser *parser, struct span op, enum operation usual,
			     struct record *record)
{
	enum operation operation = operation_named(parser->ops, op, usual);

	record->write = operation == OPERATION_WRITE;
	if (operation != OPERATION_UNKNOWN)
		return moves_data(operation) ? VERDICT_REQUEST : VERDICT_IGNORED;
	return refuse(parser, VERDICT_FOREIGN, "the operation " SPAN_FORMAT
		      " is neither read nor write; --ops READS/WRITES/IGNORED names others, as in 0+4/1+5/2",
		      SPAN_ARGS(op));
}

enum verdict parse_extent(struct parser *parser, struct span offset, uint64_t offset_unit,
			  struct span size, uint64_t size_unit, struct record *record)
{
	uint64_t start, length = 0;
	enum verdict verdict = parse_number(parser, "offset", offset, &start);

	if (verdict == VERDICT_REQUEST)
		verdict = parse_number(parser, "size", size, &length);
	if (verdict != VERDICT_REQUEST)
		return verdict;
	return set_extent(parser, start, offset_unit, length, size_unit, record);
}

enum verdict set_extent(struct parser *parser, uint64_t offset, uint64_t offset_unit,
			uint64_t size, uint64_t size_unit, struct record *record)
{
	uint64_t start, bytes;

	if (!size)
		return judge_empty(parser);
	if (__builtin_mul_overflow(size, size_unit, &bytes) || bytes > MAX_REQUEST_BYTES)
		return refuse(parser, VERDICT_ABSURD,
			      "the size '%" PRIu64 "' is over the limit of %s a request", size,
			      format_size(MAX_REQUEST_BYTES).text);
	if (__builtin_mul_overflow(offset, offset_unit, &start) || start > MAX_DEVICE_BYTES - bytes)
		return refuse(parser, VERDICT_ABSURD,
			      "the request at '%" PRIu64 "' ends past the limit of 2^48 blocks",
			      offset);
	record->first = start / TRACE_BLOCK_SIZE;
	record->size = (start + bytes - 1) / TRACE_BLOCK_SIZE - record->first + 1;
	/* One that is not aligned can touch a block more than its size suggests. */
	if (record->size > TRACE_MAX_REQUEST_BLOCKS)
		return refuse(parser, VERDICT_ABSURD, "the request is over the limit of %s",
			      format_size(MAX_REQUEST_BYTES).text);
	return VERDICT_REQUEST;
}

enum verdict set_object_size(struct parser *parser, uint64_t size, uint64_t unit,
			     struct record *record)
{
	if (!size)
		return judge_empty(parser);
	if (__builtin_mul_overflow(size, unit, &record->size) ||
	    record->size > TRACE_MAX_OBJECT_BYTES)
		return refuse(parser, VERDICT_ABSURD,
			      "the size %s is over the limit of %s an object",
			      format_count(size).text, format_size(TRACE_MAX_OBJECT_BYTES).text);
	return VERDICT_REQUEST;
}

uint64_t id_of_name(struct span name)
{
	return span_hash(name, 0) % TRACE_ID_LIMIT;
}

uint64_t id_of_number(uint64_t number)
{
	unsigned char bytes[sizeof(number)];

	if (number < TRACE_ID_LIMIT)
		return number;
	for (size_t i = 0; i < sizeof(bytes); i++)
		bytes[i] = number >> 8 * i;
	return id_of_name((struct span){ (const char *)bytes, sizeof(bytes) });
}

/*
 * An F in front is a flush before the operation, and flags follow it. A
 * write-zeroes is WZ or, in older kernels, N. Those of zones start with Z.
 */
enum operation operation_of_rwbs(struct span rwbs)
{
	for (size_t i = 0; i < rwbs.length; i++)
		if (!isalpha((unsigned char)rwbs.text[i]))
			return OPERATION_UNKNOWN;
	if (rwbs.length > 1 && span_starts(rwbs, "F"))
		rwbs = span_between(rwbs.text + 1, span_end(rwbs));
	if (span_starts(rwbs, "R"))
		return OPERATION_READ;
	if (span_starts(rwbs, "W"))
		return span_starts(rwbs, "WZ") ? OPERATION_IGNORED : OPERATION_WRITE;
	return rwbs.length && strchr("DFNZ", toupper((unsigned char)*rwbs.text)) ?
		OPERATION_IGNORED : OPERATION_UNKNOWN;
}

static const char stages[] = "QDIC";

char stage_of_action(struct span action)
{
	const char *stage = NULL;

	if (action.length == 1)
		stage = strchr(stages, toupper((unsigned char)*action.text));
	return *(stage ?: "");
}

static bool is_better(char stage, char than)
{
	return strchr(stages, stage) < strchr(stages, than);
}

void stage_offer(struct parser *parser, char stage)
{
	if (is_better(stage, parser->stage))
		parser->stage = stage;
}

static const char *describe(char stage)
{
	static const char * const words[] = { "queue", "issue", "insert", "complete" };

	return words[strchr(stages, stage) - stages];
}

enum verdict stage_judge(struct parser *parser, char stage)
{
	if (!parser->stage)
		parser->stage = stage;
	if (is_better(stage, parser->stage))
		return refuse(parser, VERDICT_ABSURD,
			      "%c events start here, after only %c events; keep either the %s or the %s events, with grep or blkparse -a",
			      stage, parser->stage, describe(stage), describe(parser->stage));
	return stage == parser->stage ? VERDICT_REQUEST : VERDICT_IGNORED;
}

bool is_device_number(struct span word)
{
	const char *comma = memchr(word.text, ',', word.length);
	uint64_t number;

	return comma && span_number(span_between(word.text, comma), &number) == NUMBER_OK &&
	       span_number(span_between(comma + 1, span_end(word)), &number) == NUMBER_OK;
}

struct span name_device(struct parser *parser, uint32_t device)
{
	snprintf(parser->device_name, sizeof(parser->device_name), "%u,%u",
		 device >> KERNEL_MINOR_BITS, device & ((1U << KERNEL_MINOR_BITS) - 1));
	return span_of(parser->device_name);
}
