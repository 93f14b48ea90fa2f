// SPDX-License-Identifier: GPL-2.0-only
/* Batching the baseline's accesses on each CPU, and reading its result. See comparison.h. */

#include <linux/cpumask.h>
#include <linux/minmax.h>

#include "cache/index/comparison.h"

/* Batches change the order of accesses, so together they hold at most this part of the sample. */
#define BATCHED_SHARE 32

int rf_comparison_init(struct rf_comparison *comparison, u64 capacity)
{
	u32 strides;
	int cpu;

	spin_lock_init(&comparison->lock);
	comparison->shift = rf_baseline_shift(capacity);
	strides = capacity >> comparison->shift;
	comparison->batch_size = clamp_t(u32, strides / BATCHED_SHARE / num_online_cpus(), 1,
					 RF_MAX_BATCHED_STRIDES);
	comparison->baseline = rf_baseline_create(capacity);
	comparison->batches = alloc_percpu(struct rf_stride_batch);
	if (!comparison->baseline || !comparison->batches)
		return -ENOMEM;
	for_each_possible_cpu(cpu)
		spin_lock_init(&per_cpu_ptr(comparison->batches, cpu)->lock);
	return 0;
}

void rf_comparison_exit(struct rf_comparison *comparison)
{
	free_percpu(comparison->batches);
	rf_baseline_destroy(comparison->baseline);
}

static void empty_batch(struct rf_comparison *comparison, struct rf_stride_batch *batch)
{
	u32 i;

	lockdep_assert_held(&batch->lock);
	spin_lock(&comparison->lock);
	for (i = 0; i < batch->count; i++)
		comparison->sampled_misses +=
			rf_baseline_access(comparison->baseline, batch->strides[i]);
	spin_unlock(&comparison->lock);
	batch->count = 0;
}

void rf_comparison_add(struct rf_comparison *comparison, u64 stride, u64 end)
{
	/* If the task moves to another CPU, this batch will still do. */
	struct rf_stride_batch *batch = raw_cpu_ptr(comparison->batches);

	spin_lock(&batch->lock);
	for (; stride < end; stride++) {
		batch->strides[batch->count++] = stride;
		if (batch->count == comparison->batch_size)
			empty_batch(comparison, batch);
	}
	spin_unlock(&batch->lock);
}

static s64 estimate_misses(struct rf_comparison *comparison)
{
	s64 misses = 0;
	int cpu;

	for_each_possible_cpu(cpu) {
		struct rf_stride_batch *batch = per_cpu_ptr(comparison->batches, cpu);

		spin_lock(&batch->lock);
		empty_batch(comparison, batch);
		spin_unlock(&batch->lock);
		misses += READ_ONCE(batch->correction);
	}
	spin_lock(&comparison->lock);
	misses += comparison->sampled_misses;
	spin_unlock(&comparison->lock);
	return misses;
}

/*
 * The estimate can fall, or run ahead of the accesses, but a counter that falls
 * is taken to have been reset. So the counts follow it as closely as they can
 * while neither falls and they add up to the accesses.
 */
struct rf_lru_counts rf_comparison_read(struct rf_comparison *comparison, u64 accesses)
{
	struct rf_lru_counts *counts = &comparison->reported;
	s64 misses = estimate_misses(comparison) - comparison->at_reset;

	counts->misses = clamp_t(s64, misses, counts->misses, accesses - counts->hits);
	counts->hits = accesses - counts->misses;
	return *counts;
}

void rf_comparison_reset(struct rf_comparison *comparison)
{
	comparison->at_reset = estimate_misses(comparison);
	comparison->reported = (struct rf_lru_counts){};
}
