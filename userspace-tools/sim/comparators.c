// SPDX-License-Identifier: GPL-2.0-only
/* Belady's optimum, and then BestShifting. They share nothing. */
#include <linux/kernel.h>
#include <stdlib.h>
#include <string.h>

#include "engine/expert.h"
#include "sim/comparators.h"
#include "util/message.h"
#include "util/system.h"

/*
 * To Belady's rule a cached block is nothing but the time of its next use. So
 * the cache is a set of times: an access hits if its own time is in the set,
 * and the victim is the latest.
 */

/* 64^6 is more than any time. */
#define LEVELS 6

/* Level 0 has a bit for each time; each level above, one for each word below that is not 0. */
struct time_set {
	uint64_t *level[LEVELS];
};

static void set_init(struct time_set *set, uint64_t times)
{
	for (int i = 0; i < LEVELS; i++) {
		times = times / 64 + 1;
		set->level[i] = xcalloc(times, sizeof(uint64_t));
	}
}

static void set_free(struct time_set *set)
{
	for (int i = 0; i < LEVELS; i++)
		free(set->level[i]);
}

static bool set_has(const struct time_set *set, uint64_t time)
{
	return set->level[0][time / 64] >> time % 64 & 1;
}

static void set_add(struct time_set *set, uint64_t time)
{
	for (int i = 0; i < LEVELS; i++, time /= 64)
		set->level[i][time / 64] |= UINT64_C(1) << time % 64;
}

static void set_remove(struct time_set *set, uint64_t time)
{
	for (int i = 0; i < LEVELS; i++, time /= 64) {
		set->level[i][time / 64] &= ~(UINT64_C(1) << time % 64);
		if (set->level[i][time / 64])
			break;
	}
}

static uint64_t set_latest(const struct time_set *set)
{
	uint64_t time = 0;

	for (int i = LEVELS - 1; i >= 0; i--)
		time = time * 64 + 63 - __builtin_clzll(set->level[i][time]);
	return time;
}

uint32_t *optimal_next_uses(const struct workload *workload)
{
	struct trace_request request;
	struct spool_reader reader;
	struct map last_uses = { };
	uint32_t *next_uses, now = 0;

	if (workload->all_accesses > UINT32_MAX)
		die("%s has over 2^32 accesses, too many for the optimum; use --no-optimal",
		    workload->name);
	next_uses = xcalloc(workload->all_accesses, sizeof(*next_uses));
	spool_read(&reader, &workload->spool);
	while (spool_next(&reader, &request)) {
		for (uint32_t i = 0; i < request.blocks; i++) {
			uint64_t *after_last = map_at(&last_uses, request.first + i);

			if (*after_last)
				next_uses[*after_last - 1] = now;
			*after_last = ++now;
			if (now % 65536 == 0)
				progress_show("looking ahead", ratio(now, workload->all_accesses));
		}
	}
	map_free(&last_uses);
	return next_uses;
}

uint64_t optimal_misses(const struct workload *workload, const uint32_t *next_uses, uint64_t room)
{
	uint64_t first_counted = workload->all_accesses - workload->accesses.count, misses = 0;
	struct time_set cached;

	if (!room)
		return workload->accesses.count;
	set_init(&cached, workload->all_accesses);
	for (uint64_t now = 0; now < workload->all_accesses; now++) {
		if (set_has(&cached, now)) {
			set_remove(&cached, now);
		} else {
			misses += now >= first_counted;
			if (room)
				room--;
			else
				set_remove(&cached, set_latest(&cached));
		}
		/* A block that never comes again is as good as free room. */
		if (next_uses[now])
			set_add(&cached, next_uses[now]);
		else
			room++;
	}
	set_free(&cached);
	return misses;
}

/*
 * BestShifting is a dynamic program. For each expert and each k, it keeps the
 * fewest misses so far in at most k + 1 segments of which the expert has the last.
 * That is stored as the saving against the expert's own misses, which no access
 * changes: only a cut does.
 *
 * Few cuts need trying. Move each cut of a best partition as late as it can go
 * without loss. A cut from a to b then lies just before an access that a
 * misses and b hits, and at the last access on which they differed, b missed.
 */

/* Rows are worked on in whole vectors, which lets the compiler use the machine's. */
#define LANES 8

#define for_each_expert_in(expert, rest, set)						\
	for (uint32_t rest = (set), expert; rest && (expert = __builtin_ctz(rest), 1);	\
	     rest &= rest - 1)

struct shifting {
	unsigned int segments, width;
	uint32_t all, last_missed;
	int32_t misses[RF_MAX_EXPERTS];
	uint32_t behind[RF_MAX_EXPERTS]; /* those who hit when they last differed from this one */
	int32_t *saving[RF_MAX_EXPERTS];
	int32_t *fewest;
};

struct shifting *shifting_create(unsigned int experts, unsigned int segments)
{
	struct shifting *shifting = xcalloc(1, sizeof(*shifting));

	shifting->segments = segments;
	shifting->width = DIV_ROUND_UP(segments, LANES) * LANES;
	shifting->all = UINT32_MAX >> (32 - experts);
	shifting->fewest = xcalloc(shifting->width, sizeof(int32_t));
	for (unsigned int i = 0; i < experts; i++)
		shifting->saving[i] = xcalloc(shifting->width + 1, sizeof(int32_t));
	return shifting;
}

static void lower(int32_t *restrict fewest, const int32_t *restrict saving, int32_t misses,
		  size_t width)
{
	for (size_t k = 0; k < width / LANES * LANES; k++)
		fewest[k] = min(fewest[k], misses - saving[k]);
}

static void raise_saving(int32_t *restrict saving, const int32_t *restrict fewest, int32_t misses,
			 size_t width)
{
	for (size_t k = 0; k < width / LANES * LANES; k++)
		saving[k] = max(saving[k], misses - fewest[k]);
}

/* For each k, the fewest misses of the partitions that end with one of @experts. */
static void find_fewest(struct shifting *shifting, uint32_t experts)
{
	for (size_t k = 0; k < shifting->width; k++)
		shifting->fewest[k] = INT32_MAX;
	for_each_expert_in(i, rest, experts)
		lower(shifting->fewest, shifting->saving[i], shifting->misses[i], shifting->width);
}

static void try_cuts(struct shifting *shifting, uint32_t missed)
{
	uint32_t hit = shifting->all & ~missed, from = 0, to = 0;

	for_each_expert_in(i, rest, hit) {
		if (shifting->behind[i] & missed)
			to |= 1U << i;
		from |= shifting->behind[i] & missed;
		shifting->behind[i] &= ~missed;
	}
	for_each_expert_in(i, rest, missed)
		shifting->behind[i] |= hit;
	if (!to)
		return;
	find_fewest(shifting, from);
	for_each_expert_in(i, rest, to)
		raise_saving(shifting->saving[i] + 1, shifting->fewest, shifting->misses[i],
			     shifting->width);
}

void shifting_add(struct shifting *shifting, uint32_t missed)
{
	if (missed != shifting->last_missed)
		try_cuts(shifting, missed);
	shifting->last_missed = missed;
	for_each_expert_in(i, rest, missed)
		shifting->misses[i]++;
}

uint64_t *shifting_finish(struct shifting *shifting)
{
	uint64_t *curve = xcalloc(shifting->segments, sizeof(*curve));

	find_fewest(shifting, shifting->all);
	for (unsigned int k = 0; k < shifting->segments; k++)
		curve[k] = shifting->fewest[k];
	for_each_expert_in(i, rest, shifting->all)
		free(shifting->saving[i]);
	free(shifting->fewest);
	free(shifting);
	return curve;
}
