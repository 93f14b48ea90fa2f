// SPDX-License-Identifier: GPL-2.0-only
/* Feeds the scan detector, read-around and the cost meter, each in its turn. See planner.h. */

#include <linux/errno.h>

#include "engine/fetch/planner.h"

int rf_planner_init(struct rf_planner *planner, struct rf_engine *engine, u32 block_size)
{
	const struct rf_config *config = rf_engine_config(engine);
	/* Objects have no neighbours, and their capacity is in bytes. */
	u64 blocks = config->max_objects ? 1 : config->capacity;

	planner->engine = engine;
	planner->read_around = RF_AROUND_OFF;
	planner->scan_limit = RF_SCAN_OFF;
	rf_scan_init(&planner->scan, blocks, block_size);
	rf_meter_init(&planner->meter, block_size);
	planner->cost = planner->meter.cost;
	planner->cost_is_fixed = false;
	planner->around = rf_around_create(blocks, block_size, config->seed);
	return planner->around ? 0 : -ENOMEM;
}

void rf_planner_exit(struct rf_planner *planner)
{
	rf_around_destroy(planner->around);
}

/* Follows everything that can change the width. */
static void update_reserve(struct rf_planner *planner)
{
	rf_engine_reserve_ahead(planner->engine, rf_around_reserves(planner->around));
}

/* Setting either learner makes it forget, so only a change does. */
void rf_planner_tune(struct rf_planner *planner, u32 read_around, u64 scan_limit)
{
	if (planner->read_around != read_around)
		rf_around_set(planner->around, read_around);
	if (planner->scan_limit != scan_limit)
		rf_scan_set(&planner->scan, scan_limit);
	planner->read_around = read_around;
	planner->scan_limit = scan_limit;
	update_reserve(planner);
}

static void use_cost(struct rf_planner *planner, const struct rf_cost *cost)
{
	planner->cost = *cost;
	rf_around_set_cost(planner->around, cost);
	update_reserve(planner);
}

void rf_planner_fix_cost(struct rf_planner *planner, const struct rf_cost *cost)
{
	planner->cost_is_fixed = cost;
	use_cost(planner, cost ?: &planner->meter.cost);
}

void rf_planner_time_read(struct rf_planner *planner, u64 offset, u32 bytes, u64 start_ns,
			  u64 end_ns)
{
	if (rf_meter_read(&planner->meter, offset, bytes, start_ns, end_ns) &&
	    !planner->cost_is_fixed)
		use_cost(planner, &planner->meter.cost);
}

/* A scan would teach read-around to read widely for data that is never stored. */
unsigned int rf_planner_observe(struct rf_planner *planner, struct rf_range request, bool write)
{
	/* A driver may leave out such requests, so none may teach anything. */
	if (!rf_planner_wants(planner, request))
		return 0;
	if (rf_scan_wants(&planner->scan, request) && rf_scan_observe(&planner->scan, request))
		return RF_ACCESS_DECLINE;
	if (rf_around_samples(planner->around, request)) {
		rf_around_observe(planner->around, request, write);
		update_reserve(planner);
	}
	return 0;
}
