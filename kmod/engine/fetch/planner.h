/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The planner decides what is fetched, and at what price a block is stored. It holds all
 * that is learnt about whole requests, as opposed to single blocks:
 *
 *	cost.h		what the origin's reads cost
 *	scan.h		which runs are scans
 *	sources.h	what callers are likely to read next
 *	regions.h	what to read in idle time
 *	the ledger	what each source has saved and cost
 *	the budget	how far the store's writes have run ahead of their limit
 *
 * A new source has a name in enum rf_source and its state in struct rf_planner. It learns
 * in rf_planner_learn() and proposes in rf_planner_advise(), which see the reads that the
 * store missed. The core then fetches its blocks, and the ledger scores it.
 *
 * The core serialises the calls marked "locked" with one lock, for which no request waits:
 * one that finds it busy teaches nothing, but is still advised. Calls marked "any time"
 * need no lock. Only init and exit sleep.
 */
#ifndef RF_ENGINE_FETCH_PLANNER_H
#define RF_ENGINE_FETCH_PLANNER_H

#include "engine/engine.h"
#include "engine/fetch/regions.h"
#include "engine/fetch/scan.h"

/* The special values of the keys write_price, write_budget and staging. */
#define RF_PRICE_AUTO (~0U)
#define RF_NO_BUDGET 0
#define RF_STAGING_OFF 0
#define RF_STAGING_AUTO (~0ULL)
#define RF_MAX_STAGING_BYTES (64U << 20)

enum rf_source {
	RF_SOURCE_AROUND,    /* the neighbours of a miss */
	RF_SOURCE_STREAM,    /* what lies ahead of a sequential run */
	RF_SOURCE_PREFETCH,  /* the regions around misses */
	RF_SOURCE_WANTED,    /* what the governor holds and the real cache does not */
	RF_NR_SOURCES
};

/* In place of a source: a caller has used the block. */
#define RF_USED RF_NR_SOURCES

extern const char *const rf_source_names[RF_NR_SOURCES];

/* What a source has done. */
struct rf_account {
	u64 blocks;
	u64 hits;
	u64 saved_ns;
	u64 cost_ns;
};

/*
 * The ledger scores each source of speculative reads. A source is charged the origin
 * time that its reads take, and credited with the waiting that callers are spared
 * when they use its blocks. Both come from the origin's measured costs.
 *
 * A source may read while its balance is positive. One that has run out gets a
 * small share of the time that callers spend on misses, so it goes on with a
 * trickle of probes, and comes back when those pay. The core does not ask the
 * ledger about wanted blocks unless the loss is time.
 */
struct rf_ledger {
	struct rf_account accounts[RF_NR_SOURCES];
	s64 balances[RF_NR_SOURCES];
};

/*
 * The write budget holds the store's writes to so many bytes a day, by raising the price
 * of a write while they run ahead of it. The blocks that save least are therefore the first
 * to be declined. What is not spent is kept for up to a day. Zeroed, it has no limit.
 */
struct rf_budget {
	u64 bytes_a_day;
	bool started;
	u64 since_s;   /* when it started */
	u64 now_s;     /* of the latest update */
	u64 written;   /* by then */
	s64 overspent; /* in bytes; negative for savings */
	unsigned int doublings; /* of the price */
};

/*
 * Prefetching may store one cacheful, and that allowance grows back in ten days. Its debt is the
 * part of what it has stored that has not paid, and only saving callers' time lowers that.
 */
struct rf_allowance {
	s64 blocks;
	u64 debt;      /* in blocks */
	u64 renewed_s; /* when it last grew, plus one; 0 before the first tick */
};

/* What is fixed when the planner is made. */
struct rf_planner_config {
	u64 capacity; /* in blocks */
	u32 block_size;
	u32 line_shift;
	u32 pool_blocks; /* 0 without a staging pool; see rf_pool_blocks() */
	bool wears;	  /* the store is a device; otherwise a write is free unless the user says */
};

/* What can change while it runs. */
struct rf_planner_tuning {
	u32 read_around;  /* see sources.h */
	u32 write_price;  /* in microseconds, or RF_PRICE_AUTO */
	u32 prefetch;	  /* see regions.h */
	u64 scan_limit;	  /* see scan.h */
	u64 write_budget; /* in bytes a day and below 2^62, or RF_NO_BUDGET */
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

	struct rf_around around;      /* for blocks that wait in the staging list */
	struct rf_around around_kept; /* for blocks that are stored as prefetched ones */
	struct rf_runahead runahead;
	struct rf_regions regions;
	u64 latest_extent; /* in which the latest miss ended */
	struct rf_allowance allowance;
	struct rf_ledger ledger;
	struct rf_budget budget;
	bool wanted_waits; /* for the ledger */
	void *memory;
};

/* A read that no caller has asked for. */
struct rf_fetch {
	struct rf_range range; /* its count is 0 if there is none */
	unsigned int source;   /* or RF_USED for a warm start, which is no speculation */
	bool admitted; /* its lines are resident already, and wait for their data */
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
	bool has_prefetch;     /* for rf_planner_prefetch(), once the origin is idle */
	bool wanted_allowed;   /* rf_planner_allows_wanted() has changed its mind */
};

/* The blocks in a staging pool of @setting, if each takes @block_bytes of RAM. It may be 0. */
u32 rf_pool_blocks(u64 setting, u64 capacity, u32 block_bytes);

/* How many blocks the staging list names. Without a pool, as many as the usual pool would hold. */
u32 rf_staging_room(const struct rf_planner_config *config);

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

/* Locked, about once a second. The store has been written @written bytes in all by @now_s. */
void rf_planner_tick(struct rf_planner *planner, u64 now_s, u64 written);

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

/* Any time. The blocks in the largest region that is prefetched; 0 if none is. */
u32 rf_planner_region(const struct rf_planner *planner);

/* Locked. False if there is nothing to prefetch. Otherwise @fetch is the next piece, or is empty. */
bool rf_planner_prefetch(struct rf_planner *planner, struct rf_fetch *fetch);

/* Locked. Takes @block for a miss, but only for prefetching. Returns whether there is any to do. */
bool rf_planner_lacked(struct rf_planner *planner, rf_block_t block);

/* Locked. Whether background rollover may read now. If not, later advice will say when it may. */
bool rf_planner_allows_wanted(struct rf_planner *planner);

/* Locked. @blocks that nobody has asked for are read for @source, which takes the origin @ns. */
void rf_planner_charge(struct rf_planner *planner, enum rf_source source, u32 blocks, u64 ns);

#endif
