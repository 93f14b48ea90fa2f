// SPDX-License-Identifier: GPL-2.0-only
/*
 * To Belady's rule a cached block is nothing but the time of its next use. So
 * the cache is a set of times: an access hits if its own time is in the set,
 * and the victim is the latest.
 */
#include <stdlib.h>

#include "sim/comparators/optimal.h"
#include "util/message.h"
#include "util/system.h"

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
