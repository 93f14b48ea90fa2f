// SPDX-License-Identifier: GPL-2.0-only
/* The slots and the sectors of a plan's cells. */

#include "cache/io/cells.h"

void rf_cells_validate(struct rf_plan *plan, u32 flags)
{
	u32 pos;

	for (pos = 0; pos < plan->range.count; pos++)
		if (plan->cells[pos].flags & flags)
			rf_slot_validate(rf_plan_io(plan)->index, plan->cells[pos].slot);
}

void rf_cells_invalidate(struct rf_plan *plan, u32 flags)
{
	u32 pos;

	for (pos = 0; pos < plan->range.count; pos++)
		if (plan->cells[pos].flags & flags)
			rf_slot_invalidate(rf_plan_io(plan)->index, plan->cells[pos].slot);
}

struct bvec_iter rf_cells_cut(const struct rf_plan *plan, struct rf_run run, struct bio *data)
{
	const struct rf_common *common = rf_plan_io(plan)->common;
	u64 nr = rf_range_start(plan->range) + run.first;
	struct bvec_iter iter = data->bi_iter;
	sector_t start = max(rf_sectors(common, nr), iter.bi_sector);
	sector_t end = min(rf_sectors(common, nr + run.count), bio_end_sector(data));

	if (start >= end)
		return (struct bvec_iter){};
	bio_advance_iter(data, &iter, to_bytes(start - iter.bi_sector));
	iter.bi_size = to_bytes(end - start);
	return iter;
}
