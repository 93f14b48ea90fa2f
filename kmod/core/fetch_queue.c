// SPDX-License-Identifier: GPL-2.0-only
/* The order and the pace of background reads. See fetch_queue.h. */

#include <linux/math64.h>
#include <linux/sched.h>
#include <linux/time64.h>

#include "core/fetch_queue.h"

/* Refetching waits until the origin has been idle for so long. */
#define REFETCH_IDLE_NS (50 * NSEC_PER_MSEC)

/*
 * Prefetching begins after a pause of this length. After a write it waits longer, since writes come
 * in bursts, often lose their place on the disk to a prefetch, and gain nothing from one.
 */
#define PREFETCH_IDLE_NS NSEC_PER_MSEC
#define PREFETCH_WRITE_IDLE_NS (20 * NSEC_PER_MSEC)

/* After a piece that somebody unseen has delayed, it pauses for this many times as long as that took. */
#define BACK_OFF_FACTOR 32

/* A disk that callers have left alone for so long may want to sleep. */
#define SLEEP_IDLE_NS (45 * NSEC_PER_SEC)

/* A caller that arrives during a refetch waits for all of it. */
#define IDLE_RUN_BYTES (256 << 10)
#define FULL_SPEED_RUN_BYTES (1 << 20)

/* Admitting evicts unwanted blocks, so at most this share of the cache waits to be read. */
#define BATCH_SHARE 32
#define BATCH_BLOCKS 256

/* The rate limit lets this much unused time be made up, for timers are coarse. */
#define BURST_NS (20 * NSEC_PER_MSEC)

void rf_fetch_count(const struct rf_plan *plan)
{
	u32 pos;

	for (pos = 0; plan->refetches && pos < plan->range.count; pos++) {
		if (plan->cells[pos].flags & (RF_CELL_FILL | RF_CELL_TO_POOL)) {
			rf_count(plan->core, RF_REFETCHES, 1);
			trace_refetch_refetch(plan->core->dev, rf_range_start(plan->range) + pos);
		}
	}
}

void rf_fetch_ended(struct rf_fetch_queue *queue)
{
	/* This barrier hands what a piece has left in the queue to step_prefetching(). */
	atomic_dec_return(&queue->in_flight);
	queue->core->ops->wake(queue->core, RF_JOB_FETCH);
}

/* Its plan has no cells, since it takes no references. */
struct admission {
	struct rf_plan plan;
	atomic_long_t *admitted;
};

static void admit_quietly(struct rf_plan *plan, u32 pos)
{
	struct rf_outcome *outcome = &plan->outcome;
	rf_block_t block = rf_plan_block(plan, pos);
	struct rf_core_shard *shard = plan->shard;
	struct rf_core *core = plan->core;
	bool same_line = pos && rf_line_offset(block, core->line_shift);

	rf_shard_access(shard->engine, block, 1,
			RF_ACCESS_QUIET | (same_line ? RF_ACCESS_SAME_LINE : 0), outcome);
	rf_block_evicted(core, shard, outcome);
	if (!rf_outcome_hit(outcome) &&
	    (outcome->result != RF_MISS_ADMITTED || !rf_block_bind(core, shard, outcome)))
		return;
	if (rf_slot_mark_empty(core, rf_slot_of(shard, outcome->slot)))
		atomic_long_inc(container_of(plan, struct admission, plan)->admitted);
}

void rf_fetch_queue_warm(struct rf_fetch_queue *queue, struct rf_range range)
{
	struct admission admission = { .admitted = &queue->to_warm };

	rf_plan_init(&admission.plan, queue->core, NULL, range);
	rf_plan_each(&admission.plan, rf_plan_whole(&admission.plan), admit_quietly);
	WRITE_ONCE(queue->warm_due, true);
	queue->core->ops->wake(queue->core, RF_JOB_FETCH);
}

u64 rf_fetch_queue_warm_blocks(struct rf_fetch_queue *queue)
{
	/* Pairs with the exchange in next_warm_batch(). */
	if (!smp_load_acquire(&queue->warm_due) && !READ_ONCE(queue->warming))
		return 0;
	return clamp_t(s64, atomic_long_read(&queue->to_warm), 1, queue->core->capacity);
}

static bool next_warm_batch(struct rf_fetch_queue *queue)
{
	if (!queue->warm_pass && READ_ONCE(queue->warm_due)) {
		WRITE_ONCE(queue->warming, true);
		queue->warm_pass = xchg(&queue->warm_due, false);
	}
	if (!queue->warm_pass)
		return false;
	queue->staging = false;
	queue->warm_pass = !rf_list_gather(&queue->list, queue->core, RF_LIST_EMPTY,
					       max(atomic_long_read(&queue->to_warm), 0L));
	return true;
}

static bool admit_wanted(struct rf_core *core, struct rf_core_shard *shard, rf_block_t *block)
{
	struct rf_outcome outcome;
	bool admitted = rf_shard_refetch(shard->engine, &outcome);

	rf_block_evicted(core, shard, &outcome);
	*block = outcome.block;
	return admitted && rf_block_bind(core, shard, &outcome);
}

/* A line is refetched whole, as far as the origin goes. */
static void list_line(struct rf_fetch_queue *queue, rf_block_t first)
{
	struct rf_block_list *list = &queue->list;
	u64 blocks = rf_line_between(first, queue->core->line_shift, 0,
				     queue->core->nr_blocks);

	while (blocks)
		list->blocks[list->count++] = rf_block_nr(first) + rf_line_pop(&blocks);
}

static bool has_room_for_line(const struct rf_fetch_queue *queue)
{
	return queue->list.count + BIT(queue->core->line_shift) <= queue->list.room;
}

static void list_wanted(struct rf_fetch_queue *queue, struct rf_core_shard *shard)
{
	rf_block_t block;
	bool due = true;

	spin_lock(&shard->lock);
	while (due && has_room_for_line(queue)) {
		due = queue->staging ? rf_shard_take_wanted(shard->engine, &block) :
					   admit_wanted(queue->core, shard, &block);
		if (due)
			list_line(queue, block);
	}
	WRITE_ONCE(shard->refetch_due, due);
	spin_unlock(&shard->lock);
}

/* The shards take turns. False if none has anything. */
static bool next_wanted_batch(struct rf_fetch_queue *queue)
{
	struct rf_block_list *list = &queue->list;
	struct rf_core *core = queue->core;
	u32 i;

	/* The exchange is a barrier, so whoever has set this has marked a shard that we see. */
	xchg(&core->any_refetch_due, false);
	if (xchg(&core->all_refetches_due, false))
		for (i = 0; i < core->nr_shards; i++)
			WRITE_ONCE(core->shards[i].refetch_due, true);

	queue->staging = rf_has_pool(core) && READ_ONCE(core->rollover) != RF_ROLLOVER_INSTANT;
	rf_list_reset(list, clamp_t(u32, core->capacity / BATCH_SHARE, BIT(core->line_shift),
				    BATCH_BLOCKS));
	for (i = 0; i < core->nr_shards && has_room_for_line(queue); i++) {
		struct rf_core_shard *shard = &core->shards[queue->next_shard];

		queue->next_shard = (queue->next_shard + 1) % core->nr_shards;
		if (READ_ONCE(shard->refetch_due))
			list_wanted(queue, shard);
		cond_resched();
	}
	rf_list_sort(list);
	if (list->count)
		WRITE_ONCE(core->any_refetch_due, true);
	return list->count;
}

static bool is_at_full_speed(const struct rf_fetch_queue *queue)
{
	return queue->warming || READ_ONCE(queue->warm_due) ||
	       READ_ONCE(queue->core->rollover) == RF_ROLLOVER_INSTANT;
}

/* False if there is nothing to do until the next wake-up. */
static bool next_batch(struct rf_fetch_queue *queue)
{
	if (next_warm_batch(queue))
		return true;
	if (!queue->warming)
		return next_wanted_batch(queue);
	if (atomic_read(&queue->in_flight))
		return false;
	atomic_long_set(&queue->to_warm, 0);
	WRITE_ONCE(queue->warming, false);
	return true;
}

/* The nanoseconds until a read may start, unless it is at full speed. */
static u64 time_to_wait(const struct rf_fetch_queue *queue, u64 now_ns, s64 idle_ns, s64 pause_ns)
{
	if (queue->not_before_ns > now_ns && READ_ONCE(queue->max_kbps))
		return queue->not_before_ns - now_ns;
	return idle_ns < pause_ns ? pause_ns - idle_ns : 0;
}

static void charge_rate_limit(struct rf_fetch_queue *queue, u64 now_ns, u32 blocks)
{
	u64 kib = (u64)blocks * queue->core->planner.config.block_size / 1024;
	u32 kbps = READ_ONCE(queue->max_kbps);

	if (kbps)
		queue->not_before_ns = max(queue->not_before_ns, now_ns - min_t(u64, now_ns, BURST_NS)) +
				       div_u64(kib * NSEC_PER_SEC, kbps);
}

/* The ledger counts time, so it has no say where the loss is the number of misses. */
static bool refetching_pays(struct rf_core *core)
{
	bool pays;

	if (READ_ONCE(core->loss) != RF_LOSS_TIME)
		return true;
	spin_lock_irq(&core->planner_lock);
	pays = rf_planner_allows_wanted(&core->planner);
	spin_unlock_irq(&core->planner_lock);
	return pays;
}

static void take_run(struct rf_fetch_queue *queue, bool full_speed, struct rf_fetch *fetch)
{
	u32 most = rf_blocks_in(queue->core, full_speed ? FULL_SPEED_RUN_BYTES : IDLE_RUN_BYTES);

	*fetch = (struct rf_fetch){
		.range = rf_list_take(&queue->list, most),
		.source = queue->warming ? RF_USED : RF_SOURCE_WANTED,
		.admitted = !queue->staging,
		.idle = true,
	};
	if (queue->warming)
		atomic_long_sub(fetch->range.count, &queue->to_warm);
}

static bool has_refetches(const struct rf_fetch_queue *queue)
{
	return !rf_list_done(&queue->list) || READ_ONCE(queue->core->any_refetch_due) ||
	       queue->warming || READ_ONCE(queue->warm_due);
}

static u64 step_refetching(struct rf_fetch_queue *queue, u64 now_ns, s64 idle_ns,
			   struct rf_fetch *fetch)
{
	bool full_speed = is_at_full_speed(queue);
	u64 wait = full_speed ? 0 : time_to_wait(queue, now_ns, idle_ns, REFETCH_IDLE_NS);

	if (!has_refetches(queue) || atomic_read(&queue->in_flight) >= (full_speed ? RF_FETCH_DEPTH : 1))
		return RF_UNTIL_WOKEN;
	if (wait)
		return wait;
	if (!full_speed && idle_ns >= SLEEP_IDLE_NS) {
		WRITE_ONCE(queue->core->queue_sleeps, true);
		return RF_UNTIL_WOKEN;
	}
	if (!full_speed && !refetching_pays(queue->core))
		return RF_UNTIL_WOKEN;
	if (rf_list_done(&queue->list))
		return next_batch(queue) ? 0 : RF_UNTIL_WOKEN;
	take_run(queue, full_speed, fetch);
	if (!full_speed)
		charge_rate_limit(queue, now_ns, fetch->range.count);
	return 0;
}

/*
 * Another partition or volume may use the same disk, unseen. That shows as a piece that takes
 * longer than it should, above all one that follows on from the last and so needs no seek.
 */
void rf_fetch_piece_ended(struct rf_fetch_queue *queue, const struct rf_plan *plan,
			  struct rf_piece_times times)
{
	struct rf_planner *planner = &queue->core->planner;
	u64 seek_ns = READ_ONCE(planner->cost.seek_ns), began_ns = times.ended_ns - times.took_ns;
	struct rf_run read = {};
	u64 first, due_ns, pause_ns;
	unsigned long flags;
	bool follows_on;

	if (!rf_plan_next_run(plan, RF_CELL_ORIGIN, RF_CELL_ORIGIN, false, &read))
		return;
	first = rf_range_start(plan->range) + read.first;
	follows_on = first == queue->after_piece && (!times.took_ns ||
		     (began_ns - queue->piece_ended_ns < seek_ns &&
		      times.idle_ns >= (s64)(times.ended_ns - queue->piece_ended_ns)));
	due_ns = rf_cost_of_read(&planner->cost, read.count, !follows_on);

	pause_ns = times.took_ns ? 0 : due_ns;
	if (seek_ns && times.idle_ns >= (s64)times.took_ns &&
	    times.took_ns > (follows_on ? due_ns + seek_ns : 4 * due_ns))
		pause_ns = min_t(u64, BACK_OFF_FACTOR * times.took_ns, SLEEP_IDLE_NS);
	/* An origin that fails every read at once would have all its places taken for bad. */
	if (times.failed)
		pause_ns = SLEEP_IDLE_NS;
	queue->prefetch_not_before_ns = times.ended_ns + pause_ns;
	queue->piece_ended_ns = times.ended_ns;
	queue->after_piece = first + read.count;
	queue->unpaid_blocks += read.count;

	spin_lock_irqsave(&queue->core->planner_lock, flags);
	rf_planner_charge(planner, RF_SOURCE_PREFETCH, rf_plan_count(plan, RF_CELL_FILL), due_ns);
	spin_unlock_irqrestore(&queue->core->planner_lock, flags);
}

static u64 time_until_prefetch(struct rf_fetch_queue *queue, u64 now_ns, s64 idle_ns)
{
	bool wrote_last = READ_ONCE(queue->core->wrote_last);

	if (queue->unpaid_blocks)
		charge_rate_limit(queue, now_ns, queue->unpaid_blocks);
	queue->unpaid_blocks = 0;
	if (queue->prefetch_not_before_ns > now_ns)
		return queue->prefetch_not_before_ns - now_ns;
	return time_to_wait(queue, now_ns, idle_ns,
			    wrote_last ? PREFETCH_WRITE_IDLE_NS : PREFETCH_IDLE_NS);
}

static u64 step_prefetching(struct rf_fetch_queue *queue, u64 now_ns, s64 idle_ns,
			    struct rf_fetch *fetch)
{
	struct rf_core *core = queue->core;
	bool more;
	u64 wait;

	if (!READ_ONCE(core->prefetch_due) || atomic_read_acquire(&queue->in_flight))
		return RF_UNTIL_WOKEN;
	wait = time_until_prefetch(queue, now_ns, idle_ns);
	if (wait)
		return wait;

	/* The next miss queues its regions under this lock, and then finds the flag down. */
	spin_lock_irq(&core->planner_lock);
	more = idle_ns < SLEEP_IDLE_NS && rf_planner_prefetch(&core->planner, fetch);
	WRITE_ONCE(core->prefetch_due, more);
	spin_unlock_irq(&core->planner_lock);
	return more ? 0 : RF_UNTIL_WOKEN;
}

u64 rf_fetch_queue_step(struct rf_fetch_queue *queue, u64 now_ns, s64 idle_ns,
			struct rf_fetch *fetch)
{
	u64 wait;

	*fetch = (struct rf_fetch){};
	if (READ_ONCE(queue->core->caller_first) && xchg(&queue->core->caller_first, false))
		idle_ns = min_t(s64, idle_ns, 0);
	wait = step_refetching(queue, now_ns, idle_ns, fetch);
	if (wait)
		wait = min(wait, step_prefetching(queue, now_ns, idle_ns, fetch));
	rf_range_cut(&fetch->range, queue->core->nr_blocks);
	return wait;
}
