// SPDX-License-Identifier: GPL-2.0-only
/*
 * Read-around. Each shape of read has a trial: a shadow of the FIFO that it
 * would have filled, beside one shadow LRU cache that stands for the experts.
 * A trial's loss is the origin time that it would have cost, and the shape with
 * the largest weight is in force.
 *
 * On a large cache the trials see only a sample of the origin's extents, and
 * their shadows shrink in proportion. While nothing misses they see nothing.
 *
 * The fields above head_moved are read without the lock, and written only when
 * they change, so that they stay in every CPU's cache. Losing a race on
 * head_moved or paused only blurs a loss.
 */
#include <linux/bitops.h>
#include <linux/cache.h>
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/vmalloc.h>

#include "engine/config.h"
#include "engine/fetch/around.h"
#include "engine/fetch/shadow.h"
#include "engine/learn/weights.h"

#define EXTENT_SHIFT 8

/*
 * The trials see one extent in MAX_SAMPLING, or more if their shadows would be
 * too small. Beyond the largest shadows they underrate the cache, and so err
 * towards narrow reads.
 */
#define MAX_SAMPLING 64
#define MIN_SHADOW_BLOCKS 8192
#define MAX_SHADOW_BLOCKS 65536

/* A trial's factor is e^(-loss / (LOSS_SCALE * seek time)). */
#define LOSS_SCALE 20
#define ALPHA (RF_ONE / 1000)

/* After this many sampled requests without a read miss anywhere, sampling stops. */
#define PAUSE_AFTER 4096

#define NO_BLOCK U64_MAX

/* A read grows to at least @forward blocks, and then to multiples of @align. */
union shape {
	struct {
		u16 align;
		u16 forward;
	};
	u32 word;
};

#define ALIGNED(width) { .align = (width), .forward = 1 }
#define FORWARD(width) { .align = 1, .forward = (width) }

/* Aligned reads suit clusters, and forward ones streams. Narrow ones come first, to win ties. */
static const union shape shapes[] = {
	ALIGNED(1), ALIGNED(4), ALIGNED(16), FORWARD(16),
	ALIGNED(64), FORWARD(64), ALIGNED(256), FORWARD(256),
};

#define NR_SHAPES ARRAY_SIZE(shapes)
#define NARROW 0

/* In force until a sampled extent has told the trials apart: it costs a twentieth of a seek. */
#define FIRST_GUESS 2

/* The blocks from @start up to @end; none while @end is 0. */
struct span {
	u64 start;
	u64 end;
};

struct trial {
	struct rf_shadow ahead; /* for NARROW, which reserves nothing: what LRU keeps there */
	struct span missed;	/* of the request in hand */
	u64 head;		/* the block after its last read */
};

struct rf_around {
	union shape shape; /* in force */
	bool learning;
	bool paused;
	u32 max_width;
	u32 max_missed; /* a longer read gains little by growing */
	u64 sampled;	/* the extents whose hash is at most this */
	u64 seed;

	/* Set by a miss that the trials did not see, which moved the origin's head. */
	bool head_moved ____cacheline_aligned_in_smp;
	u32 since_miss;

	u32 setting;
	struct rf_cost cost;
	struct rf_weights weights;
	struct rf_shadow recent;
	struct trial trials[NR_SHAPES];
};

static u32 shadow_blocks(u64 capacity)
{
	u64 blocks = clamp_t(u64, capacity / MAX_SAMPLING, MIN_SHADOW_BLOCKS, MAX_SHADOW_BLOCKS);

	return min(blocks, capacity);
}

/* @around is NULL while measuring. */
static void layout(struct rf_around *around, struct rf_arena *arena, u64 capacity)
{
	u32 ahead = shadow_blocks(capacity) / RF_AHEAD_SHARE;
	u32 recent = shadow_blocks(capacity) - ahead;
	struct rf_shadow measured;
	unsigned int i;

	rf_arena_take(arena, 1, sizeof(*around));
	rf_shadow_layout(around ? &around->recent : &measured, arena, recent, recent + 1);
	/* Blocks that are read around come several to a piece. */
	for (i = 0; i < NR_SHAPES; i++)
		rf_shadow_layout(around ? &around->trials[i].ahead : &measured, arena, ahead,
				 i == NARROW ? ahead + 1 : ahead / 4 + 4);
}

u64 rf_around_size(u64 capacity)
{
	struct rf_arena arena = {};

	layout(NULL, &arena, capacity);
	return arena.used;
}

struct rf_around *rf_around_create(u64 capacity, u32 block_size, u64 seed)
{
	u32 widest = clamp_t(u32, RF_AROUND_MAX_BYTES / block_size, 1, RF_AROUND_MAX_WIDTH);
	struct rf_around *around = vzalloc(rf_around_size(capacity));
	struct rf_arena arena = { .base = (char *)around };

	if (!around)
		return NULL;
	layout(around, &arena, capacity);
	around->shape = shapes[NARROW];
	around->max_width = clamp_t(u64, capacity / RF_AHEAD_SHARE, 1, widest);
	around->max_missed = 2 * widest;
	around->sampled = U64_MAX;
	if (capacity > MIN_SHADOW_BLOCKS)
		around->sampled = max(div64_u64(U64_MAX, capacity) * MIN_SHADOW_BLOCKS,
				      U64_MAX / MAX_SAMPLING);
	around->seed = rf_mix(seed);
	rf_weights_init(&around->weights, NR_SHAPES);
	return around;
}

void rf_around_destroy(struct rf_around *around)
{
	vfree(around);
}

static union shape fitted_shape(const struct rf_around *around, unsigned int index)
{
	union shape shape = shapes[index];

	shape.align = min_t(u32, shape.align, rounddown_pow_of_two(around->max_width));
	shape.forward = min_t(u32, shape.forward, around->max_width);
	return shape;
}

static unsigned int best_shape(const struct rf_around *around)
{
	return around->weights.updates ? rf_weights_heaviest(&around->weights, 0) : FIRST_GUESS;
}

static void choose_shape(struct rf_around *around)
{
	bool learning = around->setting == RF_AROUND_AUTO && around->cost.seek_ns &&
			around->max_width > 1;
	union shape shape = shapes[NARROW];

	if (learning)
		shape = fitted_shape(around, best_shape(around));
	else if (around->setting != RF_AROUND_AUTO)
		shape.align = clamp_t(u32, around->setting, 1, around->max_width);

	if (learning != around->learning)
		WRITE_ONCE(around->learning, learning);
	if (shape.word != around->shape.word)
		WRITE_ONCE(around->shape.word, shape.word);
}

void rf_around_set(struct rf_around *around, u32 setting)
{
	around->setting = setting;
	choose_shape(around);
}

void rf_around_set_cost(struct rf_around *around, const struct rf_cost *cost)
{
	around->cost = *cost;
	choose_shape(around);
}

static bool in_sample(const struct rf_around *around, struct rf_range range)
{
	u64 extent = rf_range_start(range) >> EXTENT_SHIFT;

	for (; extent <= (rf_range_end(range) - 1) >> EXTENT_SHIFT; extent++)
		if (rf_mix(extent + around->seed) <= around->sampled)
			return true;
	return false;
}

bool rf_around_samples(const struct rf_around *around, struct rf_range request)
{
	return READ_ONCE(around->learning) && !READ_ONCE(around->paused) &&
	       in_sample(around, request);
}

static struct span to_span(struct rf_range range)
{
	return (struct span){ rf_range_start(range), rf_range_end(range) };
}

static struct span widen(union shape shape, struct span missed)
{
	u64 last = max(missed.end, missed.start + shape.forward) - 1;

	return (struct span){
		.start = div_u64(missed.start, shape.align) * shape.align,
		.end = (div_u64(last, shape.align) + 1) * shape.align,
	};
}

/* Takes the first chunk's worth off *@span. False if it is empty. */
static bool next_piece(struct span *span, struct rf_piece *piece)
{
	u32 offset = span->start % RF_CHUNK_BLOCKS;
	u32 count;

	if (span->start >= span->end)
		return false;
	count = min_t(u64, span->end - span->start, RF_CHUNK_BLOCKS - offset);
	piece->chunk = span->start >> RF_CHUNK_SHIFT;
	piece->mask = U64_MAX >> (RF_CHUNK_BLOCKS - count) << offset;
	span->start += count;
	return true;
}

static void span_include(struct span *span, struct rf_piece piece)
{
	u64 base = piece.chunk << RF_CHUNK_SHIFT;

	if (!piece.mask)
		return;
	if (!span->end || base + __ffs64(piece.mask) < span->start)
		span->start = base + __ffs64(piece.mask);
	span->end = max_t(u64, span->end, base + fls64(piece.mask));
}

static void trial_keep(struct trial *trial, struct rf_piece piece)
{
	rf_shadow_push(&trial->ahead, piece);
	while (rf_shadow_pop_excess(&trial->ahead, &piece))
		;
}

static void access_piece(struct rf_around *around, struct rf_piece piece)
{
	struct rf_piece absent = piece;
	unsigned int i;

	absent.mask ^= rf_shadow_take(&around->recent, piece);
	for (i = 0; absent.mask && i < NR_SHAPES; i++) {
		struct trial *trial = &around->trials[i];
		struct rf_piece missed = absent;

		missed.mask ^= rf_shadow_take(&trial->ahead, absent);
		span_include(&trial->missed, missed);
	}
	rf_shadow_push(&around->recent, piece);
	while (rf_shadow_pop_excess(&around->recent, &piece))
		trial_keep(&around->trials[NARROW], piece);
}

/* Brings in what @trial lacks of @extra, and stretches *@read over that. */
static void trial_read_ahead(struct rf_around *around, struct trial *trial, struct span extra,
			     struct span *read)
{
	struct rf_piece piece;

	while (next_piece(&extra, &piece)) {
		piece.mask ^= rf_shadow_holds(&trial->ahead, piece);
		piece.mask ^= rf_shadow_holds(&around->recent, piece);
		span_include(read, piece);
		trial_keep(trial, piece);
	}
}

/* The origin time that trial @index spends on @request. */
static u64 trial_read(struct rf_around *around, unsigned int index, struct span request)
{
	struct trial *trial = &around->trials[index];
	struct span read = trial->missed;
	u64 ns;

	if (!read.end)
		return 0;
	if (read.end - read.start <= around->max_missed) {
		struct span wide = widen(fitted_shape(around, index), read);

		trial_read_ahead(around, trial, (struct span){ wide.start, request.start }, &read);
		trial_read_ahead(around, trial, (struct span){ request.end, wide.end }, &read);
	}
	ns = read.start == trial->head ? around->cost.next_ns : around->cost.seek_ns;
	trial->head = read.end;
	return ns + (read.end - read.start) * around->cost.block_ns;
}

static void learn(struct rf_around *around, struct span request)
{
	u64 loss[NR_SHAPES], factor[NR_SHAPES], least = U64_MAX, most = 0;
	bool head_moved = READ_ONCE(around->head_moved);
	unsigned int i;

	WRITE_ONCE(around->head_moved, false);
	for (i = 0; i < NR_SHAPES; i++) {
		if (head_moved)
			around->trials[i].head = NO_BLOCK;
		loss[i] = trial_read(around, i, request);
		least = min(least, loss[i]);
		most = max(most, loss[i]);
	}
	if (least == most)
		return;
	for (i = 0; i < NR_SHAPES; i++)
		factor[i] = rf_fixed_exp_neg(loss[i] - least,
					     (u64)LOSS_SCALE * around->cost.seek_ns);
	rf_weights_update(&around->weights, factor, ALPHA);
	choose_shape(around);
}

void rf_around_observe(struct rf_around *around, struct rf_range request, bool write)
{
	u32 since_miss = READ_ONCE(around->since_miss) + 1;
	struct span rest = to_span(request);
	struct rf_piece piece;
	unsigned int i;

	/* The caller saw rf_around_samples() before it had the lock. */
	if (!around->learning)
		return;
	WRITE_ONCE(around->since_miss, since_miss);
	if (since_miss >= PAUSE_AFTER)
		WRITE_ONCE(around->paused, true);

	for (i = 0; i < NR_SHAPES; i++)
		around->trials[i].missed.end = 0;
	while (next_piece(&rest, &piece))
		access_piece(around, piece);
	if (!write)
		learn(around, to_span(request));
}

static union shape shape_in_force(const struct rf_around *around)
{
	return (union shape){ .word = READ_ONCE(around->shape.word) };
}

u32 rf_around_width(const struct rf_around *around)
{
	union shape shape = shape_in_force(around);

	return max(shape.align, shape.forward);
}

bool rf_around_reserves(const struct rf_around *around)
{
	return rf_around_width(around) > 1;
}

static void note_miss(struct rf_around *around, struct rf_range missed)
{
	WRITE_ONCE(around->since_miss, 0);
	if (!rf_around_samples(around, missed))
		WRITE_ONCE(around->head_moved, true);
	if (READ_ONCE(around->paused))
		WRITE_ONCE(around->paused, false);
}

bool rf_around_plan(struct rf_around *around, struct rf_range missed, struct rf_range *wide)
{
	struct span span;

	/* Where seeks cost, even the narrow shape reads across the hits between two misses. */
	if (READ_ONCE(around->learning))
		note_miss(around, missed);
	else if (!rf_around_reserves(around))
		return false;
	if (missed.count > around->max_missed)
		return false;
	span = widen(shape_in_force(around), to_span(missed));
	*wide = rf_range_between(span.start, span.end);
	return true;
}
