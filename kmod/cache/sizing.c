// SPDX-License-Identifier: GPL-2.0-only
/* Divides a store between cached blocks, spare slots and, in RAM, metadata. */

#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/log2.h>

#include "cache/sizing.h"
#include "core/plan.h"
#include "store/format/volume.h"

/* Leaves room in a slot's number for the spares. */
#define MAX_CAPACITY (U32_MAX - U32_MAX / 4)

/* More than any block's metadata, so that the search for a capacity never overshoots by much. */
#define MAX_METADATA_PER_BLOCK 1024

/* What line_size auto allows a cache of up to a TiB, and each TiB of a larger one. */
#define AUTO_MEMORY_BYTES (550ULL << 20)
#define AUTO_STORE_BYTES (1ULL << 40)
/* The kernel's own tables for the memory take less than this share more. */
#define OVERHEAD_SHARE 128

/* About what a frame of sums takes for its state and its bio. */
#define FRAME_OVERHEAD_BYTES 256

/* Each slot has four bits of state. Each line has a word, and a bit in three of its shard's maps. */
static u64 slots_bytes(const struct rf_layout *layout, const struct rf_sizing *sizing)
{
	u64 nr_lines = layout->nr_slots >> layout->config.line_shift;

	return layout->nr_slots / 2 + nr_lines * sizeof(u32) + 3 * nr_lines / 8 +
	       layout->nr_shards * (sizing->shard_bytes + 3ULL * sizeof(long));
}

static u32 line_bytes(const struct rf_sizing *sizing)
{
	return sizing->block_size << sizing->config->line_shift;
}

static u32 staged_block_bytes(const struct rf_sizing *sizing)
{
	return max(sizing->block_size, sizing->page_size);
}

static struct rf_planner_config planner_config(const struct rf_sizing *sizing, u64 capacity)
{
	bool device = sizing->kind == RF_STORE_DEVICE;

	return (struct rf_planner_config){
		.capacity = capacity,
		.block_size = sizing->block_size,
		.line_shift = sizing->config->line_shift,
		.pool_blocks = rf_pool_blocks(device ? sizing->staging : RF_STAGING_OFF, capacity,
					      staged_block_bytes(sizing)),
		.wears = device,
	};
}

/* A pointer for each page of the pool. */
static u64 pool_table_bytes(const struct rf_layout *layout, const struct rf_sizing *sizing)
{
	return (u64)layout->planner.pool_blocks * (sizing->block_size >> RF_MIN_BLOCK_SHIFT) *
	       sizeof(u64);
}

const char *rf_layout_measure(struct rf_layout *layout, const struct rf_sizing *sizing,
			      u64 capacity)
{
	const char *cause;
	u64 data;

	layout->config = *sizing->config;
	layout->config.capacity = capacity;
	cause = rf_config_check(&layout->config);
	if (cause)
		return cause;

	layout->nr_shards = rf_engine_count_shards(&layout->config);
	layout->nr_spares = rf_spare_lines(capacity, layout->nr_shards, line_bytes(sizing));
	layout->nr_slots = (capacity + (u64)layout->nr_shards * layout->nr_spares)
			   << layout->config.line_shift;
	layout->planner = planner_config(sizing, rf_config_blocks(&layout->config));
	layout->metadata_bytes = rf_engine_size(&layout->config) +
				 rf_planner_size(&layout->planner) + pool_table_bytes(layout, sizing) +
				 rf_staging_size(rf_staging_room(&layout->planner)) +
				 rf_baseline_size(layout->planner.capacity) +
				 slots_bytes(layout, sizing) + sizing->cache_bytes;

	data = layout->nr_slots * sizing->block_size;
	layout->memory_bytes = layout->metadata_bytes +
			       (u64)layout->planner.pool_blocks * staged_block_bytes(sizing);
	if (sizing->kind == RF_STORE_RAM)
		layout->memory_bytes += data + rf_ram_overhead(data);
	return NULL;
}

/* The bytes of the store that @layout takes. A RAM cache pays for its metadata. */
static u64 footprint(const struct rf_layout *layout, const struct rf_sizing *sizing)
{
	switch (sizing->kind) {
	case RF_STORE_RAM:
		return layout->memory_bytes;
	case RF_STORE_DEVICE:
		return layout->nr_slots * sizing->block_size;
	case RF_STORE_VIRTUAL:
		break;
	}
	return layout->config.capacity * line_bytes(sizing);
}

/* The search comes from above, because a smaller capacity can need more. */
int rf_layout_fit(struct rf_layout *layout, const struct rf_sizing *sizing, struct rf_why *why)
{
	u32 step_bytes = 2 * line_bytes(sizing) + MAX_METADATA_PER_BLOCK;
	u64 bytes = sizing->store_bytes;
	u64 capacity = div_u64(bytes, sizing->block_size);

	if (capacity > MAX_CAPACITY) {
		if (sizing->kind != RF_STORE_DEVICE)
			return rf_refuse(why, -EINVAL,
					 "The cache has too many blocks: use a smaller size or a larger block_size");
		capacity = MAX_CAPACITY;
	}
	capacity >>= sizing->config->line_shift;
	while (capacity) {
		const char *cause = rf_layout_measure(layout, sizing, capacity);
		u64 needed;

		if (cause)
			return rf_refuse(why, -EINVAL, "%s", cause);
		needed = footprint(layout, sizing);
		if (needed <= bytes)
			return 0;
		capacity -= clamp_t(u64, div_u64(needed - bytes, step_bytes), 1, capacity);
	}
	return rf_refuse(why, -EINVAL,
			 "The cache is too small: %llu bytes do not hold a %s of %u, a spare and their metadata",
			 bytes, sizing->config->line_shift ? "line" : "block", line_bytes(sizing));
}

u64 rf_layout_sums_memory(const struct rf_layout *layout, const struct rf_sizing *sizing)
{
	u64 nr_frames = rf_sum_frames(layout->nr_slots, layout->config.line_shift);

	return (layout->nr_slots >> layout->config.line_shift) * sizeof(u32) +
	       nr_frames * (RF_FRAME_BYTES + FRAME_OVERHEAD_BYTES) + RF_BUFFER_BYTES +
	       (u64)rf_reserve_blocks(sizing->block_size) * staged_block_bytes(sizing);
}

u64 rf_layout_memory(const struct rf_layout *layout, const struct rf_sizing *sizing)
{
	if (sizing->kind != RF_STORE_DEVICE)
		return layout->memory_bytes;
	return layout->memory_bytes + rf_layout_sums_memory(layout, sizing) +
	       rf_volume_size(div_u64(sizing->store_bytes, sizing->block_size),
			      layout->config.line_shift);
}

u32 rf_line_shift_within(const struct rf_sizing *sizing, u64 memory_bytes)
{
	struct rf_config config = *sizing->config;
	struct rf_sizing trial = *sizing;
	struct rf_layout layout;
	struct rf_why why;
	u32 line_shift = 0;

	trial.config = &config;
	memory_bytes -= memory_bytes / OVERHEAD_SHARE;
	for (config.line_shift = 0; config.line_shift <= RF_MAX_LINE_SHIFT; config.line_shift++) {
		if (rf_layout_fit(&layout, &trial, &why))
			continue;
		line_shift = config.line_shift;
		if (rf_layout_memory(&layout, &trial) <= memory_bytes)
			break;
	}
	return line_shift;
}

u32 rf_line_shift(const struct rf_sizing *sizing, u32 line_size)
{
	u64 bytes = max_t(u64, sizing->store_bytes, AUTO_STORE_BYTES);

	if (line_size != RF_LINE_AUTO)
		return ilog2(line_size / sizing->block_size);
	/* Empty parts of lines would waste more of a RAM store than its metadata takes. */
	if (sizing->kind == RF_STORE_RAM)
		return 0;
	return rf_line_shift_within(sizing, div_u64(bytes, AUTO_STORE_BYTES / AUTO_MEMORY_BYTES));
}
