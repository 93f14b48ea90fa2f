// SPDX-License-Identifier: GPL-2.0-only
/* The price of a write, the ledger, and the advice that follows a miss. See planner.h. */

#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/vmalloc.h>

#include "engine/config.h"
#include "engine/fetch/planner.h"

#define NS_PER_US 1000

/* A price is set against a hard disk until the origin has been read. */
#define UNMEASURED_READ_NS 8000000

/* One read-around may take this share of the staging list, and a stream twice that. */
#define WIDTH_SHARE 4

#define DAY_S 86400

/* The price doubles for each such part of the budget that is overspent. */
#define STEP_SHARE 256

/* At this many doublings, nothing more is stored. */
#define BUDGET_EXHAUSTED 8

/* A new source, or one that has paid, can lose this much before it is stopped. None owes more. */
#define MAX_BALANCE_NS 250000000

/* Prefetching may store one cacheful, and that allowance takes so long to grow back. */
#define RENEWAL_S (10 * DAY_S)

/* Probes get one part in this many of the time that is spent on misses. */
#define PROBE_SHARE 256

/* A caller's time counts this many times as much as the origin's, which is often idle. */
#define WAITING_WEIGHT 2

const char *const rf_source_names[RF_NR_SOURCES] = {
	[RF_SOURCE_AROUND] = "around",
	[RF_SOURCE_STREAM] = "stream",
	[RF_SOURCE_PREFETCH] = "prefetch",
	[RF_SOURCE_WANTED] = "wanted",
};

u32 rf_pool_blocks(u64 setting, u64 capacity, u32 block_bytes)
{
	u32 bytes = min_t(u64, setting, RF_MAX_STAGING_BYTES);

	return min_t(u64, bytes / block_bytes, capacity / RF_AHEAD_SHARE);
}

static u32 widest_read(const struct rf_planner_config *config)
{
	return clamp_t(u32, RF_AROUND_MAX_BYTES / config->block_size, 1, RF_AROUND_MAX_WIDTH);
}

u32 rf_staging_room(const struct rf_planner_config *config)
{
	if (config->pool_blocks)
		return config->pool_blocks;
	return max(rf_pool_blocks(RF_STAGING_AUTO, config->capacity, config->block_size), 1U);
}

static void layout(const struct rf_planner_config *config, struct rf_arena *arena,
		   struct rf_around *around, struct rf_around *around_kept,
		   struct rf_regions *regions)
{
	u32 room = rf_staging_room(config);
	u32 max_width = clamp_t(u32, room / WIDTH_SHARE, 1, widest_read(config));

	rf_around_layout(around, arena, room, max_width);
	rf_around_layout(around_kept, arena, config->capacity, max_width);
	rf_regions_layout(regions, arena, config->capacity, config->block_size);
}

u64 rf_planner_size(const struct rf_planner_config *config)
{
	struct rf_arena arena = {};
	struct rf_regions regions;
	struct rf_around around;

	layout(config, &arena, &around, &around, &regions);
	return arena.used;
}

int rf_planner_init(struct rf_planner *planner, struct rf_engine *engine,
		    const struct rf_planner_config *config)
{
	struct rf_arena arena = { .base = vzalloc(rf_planner_size(config)) };
	enum rf_source source;

	planner->engine = engine;
	planner->config = *config;
	planner->max_width = min(rf_staging_room(config), widest_read(config));
	planner->max_reach = min(2 * rf_staging_room(config) / WIDTH_SHARE, widest_read(config));
	planner->allowance.blocks = config->capacity;
	planner->memory = arena.base;
	layout(config, &arena, &planner->around, &planner->around_kept, &planner->regions);
	rf_scan_init(&planner->scan, config->capacity, config->block_size);
	rf_meter_init(&planner->meter, config->block_size);
	for (source = 0; source < RF_NR_SOURCES; source++)
		planner->ledger.balances[source] = MAX_BALANCE_NS;
	return arena.base ? 0 : -ENOMEM;
}

void rf_planner_exit(struct rf_planner *planner)
{
	vfree(planner->memory);
}

static u64 random_read_ns(const struct rf_cost *cost)
{
	return (u64)cost->seek_ns + cost->block_ns ?: UNMEASURED_READ_NS;
}

static u32 ns_to_cost(const struct rf_planner *planner, u64 ns)
{
	u64 unit = random_read_ns(&planner->cost);

	return min_t(u64, div64_u64(ns * RF_COST_ONE + unit - 1, unit), RF_PROHIBITIVE_PRICE);
}

/* Until the origin is known to seek, nothing tells what one block saves from what another does. */
static u32 price_of_a_write(const struct rf_planner *planner)
{
	unsigned int doublings = planner->budget.doublings;
	u32 price = planner->config.wears && planner->cost.seek_ns ? RF_AUTO_PRICE : 0;

	if (planner->tuning.write_price != RF_PRICE_AUTO)
		price = ns_to_cost(planner, (u64)planner->tuning.write_price * NS_PER_US);
	if (doublings == BUDGET_EXHAUSTED)
		return RF_PROHIBITIVE_PRICE;
	if (doublings)
		price = max_t(u32, price, RF_AUTO_PRICE) << doublings;
	return min_t(u32, price, RF_PROHIBITIVE_PRICE);
}

/* Follows everything that can change a cost or the price. */
static void publish_costs(struct rf_planner *planner)
{
	struct rf_engine_costs costs = {
		.block = max(ns_to_cost(planner, planner->cost.block_ns), 1U),
		.next = ns_to_cost(planner, planner->cost.next_ns),
		.price = price_of_a_write(planner),
	};

	planner->price_us = div_u64(costs.price * random_read_ns(&planner->cost),
				    RF_COST_ONE * NS_PER_US);
	rf_engine_set_costs(planner->engine, &costs);
}

/* Setting the scan limit makes the detector forget, so only a change does. */
void rf_planner_tune(struct rf_planner *planner, const struct rf_planner_tuning *tuning)
{
	if (planner->tuning.scan_limit != tuning->scan_limit)
		rf_scan_set(&planner->scan, tuning->scan_limit);
	if (planner->budget.bytes_a_day != tuning->write_budget)
		planner->budget = (struct rf_budget){ .bytes_a_day = tuning->write_budget };
	planner->tuning = *tuning;
	publish_costs(planner);
}

void rf_planner_fix_cost(struct rf_planner *planner, const struct rf_cost *cost)
{
	planner->cost_is_fixed = cost;
	planner->cost = cost ? *cost : planner->meter.cost;
	publish_costs(planner);
}

void rf_planner_time_read(struct rf_planner *planner, u64 offset, u32 bytes, u64 start_ns,
			  u64 end_ns)
{
	if (rf_meter_read(&planner->meter, offset, bytes, start_ns, end_ns) &&
	    !planner->cost_is_fixed)
		rf_planner_fix_cost(planner, NULL);
}

/* What @seconds allow, up to a day's worth. */
static s64 allowance(const struct rf_budget *budget, u64 seconds)
{
	return mul_u64_u64_div_u64(budget->bytes_a_day, min_t(u64, seconds, DAY_S), DAY_S);
}

static void update_budget(struct rf_budget *budget, u64 now_s, u64 written)
{
	u64 step;

	if (budget->started)
		budget->overspent += written - budget->written -
				     allowance(budget, now_s - budget->now_s);
	else
		budget->since_s = now_s;
	budget->started = true;
	budget->now_s = now_s;
	budget->written = written;
	budget->overspent = max(budget->overspent, -allowance(budget, DAY_S));

	step = allowance(budget, now_s - budget->since_s) / STEP_SHARE + 1;
	budget->doublings = min_t(u64, div64_u64(max_t(s64, budget->overspent, 0) + step - 1, step),
				  BUDGET_EXHAUSTED);
}

static void renew_allowance(struct rf_allowance *allowance, u64 capacity, u64 now_s)
{
	u64 seconds = min_t(u64, now_s + 1 - allowance->renewed_s, RENEWAL_S);
	u64 grown = allowance->renewed_s ? div_u64(capacity * seconds, RENEWAL_S) : 0;

	if (grown || !allowance->renewed_s)
		allowance->renewed_s = now_s + 1;
	WRITE_ONCE(allowance->blocks, min_t(s64, allowance->blocks + grown, capacity));
}

void rf_planner_tick(struct rf_planner *planner, u64 now_s, u64 written)
{
	renew_allowance(&planner->allowance, planner->config.capacity, now_s);
	if (planner->budget.bytes_a_day == RF_NO_BUDGET)
		return;
	update_budget(&planner->budget, now_s, written);
	publish_costs(planner);
}

void rf_planner_charge(struct rf_planner *planner, enum rf_source source, u32 blocks, u64 ns)
{
	if (source == RF_SOURCE_PREFETCH) {
		WRITE_ONCE(planner->allowance.blocks, planner->allowance.blocks - blocks);
		planner->allowance.debt = min(planner->allowance.debt + blocks, planner->config.capacity);
	}
	planner->ledger.accounts[source].blocks += blocks;
	planner->ledger.accounts[source].cost_ns += ns;
	planner->ledger.balances[source] =
		max_t(s64, planner->ledger.balances[source] - ns, -MAX_BALANCE_NS);
}

static void deposit(s64 *balance, u64 ns)
{
	*balance = min_t(s64, *balance + ns, MAX_BALANCE_NS);
}

/* A caller has used @blocks of @source for the first time, and was spared @ns. */
static void credit(struct rf_planner *planner, enum rf_source source, u32 blocks, u64 ns)
{
	struct rf_ledger *ledger = &planner->ledger;

	if (source == RF_SOURCE_PREFETCH)
		planner->allowance.debt -=
			min(planner->allowance.debt, div_u64(ns, planner->cost.block_ns ?: 1));
	ledger->accounts[source].hits += blocks;
	ledger->accounts[source].saved_ns += ns;
	deposit(&ledger->balances[source], ns * WAITING_WEIGHT);
}

/* A caller has spent @ns on a miss. */
static void allow_probes(struct rf_ledger *ledger, u64 ns)
{
	enum rf_source source;

	for (source = 0; source < RF_NR_SOURCES; source++)
		deposit(&ledger->balances[source], ns / PROBE_SHARE);
}

/* This needs no lock. */
static bool is_in_credit(const struct rf_planner *planner, enum rf_source source)
{
	return READ_ONCE(planner->ledger.balances[source]) > 0;
}

/* Where seeks cost nothing, no speculation can pay. */
static bool speculates(const struct rf_planner *planner)
{
	return READ_ONCE(planner->tuning.read_around) == RF_AROUND_AUTO &&
	       READ_ONCE(planner->cost.seek_ns);
}

static bool may_read(const struct rf_planner *planner, enum rf_source source)
{
	return speculates(planner) && is_in_credit(planner, source);
}

/* Demand rollover leaves an idle origin alone, and a budget that is overspent has nothing to spare. */
u32 rf_planner_region(const struct rf_planner *planner)
{
	u32 setting = READ_ONCE(planner->tuning.prefetch);

	if (rf_engine_rollover(planner->engine) == RF_ROLLOVER_DEMAND ||
	    READ_ONCE(planner->budget.doublings) || READ_ONCE(planner->allowance.blocks) <= 0)
		return 0;
	if (setting != RF_PREFETCH_AUTO)
		return setting / planner->config.block_size;
	return READ_ONCE(planner->cost.seek_ns) ? READ_ONCE(planner->regions.best) : 0;
}

u32 rf_planner_width(const struct rf_planner *planner)
{
	u32 setting = READ_ONCE(planner->tuning.read_around);

	if (setting != RF_AROUND_AUTO)
		return clamp_t(u32, setting, 1, planner->max_width);
	if (!speculates(planner))
		return 1;
	return rf_planner_region(planner) ? READ_ONCE(planner->around_kept.width) :
					    READ_ONCE(planner->around.width);
}

/* The caller waits for no block after its own, unless a second read would take longer. */
static void advise_around(const struct rf_planner *planner, const struct rf_miss *miss,
			  struct rf_advice *advice)
{
	u64 asked_end = rf_range_end(miss->request), start, end;
	u32 width = rf_planner_width(planner);

	/* Where seeks cost, even a width of one reads across the hits between two misses. */
	if (!miss->absent.count || (width == 1 && !speculates(planner)) ||
	    miss->absent.count > 2 * RF_AROUND_MAX_BYTES / planner->config.block_size)
		return;
	start = div_u64(rf_range_start(miss->absent), width) * width;
	end = div_u64(rf_range_end(miss->absent) + width - 1, width) * width;

	if (rf_range_end(miss->absent) == asked_end &&
	    (end - asked_end) * READ_ONCE(planner->cost.block_ns) > READ_ONCE(planner->cost.next_ns)) {
		advice->after = (struct rf_fetch){ .range = rf_range_between(asked_end, end),
						   .source = RF_SOURCE_AROUND };
		end = asked_end;
	}
	advice->read = rf_range_between(start, end);
}

static void advise_stream(struct rf_planner *planner, struct rf_range request,
			  struct rf_advice *advice)
{
	u32 reach = may_read(planner, RF_SOURCE_STREAM) ? planner->max_reach : 0;
	struct rf_range ahead = rf_runahead_follow(&planner->runahead, request, reach);

	if (ahead.count && rf_range_end(ahead) > rf_range_end(advice->after.range))
		advice->after = (struct rf_fetch){ .range = ahead, .source = RF_SOURCE_STREAM };
}

/* A read that needs no origin is spared its positioning, of which one serves a whole extent. */
static void settle_positioning(struct rf_planner *planner, const struct rf_miss *miss, bool stream)
{
	bool near = stream || rf_range_start(miss->missed) / RF_EXTENT_BLOCKS == planner->latest_extent;
	u64 ns = near ? planner->cost.next_ns : planner->cost.seek_ns;

	planner->latest_extent = (rf_range_end(miss->missed) - 1) / RF_EXTENT_BLOCKS;
	if (miss->absent.count)
		allow_probes(&planner->ledger, ns + (u64)miss->absent.count * planner->cost.block_ns);
	else if (miss->source != RF_USED)
		credit(planner, miss->source, 0, ns);
}

/*
 * An idle origin's time and a store's free room cost nothing, but the allowance is scarce. So a
 * block is nearly free at first, and its price rises steeply to its whole transfer time as the
 * allowance is spent, or as the debt nears half of one. A price that the user has set counts in full.
 */
static u32 prefetched_block_ns(const struct rf_planner *planner)
{
	u32 price_us = planner->tuning.write_price == RF_PRICE_AUTO ? 0 : planner->tuning.write_price;
	u64 capacity = planner->config.capacity, spent = capacity - planner->allowance.blocks;
	u64 share = div64_u64(min(max(spent, 2 * planner->allowance.debt), capacity) << 8, capacity);

	return (share * share * share * share * planner->cost.block_ns >> 32) + 1 + price_us * NS_PER_US;
}

/* Returns whether there is anything to prefetch. */
static bool follow_regions(struct rf_planner *planner, struct rf_range missed, bool absent)
{
	if (planner->tuning.prefetch == RF_PREFETCH_AUTO && planner->cost.seek_ns)
		rf_regions_learn(&planner->regions, missed, planner->cost.seek_ns,
				 prefetched_block_ns(planner), speculates(planner) ? &planner->around : NULL);
	if (!rf_planner_region(planner))
		return false;
	rf_regions_queue(&planner->regions, missed.first, absent);
	return true;
}

bool rf_planner_lacked(struct rf_planner *planner, rf_block_t block)
{
	return follow_regions(planner, (struct rf_range){ block, 1 }, true);
}

void rf_planner_learn(struct rf_planner *planner, const struct rf_miss *miss,
		      struct rf_advice *advice)
{
	bool stream = rf_runahead_continues(&planner->runahead, miss->request.first);
	enum rf_source source;

	for (source = 0; miss->source != RF_USED && source < RF_NR_SOURCES; source++)
		credit(planner, source, miss->first_uses[source],
		       (u64)miss->first_uses[source] * planner->cost.block_ns);
	settle_positioning(planner, miss, stream);
	if (speculates(planner) && !(stream && may_read(planner, RF_SOURCE_STREAM))) {
		rf_around_learn(&planner->around, miss->missed, &planner->cost);
		rf_around_learn(&planner->around_kept, miss->missed, &planner->cost);
	}
	advice->has_prefetch = !stream && follow_regions(planner, miss->missed, miss->absent.count);
	advice->wanted_allowed = planner->wanted_waits && rf_planner_allows_wanted(planner);
}

void rf_planner_advise(struct rf_planner *planner, const struct rf_miss *miss,
		       struct rf_advice *advice)
{
	advise_around(planner, miss, advice);
	advise_stream(planner, miss->request, advice);
}

bool rf_planner_prefetch(struct rf_planner *planner, struct rf_fetch *fetch)
{
	u32 region = rf_planner_region(planner);

	*fetch = (struct rf_fetch){ .source = RF_SOURCE_PREFETCH, .idle = true };
	if (!region)
		planner->regions.depth = 0;
	if (!planner->regions.depth)
		return false;
	fetch->range = rf_regions_next(&planner->regions, region);
	return true;
}

bool rf_planner_allows_wanted(struct rf_planner *planner)
{
	planner->wanted_waits = !is_in_credit(planner, RF_SOURCE_WANTED);
	return !planner->wanted_waits;
}
