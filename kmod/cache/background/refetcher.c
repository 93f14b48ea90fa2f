// SPDX-License-Identifier: GPL-2.0-only
/*
 * The refetcher admits a batch of wanted blocks, sorts them, and reads them in
 * runs. Until then their slots are empty and unpinned, so a caller that wants
 * one sooner just fills it, and stopping halfway leaves nothing to undo.
 *
 * Background rollover is speculation. It has one read in flight, and starts it only
 * on an idle origin and while the ledger allows. With a staging pool its blocks go
 * there, and are not admitted. Instant rollover and warm starts read at full speed.
 */

#include "cache/background/refetcher.h"
#include "cache/common/trace.h"
#include "cache/io/fill.h"
#include "engine/fetch/pace.h"

void rf_refetcher_tune(struct rf_refetcher *refetcher, u32 max_kbps)
{
	WRITE_ONCE(refetcher->max_kbps, max_kbps);
	rf_task_wake(&refetcher->task, 0);
}

static void count_refetches(struct rf_common *common, const struct rf_plan *plan)
{
	u32 pos;

	for (pos = 0; pos < plan->range.count; pos++) {
		if (plan->cells[pos].flags & (RF_CELL_FILL | RF_CELL_STAGE)) {
			rf_count(common, RF_REFETCHES, 1);
			trace_refetch_refetch(common->dev, rf_range_start(plan->range) + pos);
		}
	}
}

static void read_ended(struct rf_completion *completion, struct rf_request *request)
{
	struct rf_refetcher *refetcher = container_of(completion, struct rf_refetcher, read_ended);

	if (!request->origin_status && !request->store_status)
		count_refetches(refetcher->io->common, &request->plan);
	atomic_dec(&refetcher->in_flight);
	rf_task_wake(&refetcher->task, 0);
}

/* Its plan has no cells, since nothing is pinned. */
struct admission {
	struct rf_plan plan;
	atomic_long_t *admitted;
};

static void admit_quietly(struct rf_plan *plan, u32 pos)
{
	struct rf_index_shard *shard = rf_plan_shard(plan);
	struct rf_index *index = rf_plan_io(plan)->index;
	struct rf_outcome *outcome = &plan->outcome;
	rf_block_t block = rf_plan_block(plan, pos);
	rf_slot_t slot;

	rf_shard_access(shard->engine, block, 1,
			RF_ACCESS_QUIET | (pos ? rf_plan_same_line(plan, block) : 0), outcome);
	rf_block_evicted(index, shard, outcome);
	if (!rf_outcome_hit(outcome) &&
	    (outcome->result != RF_MISS_ADMITTED || !rf_block_bind(index, shard, outcome)))
		return;
	slot = rf_slot_of(shard, outcome->slot);
	if (rf_slot_mark_empty(index, slot))
		atomic_long_inc(container_of(plan, struct admission, plan)->admitted);
}

void rf_refetcher_warm(struct rf_refetcher *refetcher, struct rf_range range)
{
	struct admission admission = { .admitted = &refetcher->to_warm };

	rf_plan_init(&admission.plan, &refetcher->io->driver, NULL, range);
	rf_plan_each(&admission.plan, rf_plan_whole(&admission.plan), admit_quietly);
	WRITE_ONCE(refetcher->warm_due, true);
	rf_task_wake(&refetcher->task, 0);
}

/* 0 only when the last read has arrived. */
u64 rf_refetcher_warm_blocks(struct rf_refetcher *refetcher)
{
	/* Pairs with the exchange in next_warm_batch(). */
	if (!smp_load_acquire(&refetcher->warm_due) && !READ_ONCE(refetcher->warming))
		return 0;
	return clamp_t(s64, atomic_long_read(&refetcher->to_warm), 1, refetcher->index->capacity);
}

static bool next_warm_batch(struct rf_refetcher *refetcher)
{
	if (!refetcher->warm_pass && READ_ONCE(refetcher->warm_due)) {
		WRITE_ONCE(refetcher->warming, true);
		refetcher->warm_pass = xchg(&refetcher->warm_due, false);
	}
	if (!refetcher->warm_pass)
		return false;
	refetcher->staging = false;
	refetcher->warm_pass = !rf_list_gather(&refetcher->list, refetcher->index, RF_LIST_EMPTY,
					       max(atomic_long_read(&refetcher->to_warm), 0L));
	return true;
}

static bool admit_wanted(struct rf_index *index, struct rf_index_shard *shard, rf_block_t *block)
{
	struct rf_outcome outcome;
	bool admitted = rf_shard_refetch(shard->engine, &outcome);

	rf_block_evicted(index, shard, &outcome);
	*block = outcome.block;
	return admitted && rf_block_bind(index, shard, &outcome);
}

/* A line is refetched whole, as far as the origin goes. */
static void list_line(struct rf_refetcher *refetcher, rf_block_t first)
{
	struct rf_block_list *list = &refetcher->list;
	u64 blocks = rf_line_between(first, refetcher->index->line_shift, 0,
				     refetcher->io->common->nr_blocks);

	while (blocks)
		list->blocks[list->count++] = rf_block_nr(first) + rf_line_pop(&blocks);
}

static bool has_room_for_line(const struct rf_refetcher *refetcher)
{
	return refetcher->list.count + BIT(refetcher->index->line_shift) <= refetcher->list.room;
}

static void list_wanted(struct rf_refetcher *refetcher, struct rf_index_shard *shard)
{
	rf_block_t block;
	bool due = true;

	spin_lock(&shard->lock);
	while (due && has_room_for_line(refetcher)) {
		due = refetcher->staging ? rf_shard_take_wanted(shard->engine, &block) :
					   admit_wanted(refetcher->index, shard, &block);
		if (due)
			list_line(refetcher, block);
	}
	WRITE_ONCE(shard->refetch_due, due);
	spin_unlock(&shard->lock);
}

/* The shards take turns. False if none has anything. */
static bool next_wanted_batch(struct rf_refetcher *refetcher)
{
	struct rf_block_list *list = &refetcher->list;
	struct rf_index *index = refetcher->index;
	u32 i;

	if (xchg(&index->all_refetches_due, false))
		for (i = 0; i < index->nr_shards; i++)
			WRITE_ONCE(index->shards[i].refetch_due, true);

	refetcher->staging = refetcher->io->pool->nr_entries &&
			     READ_ONCE(index->rollover) != RF_ROLLOVER_INSTANT;
	rf_list_reset(list, clamp_t(u32, index->capacity / RF_REFETCH_BATCH_SHARE,
				    BIT(index->line_shift), RF_REFETCH_BATCH_BLOCKS));
	for (i = 0; i < index->nr_shards && has_room_for_line(refetcher); i++) {
		struct rf_index_shard *shard = &index->shards[refetcher->next_shard];

		refetcher->next_shard = (refetcher->next_shard + 1) % index->nr_shards;
		if (READ_ONCE(shard->refetch_due))
			list_wanted(refetcher, shard);
		cond_resched();
	}
	rf_list_sort(list);
	return list->count;
}

static bool is_at_full_speed(const struct rf_refetcher *refetcher)
{
	return refetcher->warming || READ_ONCE(refetcher->warm_due) ||
	       READ_ONCE(refetcher->index->rollover) == RF_ROLLOVER_INSTANT;
}

/* The jiffies until a read may start, unless it is at full speed. */
static unsigned long time_to_wait(const struct rf_refetcher *refetcher)
{
	s64 early_ns = refetcher->not_before_ns - ktime_get_ns();

	if (early_ns > 0 && READ_ONCE(refetcher->max_kbps))
		return min_t(u64, nsecs_to_jiffies(early_ns) + 1, HZ / 4);
	return rf_origin_until_idle(refetcher->io->origin, RF_REFETCH_IDLE_MS);
}

static void charge_rate_limit(struct rf_refetcher *refetcher, u32 blocks)
{
	u64 burst_ns = RF_REFETCH_BURST_MS * NSEC_PER_MSEC;
	u32 kbps = READ_ONCE(refetcher->max_kbps);

	if (kbps)
		refetcher->not_before_ns =
			max(refetcher->not_before_ns, ktime_get_ns() - burst_ns) +
			div_u64(rf_sectors(refetcher->io->common, blocks) / 2 * NSEC_PER_SEC, kbps);
}

static void pin_block(struct rf_plan *plan, u32 pos)
{
	rf_plan_lookup(plan, pos);
}

static struct rf_request *plan_run(struct rf_refetcher *refetcher, struct rf_range range)
{
	struct rf_fetch fetch = { .range = range, .source = RF_SOURCE_WANTED, .idle = true };
	struct rf_io *io = refetcher->io;
	struct rf_request *request;

	if (refetcher->staging)
		return rf_fill_plan_fetch(io, fetch, NULL);
	request = rf_request_try(io, NULL, range);
	if (!request)
		return NULL;
	if (!refetcher->warming)
		rf_learning_note_refetch(io->learning, range);
	rf_plan_each(&request->plan, rf_plan_whole(&request->plan), pin_block);
	return request;
}

static void read_next_run(struct rf_refetcher *refetcher, bool full_speed)
{
	sector_t most = to_sector(full_speed ? RF_REFETCH_FULL_SPEED_BYTES : RF_REFETCH_IDLE_BYTES);
	struct rf_range range = rf_list_take(&refetcher->list, most >> refetcher->io->common->shift);
	struct rf_request *request = plan_run(refetcher, range);

	if (refetcher->warming)
		atomic_long_sub(range.count, &refetcher->to_warm);
	if (!full_speed)
		charge_rate_limit(refetcher, range.count);
	if (!request)
		return;
	request->completion = &refetcher->read_ended;
	atomic_inc(&refetcher->in_flight);
	rf_fill_start(request);
}

/* False if there is nothing to do until the next wake-up. */
static bool next_batch(struct rf_refetcher *refetcher)
{
	if (next_warm_batch(refetcher))
		return true;
	if (!refetcher->warming)
		return next_wanted_batch(refetcher);
	if (atomic_read(&refetcher->in_flight))
		return false;
	atomic_long_set(&refetcher->to_warm, 0);
	WRITE_ONCE(refetcher->warming, false);
	return true;
}

/* Does a bounded amount and queues itself again, so that it can be frozen or cancelled. */
static void refetch(struct rf_task *task)
{
	struct rf_refetcher *refetcher = container_of(task, struct rf_refetcher, task);
	unsigned long wait = 0;
	unsigned int steps;

	for (steps = 0; steps < RF_REFETCH_FULL_SPEED_DEPTH; steps++) {
		bool full_speed = is_at_full_speed(refetcher);
		int depth = full_speed ? RF_REFETCH_FULL_SPEED_DEPTH : 1;

		if (rf_mode(refetcher->io->common) == RF_MODE_PASSTHROUGH ||
		    atomic_read(&refetcher->in_flight) >= depth)
			return;
		wait = full_speed ? 0 : time_to_wait(refetcher);
		if (wait)
			break;
		if (!full_speed && !rf_learning_allows_wanted(refetcher->io->learning))
			return;
		if (!rf_list_done(&refetcher->list))
			read_next_run(refetcher, full_speed);
		else if (!next_batch(refetcher))
			return;
	}
	rf_task_wake(task, wait);
}

void rf_refetcher_init(struct rf_refetcher *refetcher, struct rf_io *io)
{
	refetcher->io = io;
	refetcher->index = io->index;
	refetcher->read_ended.done = read_ended;
	rf_task_init(&refetcher->task, &io->common->workers, refetch);
}

void rf_refetcher_forget(struct rf_refetcher *refetcher)
{
	rf_list_reset(&refetcher->list, 0);
}
