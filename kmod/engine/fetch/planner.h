/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The planner decides what is fetched, and at what price a block is stored. It holds
 * all that is learnt about whole requests, as opposed to single blocks:
 *
 *	cost.h		what the origin's reads cost
 *	scan.h		which runs are scans
 *	around.h, runahead.h, successors.h	the sources of speculative reads
 *	ledger.h	what each source has saved and cost
 *	staging.h	which blocks they have brought
 *	budget.h	how far the store's writes have run ahead of their limit
 *
 * A driver, which is the module or the simulator, shows it each request with
 * rf_planner_observe(), and then makes a plan for that request: see plan.h.
 *
 * A new source is a file beside these, with a name in ledger.h and its state in struct
 * rf_planner. It learns in rf_planner_learn() and proposes in rf_planner_advise(), which
 * see the reads that the store missed. Both drivers then fetch its blocks, and the ledger
 * scores it.
 *
 * The driver serialises the calls marked "locked" with one lock, for which no request waits:
 * one that finds it busy teaches nothing, but is still advised. The scan detector and each
 * part of the staging list have locks of their own. None is ever held with a shard's. Calls
 * marked "any time" need no lock. Only init and exit sleep.
 */
#ifndef RF_ENGINE_FETCH_PLANNER_H
#define RF_ENGINE_FETCH_PLANNER_H

#include "engine/engine.h"
#include "engine/fetch/around.h"
#include "engine/fetch/budget.h"
#include "engine/fetch/runahead.h"
#include "engine/fetch/scan.h"
#include "engine/fetch/staging.h"
#include "engine/fetch/successors.h"
#include "engine/fetch/tuning.h"

/* What is fixed when the planner is made. */
struct rf_planner_config {
	u64 capacity; /* in blocks */
	u32 block_size;
	u32 line_shift;
	u32 pool_blocks; /* 0 without a staging pool; see rf_pool_blocks() */
	bool wears;	  /* the store is a device; otherwise a write is free unless the user says */
	bool reads_alone; /* it may ask for reads that no caller waits for, as in the module */
};

struct rf_planner {
	struct rf_engine *engine;
	struct rf_planner_config config;
	struct rf_planner_tuning tuning;
	u32 max_width;
	u32 max_reach; /* ahead of a stream */
	struct rf_scan scan;

	struct rf_meter meter;
	struct rf_cost cost; /* in force */
	bool cost_is_fixed;
	u32 price_us; /* in force */

	struct rf_around around;
	struct rf_runahead runahead;
	struct rf_successors successors;
	struct rf_ledger ledger;
	struct rf_staging staging;
	struct rf_budget budget;
	bool wanted_waits; /* for the ledger */
	void *memory;
};

/* A speculative read. */
struct rf_fetch {
	struct rf_range range; /* its count is 0 if there is none */
	enum rf_source source;
	bool idle; /* no caller has just been there, so it needs a seek of its own */
	bool fills_gaps; /* blocks whose line is resident go there, and not to the pool */
};

/* A read that the store did not wholly serve. A range that has no blocks has a count of 0. */
struct rf_miss {
	struct rf_range request;
	struct rf_range missed; /* spans what the store lacked, or had only on speculation */
	struct rf_range absent; /* spans what was not staged either */
	unsigned int source;	/* of its first staged block, or RF_USED */
	u32 first_uses[RF_NR_SOURCES]; /* of blocks that each source had fetched */
};

struct rf_advice {
	struct rf_range read;  /* what the caller's own read is to cover, if anything */
	struct rf_fetch after; /* to be started behind that */
	bool has_successor;    /* for rf_planner_successor(), once the origin is idle */
	bool wanted_allowed;   /* rf_planner_allows_wanted() has changed its mind */
};

/* The blocks in a staging pool of @setting, if each takes @block_bytes of RAM. It may be 0. */
u32 rf_pool_blocks(u64 setting, u64 capacity, u32 block_bytes);

/* The bytes that rf_planner_init() allocates. */
u64 rf_planner_size(const struct rf_planner_config *config);

/* Starts with everything off. Exit even if it fails for want of memory. */
int rf_planner_init(struct rf_planner *planner, struct rf_engine *engine,
		    const struct rf_planner_config *config);
void rf_planner_exit(struct rf_planner *planner);

/* Locked, and under the scan detector's lock. */
void rf_planner_tune(struct rf_planner *planner, const struct rf_planner_tuning *tuning);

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

/* Locked. The arguments are those of rf_budget_update(). */
void rf_planner_count_wear(struct rf_planner *planner, u64 now_s, u64 written);

/* Any time. False if rf_planner_observe() would do nothing and return 0, as for most requests. */
static inline bool rf_planner_wants(const struct rf_planner *planner, struct rf_range request)
{
	return rf_scan_wants(&planner->scan, request);
}

/* Under the scan detector's lock, before the accesses of @request. RF_ACCESS_DECLINE for a scan. */
static inline unsigned int rf_planner_observe(struct rf_planner *planner, struct rf_range request)
{
	return rf_scan_observe(&planner->scan, request) ? RF_ACCESS_DECLINE : 0;
}

/* Any time. RF_ACCESS_STREAM if a read from @block on continues a stream. */
static inline unsigned int rf_planner_continues(const struct rf_planner *planner, rf_block_t block)
{
	return rf_runahead_continues(&planner->runahead, block) ? RF_ACCESS_STREAM : 0;
}

/* Any time. The width of read-around in force; 1 if nothing is read around. */
u32 rf_planner_width(const struct rf_planner *planner);

/* Locked. Learns from @miss, and adds to @advice what may now be fetched on an idle origin. */
void rf_planner_learn(struct rf_planner *planner, const struct rf_miss *miss,
		      struct rf_advice *advice);

/* Any time, after that. Adds to @advice what to fetch at once because of @miss. */
void rf_planner_advise(struct rf_planner *planner, const struct rf_miss *miss,
		       struct rf_advice *advice);

/* Locked. What is likely to follow the latest miss. It is given once; false for nothing. */
bool rf_planner_successor(struct rf_planner *planner, struct rf_fetch *fetch);

/* Locked. Whether background rollover may read now. If not, later advice will say when it may. */
bool rf_planner_allows_wanted(struct rf_planner *planner);

/* Locked. The driver reads @range, which rf_shard_refetch() has admitted, into the store. */
void rf_planner_note_refetch(struct rf_planner *planner, struct rf_range range);

/* Under its lock in the staging list: @block is one of that range. */
void rf_planner_list_refetched(struct rf_planner *planner, rf_block_t block);

#endif
