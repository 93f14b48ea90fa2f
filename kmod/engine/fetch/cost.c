// SPDX-License-Identifier: GPL-2.0-only
/*
 * The origin meter. Reads are classed by size, and by whether they continue the
 * last one. A line through the classes' typical times gives the cost of a read
 * and of a block.
 *
 * Queues and a busy CPU only ever add time. So a read is charged from when the
 * origin last finished anything, and a class's typical time is one a little
 * below its median. An origin that serves many reads at once then looks as cheap
 * as it is at that depth.
 */
#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/string.h>

#include "engine/fetch/cost.h"

#define KIB 1024U

/* Disks take several milliseconds to seek, and flash a tenth of one. */
#define SEEK_ON_NS 1000000
#define SEEK_OFF_NS 500000

/* Transfer times are kept for this many bytes. */
#define UNIT (4 * KIB)

/* A disk's 150 MB/s, assumed until reads of two sizes have been seen. */
#define GUESSED_UNIT_NS 27000

/* A seek is worth at least this many units, or it is no seek. */
#define MIN_UNITS_PER_SEEK 8

/* And at most this many: even if the origin moves bytes for nothing, the store does not. */
#define MAX_UNITS_PER_SEEK 400

/* Sizes must differ by this much for the transfer time to show among seeks. */
#define TELLING_BYTES (128 * KIB)

/* A read this close to the last, or this far past a recent one, may come from the disk's buffer. */
#define NEAR_BYTES (1024 * KIB)
#define BUFFERED_BYTES (2048 * KIB)

/* A class is judged anew after this many of its reads, and forgotten after this many others. */
#define BATCH 8
#define MEMORY 4096

#define MAX_NS 1000000000

struct line {
	u32 read_ns;
	u32 unit_ns;
	bool measured; /* else unit_ns is a guess */
};

void rf_meter_init(struct rf_meter *meter, u32 block_size)
{
	*meter = (struct rf_meter){ .block_size = block_size };
}

static unsigned int size_class(u32 bytes)
{
	if (bytes <= 16 * KIB)
		return 0;
	if (bytes <= TELLING_BYTES)
		return 1;
	return bytes <= 512 * KIB ? 2 : 3;
}

static void find_typical(struct rf_meter_class *class)
{
	unsigned int count = min_t(u64, class->count, RF_METER_SAMPLES);
	unsigned int i, j;

	for (i = 0; i < count; i++) {
		unsigned int rank = 0;

		for (j = 0; j < count; j++)
			rank += class->ns[j] < class->ns[i] || (class->ns[j] == class->ns[i] && j < i);
		if (rank == count * 3 / 8) {
			class->typical_ns = class->ns[i];
			class->typical_bytes = class->bytes[i];
			return;
		}
	}
}

static bool known(const struct rf_meter *meter, const struct rf_meter_class *class)
{
	return class->count >= BATCH && meter->reads - class->seen <= MEMORY;
}

/* What is left of a typical read of @class without its transfer time. */
static u32 fixed_part(const struct rf_meter_class *class, u32 unit_ns)
{
	u64 transfer = (u64)class->typical_bytes * unit_ns / UNIT;

	return class->typical_ns - min_t(u64, transfer, class->typical_ns);
}

static struct line fit_line(const struct rf_meter *meter, const struct rf_meter_class *classes)
{
	const struct rf_meter_class *small = NULL, *large = NULL;
	struct line line = { .unit_ns = GUESSED_UNIT_NS };
	u32 more_bytes, more_ns;
	unsigned int i;

	for (i = 0; i < RF_METER_SIZES; i++) {
		if (!known(meter, &classes[i]))
			continue;
		large = &classes[i];
		if (!small)
			small = large;
	}
	if (!small)
		return line;

	more_bytes = large->typical_bytes - small->typical_bytes;
	more_ns = large->typical_ns - min(small->typical_ns, large->typical_ns);
	line.measured = more_bytes >= TELLING_BYTES || more_ns > small->typical_ns;
	if (line.measured) {
		line.unit_ns = min_t(u64, div_u64((u64)more_ns * UNIT, more_bytes), MAX_NS);
		line.read_ns = min(fixed_part(small, line.unit_ns), large->typical_ns);
	} else if (small->typical_bytes <= TELLING_BYTES) {
		/* Large reads alone cannot tell a seek from a slow transfer. */
		line.read_ns = min(fixed_part(small, line.unit_ns), large->typical_ns);
	}
	return line;
}

static void estimate(struct rf_meter *meter)
{
	struct line far = fit_line(meter, meter->far);
	struct line next = fit_line(meter, meter->next);
	u32 threshold = meter->cost.seek_ns ? SEEK_OFF_NS : SEEK_ON_NS;
	u32 seek_ns = max(far.read_ns, next.read_ns);
	u32 unit_ns = far.measured ? far.unit_ns : next.unit_ns;

	if (seek_ns < threshold || seek_ns / MIN_UNITS_PER_SEEK < unit_ns)
		seek_ns = 0;
	meter->has_sought |= seek_ns != 0;
	unit_ns = max(unit_ns, seek_ns / MAX_UNITS_PER_SEEK);
	meter->cost = (struct rf_cost){
		.seek_ns = seek_ns,
		.next_ns = min(next.read_ns, seek_ns),
		.block_ns = min_t(u64, (u64)unit_ns * meter->block_size / UNIT, MAX_NS),
	};
}

/* Moves the place of a read at @offset to the front. True if it had one. */
static bool follows_recent_read(struct rf_meter *meter, u64 offset)
{
	unsigned int i = 0;
	bool found;

	while (i < RF_METER_PLACES - 1 && offset - meter->places[i] >= BUFFERED_BYTES)
		i++;
	found = offset - meter->places[i] < BUFFERED_BYTES;
	offset = found ? meter->places[i] : offset;
	memmove(meter->places + 1, meter->places, i * sizeof(*meter->places));
	meter->places[0] = offset;
	return found;
}

/* NULL for a read that says nothing about seeks. */
static struct rf_meter_class *classify(struct rf_meter *meter, u64 offset, u32 bytes)
{
	u64 distance = max(offset, meter->head) - min(offset, meter->head);
	bool buffered = follows_recent_read(meter, offset);

	if (!distance)
		return &meter->next[size_class(bytes)];
	/*
	 * Until a seek has shown, interleaved streams may be all that there is to learn from.
	 * After that, a disk's buffer would only keep it from showing again.
	 */
	if (distance < NEAR_BYTES || (buffered && meter->has_sought))
		return NULL;
	return &meter->far[size_class(bytes)];
}

bool rf_meter_read(struct rf_meter *meter, u64 offset, u32 bytes, u64 start_ns, u64 end_ns)
{
	struct rf_meter_class *class = classify(meter, offset, bytes);
	u64 served_from = max_t(u64, start_ns, READ_ONCE(meter->idle_ns));
	unsigned int cell;

	rf_meter_other(meter, end_ns);
	meter->head = offset + bytes;
	if (!class)
		return false;

	if (++meter->reads - class->seen > MEMORY)
		class->count = 0;
	class->seen = meter->reads;
	cell = class->count++ % RF_METER_SAMPLES;
	class->ns[cell] = min_t(u64, end_ns - min(served_from, end_ns), MAX_NS);
	class->bytes[cell] = bytes;
	if (class->count % BATCH)
		return false;

	find_typical(class);
	estimate(meter);
	return true;
}
