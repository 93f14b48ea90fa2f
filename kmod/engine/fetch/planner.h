/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The planner decides what is fetched. It holds all that is learnt about whole
 * requests, as opposed to single blocks: which runs are scans (scan.h), how
 * much to read around a miss (around.h), and what the origin costs (cost.h).
 *
 * A driver, which is the module or the simulator, shows it each request with
 * rf_planner_observe(), and then makes a plan for that request: see plan.h.
 *
 * A new reason to fetch is a file beside these, with its state in struct rf_planner
 * and its size in cache/sizing.c.
 *
 *  - It asks for requests in rf_planner_wants(), and learns from them in
 *    rf_planner_observe(). Each costs the module a shared lock, so take a sample.
 *  - It adds neighbours to a read that has missed in find_wide_range() of plan.c. The
 *    engine admits them only while update_reserve() of planner.c keeps room for them.
 *    Both drivers then fetch them, and count them as read around.
 *  - A plan is one range, so it cannot fetch a distant block. That takes a read with no
 *    caller, which each driver starts itself: see cache/background/refetcher.c, and
 *    sim/run in the tool. Today those read only what rf_shard_refetch() names.
 *
 * The driver serialises the calls marked "locked" with one lock, which is none
 * of the shards'. Those marked "any time" need no lock. Only init and exit sleep.
 */
#ifndef RF_ENGINE_FETCH_PLANNER_H
#define RF_ENGINE_FETCH_PLANNER_H

#include "engine/engine.h"
#include "engine/fetch/around.h"
#include "engine/fetch/scan.h"

struct rf_planner {
	struct rf_engine *engine;
	struct rf_around *around;
	u32 read_around; /* the settings in force */
	u64 scan_limit;
	struct rf_scan scan;

	struct rf_meter meter;
	struct rf_cost cost; /* in force; read it under the lock */
	bool cost_is_fixed;
};

/* Starts with read-around and the scan limit off. Exit even if it fails for want of memory. */
int rf_planner_init(struct rf_planner *planner, struct rf_engine *engine, u32 block_size);
void rf_planner_exit(struct rf_planner *planner);

/* Locked. Takes settings for rf_around_set() and rf_scan_set(). */
void rf_planner_tune(struct rf_planner *planner, u32 read_around, u64 scan_limit);

/* Locked. Plans with @cost, whatever is measured. NULL returns to what is measured. */
void rf_planner_fix_cost(struct rf_planner *planner, const struct rf_cost *cost);

/* Locked. A read of the origin has succeeded; the arguments are those of rf_meter_read(). */
void rf_planner_time_read(struct rf_planner *planner, u64 offset, u32 bytes, u64 start_ns,
			  u64 end_ns);

/* Any time. Anything else on the origin has ended. */
static inline void rf_planner_time_other(struct rf_planner *planner, u64 end_ns)
{
	rf_meter_other(&planner->meter, end_ns);
}

/* Any time. False if rf_planner_observe() would do nothing and return 0, as for most requests. */
static inline bool rf_planner_wants(const struct rf_planner *planner, struct rf_range request)
{
	return rf_scan_wants(&planner->scan, request) ||
	       rf_around_samples(planner->around, request);
}

/* Locked, before the accesses of @request. Returns RF_ACCESS_DECLINE if it is part of a scan. */
unsigned int rf_planner_observe(struct rf_planner *planner, struct rf_range request, bool write);

#endif
