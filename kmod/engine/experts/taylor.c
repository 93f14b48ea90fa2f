// SPDX-License-Identifier: GPL-2.0-only
/*
 * Evicting by predicted next access, and the policies tsp1 and tsp. See taylor.h.
 *
 * A sample is a few short runs of neighbouring histories, which costs few cache
 * lines. Newcomers take the victims' places, so neighbours have little in common.
 * Times are of 32 bits and wrap: a very old entry briefly looks new again.
 */

#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/math64.h>

#include "engine/experts/heap.h"
#include "engine/experts/table.h"
#include "engine/experts/taylor.h"

#define RUN 8

/* Together these keep the cross products of two keys within 64 bits. */
#define MAX_FREQUENCY 0xffffU
#define MAX_DIVISOR ((1ULL << 48) - 1)

struct history {
	rf_entry_t entry;
	u32 frequency;
	u32 size;
	u32 last; /* the time of the last access */
	u32 gap;  /* from the access before it */
	u32 wait; /* from the last access to the predicted one */
};

/* @gap and @wait are floating-point numbers of 16 bits. */
struct compact_history {
	u16 entry;
	u8 frequency;
	u8 size_less_one;
	u32 last;
	u16 gap;
	u16 wait;
};

#define DIGITS 11

static u16 to_float(u32 value)
{
	unsigned int exponent = fls(value >> DIGITS);

	return exponent << DIGITS | value >> exponent;
}

static u32 from_float(u16 value)
{
	return (value & ((1U << DIGITS) - 1)) << (value >> DIGITS);
}

static struct rf_taylor *to_taylor(struct rf_expert *expert)
{
	return container_of(expert, struct rf_taylor, expert);
}

void rf_taylor_layout(struct rf_expert *expert, struct rf_arena *arena)
{
	struct rf_taylor *taylor = to_taylor(expert);
	size_t size = expert->compact ? sizeof(struct compact_history) : sizeof(struct history);

	taylor->histories = rf_arena_take(arena, expert->max_held, size);
	rf_column_layout(&taylor->positions, arena, expert->nr_entries, expert->compact);
}

static __always_inline struct history load(const struct rf_taylor *taylor, u32 position,
					   bool compact)
{
	const struct compact_history *packed = taylor->histories;

	if (!compact)
		return ((const struct history *)taylor->histories)[position];

	packed += position;
	return (struct history){
		.entry = rf_to_entry(packed->entry),
		.frequency = packed->frequency,
		.size = packed->size_less_one + 1,
		.last = packed->last,
		.gap = from_float(packed->gap),
		.wait = from_float(packed->wait),
	};
}

static __always_inline void store(struct rf_taylor *taylor, u32 position, struct history history)
{
	if (!taylor->expert.compact) {
		((struct history *)taylor->histories)[position] = history;
		return;
	}
	((struct compact_history *)taylor->histories)[position] = (struct compact_history){
		.entry = rf_entry_nr(history.entry),
		.frequency = min_t(u32, history.frequency, U8_MAX),
		.size_less_one = history.size - 1,
		.last = history.last,
		.gap = to_float(history.gap),
		.wait = to_float(history.wait),
	};
}

static u32 position_of(const struct rf_taylor *taylor, rf_entry_t entry)
{
	return rf_column_get(&taylor->positions, rf_entry_nr(entry));
}

/* With one access the prediction is of order zero: it is due already. */
void rf_taylor_insert(struct rf_expert *expert, rf_entry_t entry)
{
	struct rf_taylor *taylor = to_taylor(expert);
	struct history history = {
		.entry = entry,
		.frequency = 1,
		.size = expert->access->size,
		.last = expert->access->now,
	};

	rf_column_set(&taylor->positions, rf_entry_nr(entry), taylor->count);
	store(taylor, taylor->count++, history);
}

void rf_taylor_touch(struct rf_expert *expert, rf_entry_t entry, rf_predict_fn *predict)
{
	struct rf_taylor *taylor = to_taylor(expert);
	u32 position = position_of(taylor, entry);
	struct history history = load(taylor, position, expert->compact);
	u32 gap = expert->access->now - history.last;

	history.frequency += history.frequency < MAX_FREQUENCY;
	history.size = expert->access->size;
	history.last = expert->access->now;
	history.wait = predict(gap, history.gap);
	history.gap = gap;
	store(taylor, position, history);
}

/* K = @frequency / @divisor. */
struct key {
	u64 divisor;
	u32 frequency;
	u32 age;
};

static __always_inline struct key key_at(const struct rf_taylor *taylor, u32 position, bool compact)
{
	struct history history = load(taylor, position, compact);
	u32 age = taylor->expert.access->now - history.last;
	u32 distance = max(history.wait, age) - min(history.wait, age);
	u64 divisor = (u64)history.size * max(distance, 1U);

	if (!compact)
		divisor = min(divisor, MAX_DIVISOR);
	return (struct key){ divisor, history.frequency, age };
}

/* Adding one to the right side breaks a tie in favour of the older. */
static __always_inline bool leaves_before(struct key a, struct key b)
{
	return a.frequency * b.divisor < b.frequency * a.divisor + (a.age > b.age);
}

static __always_inline u32 choose_victim(struct rf_taylor *taylor, bool compact)
{
	u32 left = taylor->expert.sized ? RF_TAYLOR_OBJECT_SAMPLE : RF_TAYLOR_BLOCK_SAMPLE;
	struct key least = { .frequency = 1 }; /* infinite */
	u32 run = RUN, victim = 0, position, end;

	if (taylor->count <= left) {
		left = taylor->count;
		run = left;
	}
	for (; left; left -= run) {
		/* Runs wrap around, so that the ends are sampled as often as the middle. */
		position = rf_random_below(&taylor->expert.random, taylor->count);
		for (end = run; end; end--) {
			struct key key = key_at(taylor, position, compact);

			if (leaves_before(key, least)) {
				least = key;
				victim = position;
			}
			if (++position == taylor->count)
				position = 0;
		}
	}
	return victim;
}

static void close_gap(struct rf_taylor *taylor, u32 position)
{
	struct history last = load(taylor, --taylor->count, taylor->expert.compact);

	store(taylor, position, last);
	rf_column_set(&taylor->positions, rf_entry_nr(last.entry), position);
}

rf_entry_t rf_taylor_evict(struct rf_expert *expert)
{
	struct rf_taylor *taylor = to_taylor(expert);
	u32 position = expert->compact ? choose_victim(taylor, true) : choose_victim(taylor, false);
	rf_entry_t victim = load(taylor, position, expert->compact).entry;

	close_gap(taylor, position);
	return victim;
}

void rf_taylor_remove(struct rf_expert *expert, rf_entry_t entry)
{
	close_gap(to_taylor(expert), position_of(to_taylor(expert), entry));
}

u64 rf_taylor_worth(struct rf_expert *expert, rf_entry_t entry)
{
	struct rf_taylor *taylor = to_taylor(expert);
	struct key key = key_at(taylor, position_of(taylor, entry), false);

	return rf_worth_of_key(div64_u64((u64)key.frequency << 48, key.divisor), key.age);
}

/* Taylor series prediction of the first order: Tp = 2 T0 - T1. */
static u32 first_order(u32 gap, u32 earlier_gap)
{
	return gap;
}

static void tsp1_touch(struct rf_expert *expert, rf_entry_t entry)
{
	rf_taylor_touch(expert, entry, first_order);
}

const struct rf_expert_type rf_tsp1_expert = {
	.name = "tsp1",
	.summary = "the furthest from due, by the gap between its last two accesses",
	.touch = tsp1_touch,
	RF_TAYLOR_OPERATIONS,
};

/* Taylor series prediction of the second order: Tp = (5 T0 - 4 T1 + T2) / 2. */

/* Tp - T0, written in the gaps T0 - T1 and T1 - T2. */
static u32 second_order(u32 gap, u32 earlier_gap)
{
	s64 twice = 3LL * gap - earlier_gap;

	if (!earlier_gap)
		return gap;
	return twice > 0 ? min_t(u64, twice >> 1, U32_MAX) : 0;
}

static void tsp_touch(struct rf_expert *expert, rf_entry_t entry)
{
	rf_taylor_touch(expert, entry, second_order);
}

const struct rf_expert_type rf_tsp_expert = {
	.name = "tsp",
	.summary = "the furthest from due, by the trend of its last three accesses",
	.touch = tsp_touch,
	RF_TAYLOR_OPERATIONS,
};
