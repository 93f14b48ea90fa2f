// SPDX-License-Identifier: GPL-2.0-only
/*
 * The binary records of blktrace, as in include/uapi/linux/blktrace_api.h: a
 * fixed part of version 7 or 8, in the byte order of the machine that was
 * traced, and then a payload. The files of the CPUs are merged by time.
 */
#include <ctype.h>
#include <endian.h>
#include <string.h>

#include "trace/format.h"

#define MAGIC 0x65617400
#define MAGIC_BYTES 4
#define VERSION_MASK 0xff

/* An action has its code in the low byte, and these categories from bit 16 up. */
#define CATEGORY(bit) (UINT64_C(1) << (16 + (bit)))
#define CATEGORY_WRITE CATEGORY(1)
#define CATEGORY_PASSTHROUGH CATEGORY(9)
#define CATEGORY_NOTIFY CATEGORY(10)
#define CATEGORY_DISCARD CATEGORY(13)
#define CATEGORIES_OF_ZONES (CATEGORY(22) - CATEGORY(16))
#define CATEGORY_WRITE_ZEROES CATEGORY(22)

/* Where the fields lie. The three below the table are alike in both versions. */
static const struct version {
	unsigned int number;
	size_t bytes, action, action_bytes, device, payload_length;
} versions[] = {
	{ 7, 48, 28, 4, 36, 46 },
	{ 8, 64, 32, 8, 40, 50 },
	{ }
};

#define TIME_AT 8
#define SECTOR_AT 16
#define BYTES_AT 24
#define LONGEST_FIXED_PART 64

/* An interrupt can come between the reading of the clock and the writing of the record. */
#define MAX_SWAP MILLISECOND

struct event {
	size_t length;		/* with the payload */
	uint64_t time, sector, bytes, action, device;
};

static uint64_t load(const char *at, size_t bytes, bool big_endian)
{
	uint64_t value = 0;

	memcpy(&value, at, bytes);
	return big_endian ? be64toh(value) >> (64 - 8 * bytes) : le64toh(value);
}

static bool has_magic(struct span data, bool big_endian)
{
	return data.length >= MAGIC_BYTES &&
	       (load(data.text, MAGIC_BYTES, big_endian) & ~VERSION_MASK) == MAGIC;
}

/* NULL unless a record of a known version starts here. */
static const struct version *version_of(struct span data)
{
	bool big_endian = has_magic(data, true);

	if (!big_endian && !has_magic(data, false))
		return NULL;
	for (const struct version *version = versions; version->number; version++)
		if (version->number == (load(data.text, MAGIC_BYTES, big_endian) & VERSION_MASK))
			return version;
	return NULL;
}

/* False unless @data starts with a whole fixed part. */
static bool decode(struct span data, struct event *event)
{
	const struct version *version = version_of(data);
	bool big_endian = has_magic(data, true);

	if (!version || data.length < version->bytes)
		return false;
	*event = (struct event){
		.length = version->bytes + load(data.text + version->payload_length, 2, big_endian),
		.time = load(data.text + TIME_AT, 8, big_endian),
		.sector = load(data.text + SECTOR_AT, 8, big_endian),
		.bytes = load(data.text + BYTES_AT, 4, big_endian),
		.action = load(data.text + version->action, version->action_bytes, big_endian),
		.device = load(data.text + version->device, 4, big_endian),
	};
	return true;
}

/* 0 unless the event tells of a request with an extent. */
static char stage_of(const struct event *event)
{
	static const char stages[256] = { [1] = 'Q', [7] = 'D', [8] = 'C', [12] = 'I' };

	if (!event->bytes || event->action & (CATEGORY_NOTIFY | CATEGORY_PASSTHROUGH))
		return 0;
	return stages[event->action & 0xff];
}

/* The letters that the kernel has for it, without the flags. */
static struct span rwbs_of(const struct event *event)
{
	if (event->action & CATEGORY_DISCARD)
		return span_of("D");
	if (event->action & CATEGORY_WRITE_ZEROES)
		return span_of("WZ");
	if (event->action & CATEGORIES_OF_ZONES)
		return span_of("Z");
	return span_of(event->action & CATEGORY_WRITE ? "W" : "R");
}

static enum verdict judge_operation(struct parser *parser, const struct event *event,
				    struct record *record)
{
	if (!stage_of(event))
		return event->action & CATEGORY_NOTIFY ? VERDICT_NOTHING : VERDICT_IGNORED;
	return parse_operation(parser, rwbs_of(event), operation_of_rwbs(rwbs_of(event)), record);
}

static enum verdict parse_event(struct parser *parser, const struct event *event,
				struct record *record)
{
	enum verdict verdict = judge_operation(parser, event, record);

	if (verdict == VERDICT_REQUEST)
		verdict = stage_judge(parser, stage_of(event));
	if (verdict != VERDICT_REQUEST)
		return verdict;
	if (event->time < parser->latest_time)
		record->doubt = parser->latest_time - event->time > MAX_SWAP ? DOUBT_OUT_OF_ORDER :
									       DOUBT_SWAPPED;
	else
		parser->latest_time = event->time;
	record->time = event->time;
	record->device = name_device(parser, event->device);
	return set_extent(parser, event->sector, SECTOR_BYTES, event->bytes, 1, record);
}

/* Later versions too, so that they are refused. In text, a letter would stand for the version. */
static bool blktrace_recognises(struct span head)
{
	return (has_magic(head, false) && !isprint((unsigned char)head.text[0])) ||
	       (has_magic(head, true) && !isprint((unsigned char)head.text[MAGIC_BYTES - 1]));
}

static void blktrace_start(struct parser *parser, struct inputs *inputs)
{
	for (size_t i = 0; i < inputs->count; i++) {
		struct span rest = stream_fill(inputs->input[i].stream, STREAM_WINDOW);
		struct record record;
		struct event event;

		/* How much more a pipe happened to give must not change the result. */
		if (rest.length > STREAM_WINDOW)
			rest.length = STREAM_WINDOW;
		while (decode(rest, &event) && event.length <= rest.length) {
			if (judge_operation(parser, &event, &record) == VERDICT_REQUEST)
				stage_offer(parser, stage_of(&event));
			rest = span_between(rest.text + event.length, span_end(rest));
		}
	}
}

/* The file whose next record is the earliest, or is broken; NULL when all have ended. */
static struct input *next_input(struct inputs *inputs)
{
	struct input *earliest = NULL;
	uint64_t time = 0;

	for (size_t i = 0; i < inputs->count; i++) {
		struct input *input = &inputs->input[i];
		struct span window = stream_fill(input->stream, LONGEST_FIXED_PART);
		struct event event;

		if (!window.length && !stream_error(input->stream))
			continue;
		if (!decode(window, &event))
			return input;
		if (!earliest || event.time < time) {
			earliest = input;
			time = event.time;
		}
	}
	return earliest;
}

/* Moves on to where a record starts, for --skip-bad. */
static enum verdict refuse_record(struct parser *parser, struct stream *stream)
{
	struct span window = stream_fill(stream, LONGEST_FIXED_PART);
	bool is_cut = version_of(window) || window.length < MAGIC_BYTES;

	do {
		stream_consume(stream, 1);
		window = stream_fill(stream, MAGIC_BYTES);
	} while (window.length && !version_of(window));
	return refuse(parser, VERDICT_ABSURD, "%s", is_cut ? "it is truncated" :
		      "it lacks the magic number of version 7 or 8, so the file is damaged or of another format");
}

static bool blktrace_read(struct parser *parser, struct inputs *inputs, struct record *record,
			  enum verdict *verdict)
{
	struct input *input = next_input(inputs);
	struct event event;

	if (!input)
		return false;
	inputs->current = input;
	if (stream_error(input->stream))
		return false;
	input->records++;
	if (decode(stream_fill(input->stream, LONGEST_FIXED_PART), &event) &&
	    stream_fill(input->stream, event.length).length >= event.length) {
		stream_consume(input->stream, event.length);
		*verdict = parse_event(parser, &event, record);
	} else {
		*verdict = refuse_record(parser, input->stream);
	}
	return true;
}

const struct format blktrace_format = {
	.name = "blktrace",
	.time_unit = 1,
	.recognises = blktrace_recognises,
	.start = blktrace_start,
	.read = blktrace_read,
};
