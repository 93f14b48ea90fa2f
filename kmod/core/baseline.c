// SPDX-License-Identifier: GPL-2.0-only
/* A queue serves as the LRU cache, and each CPU batches its accesses. See baseline.h. */

#include <linux/errno.h>
#include <linux/minmax.h>
#include <linux/vmalloc.h>

#include "core/baseline.h"

/* Batches change the order of accesses, so together they hold at most this part of the sample. */
#define BATCHED_SHARE 32

static unsigned int stride_shift(u64 capacity)
{
	unsigned int shift = 0;

	while (capacity >> shift > RF_BASELINE_BLOCKS)
		shift++;
	return shift;
}

u64 rf_baseline_size(u64 capacity)
{
	struct rf_block_queue lru;
	struct rf_arena arena = {};

	rf_block_queue_layout(&lru, &arena, capacity >> stride_shift(capacity));
	return arena.used;
}

int rf_baseline_init(struct rf_baseline *baseline, u64 capacity)
{
	struct rf_arena arena = { .base = vzalloc(rf_baseline_size(capacity)) };
	u32 strides = capacity >> stride_shift(capacity);
	int cpu;

	spin_lock_init(&baseline->lock);
	baseline->shift = stride_shift(capacity);
	baseline->batch_size = clamp_t(u32, strides / BATCHED_SHARE / num_online_cpus(), 1,
				       RF_MAX_BATCHED_STRIDES);
	baseline->memory = arena.base;
	baseline->batches = alloc_percpu(struct rf_stride_batch);
	if (!baseline->memory || !baseline->batches)
		return -ENOMEM;
	rf_block_queue_layout(&baseline->lru, &arena, strides);
	for_each_possible_cpu(cpu)
		spin_lock_init(&per_cpu_ptr(baseline->batches, cpu)->lock);
	return 0;
}

void rf_baseline_exit(struct rf_baseline *baseline)
{
	free_percpu(baseline->batches);
	vfree(baseline->memory);
}

static void access_checkpoint(struct rf_baseline *baseline, u64 stride)
{
	rf_entry_t hit = rf_block_queue_find(&baseline->lru, rf_to_block(stride));

	if (hit)
		rf_block_queue_remove(&baseline->lru, hit);
	else
		baseline->sampled_misses += BIT_ULL(baseline->shift);
	rf_block_queue_push(&baseline->lru, rf_to_block(stride));
}

static void empty_batch(struct rf_baseline *baseline, struct rf_stride_batch *batch)
{
	u32 i;

	lockdep_assert_held(&batch->lock);
	spin_lock(&baseline->lock);
	for (i = 0; i < batch->count; i++)
		access_checkpoint(baseline, batch->strides[i]);
	spin_unlock(&baseline->lock);
	batch->count = 0;
}

void rf_baseline_add(struct rf_baseline *baseline, u64 stride, u64 end)
{
	/* If the task moves to another CPU, this batch will still do. */
	struct rf_stride_batch *batch = raw_cpu_ptr(baseline->batches);

	spin_lock(&batch->lock);
	for (; stride < end; stride++) {
		batch->strides[batch->count++] = stride;
		if (batch->count == baseline->batch_size)
			empty_batch(baseline, batch);
	}
	spin_unlock(&batch->lock);
}

static s64 estimate_misses(struct rf_baseline *baseline)
{
	s64 misses = 0;
	int cpu;

	for_each_possible_cpu(cpu) {
		struct rf_stride_batch *batch = per_cpu_ptr(baseline->batches, cpu);

		spin_lock(&batch->lock);
		empty_batch(baseline, batch);
		spin_unlock(&batch->lock);
		misses += READ_ONCE(batch->correction);
	}
	spin_lock(&baseline->lock);
	misses += baseline->sampled_misses;
	spin_unlock(&baseline->lock);
	return misses;
}

/*
 * The estimate can fall, or run ahead of the accesses, but a counter that falls
 * is taken to have been reset. So the counts follow it as closely as they can
 * while neither falls and they add up to the accesses.
 */
struct rf_lru_counts rf_baseline_read(struct rf_baseline *baseline, u64 accesses)
{
	struct rf_lru_counts *counts = &baseline->reported;
	s64 misses = estimate_misses(baseline) - baseline->at_reset;

	counts->misses = clamp_t(s64, misses, counts->misses, accesses - counts->hits);
	counts->hits = accesses - counts->misses;
	return *counts;
}

void rf_baseline_reset(struct rf_baseline *baseline)
{
	baseline->at_reset = estimate_misses(baseline);
	baseline->reported = (struct rf_lru_counts){};
}
