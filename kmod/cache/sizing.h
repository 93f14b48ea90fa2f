/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How many blocks fit in a store, and how much memory they need. refetchctl
 * compiles this too, so that it can refuse a cache before it changes anything.
 */
#ifndef RF_CACHE_SIZING_H
#define RF_CACHE_SIZING_H

#include "engine/fetch/planner.h"
#include "store/format/disk.h"
#include "store/kind.h"

struct rf_sizing {
	const struct rf_config *config; /* its capacity is ignored */
	enum rf_store_kind kind;
	u32 block_size;
	u64 store_bytes; /* of a device, only those of its slots */
	u64 staging;	 /* the key; only a device has a pool */
	u32 page_size;	 /* a staged block takes at least a page; 0 if that is no more than a block */

	/* The sizes of the target's own structures, which depend on the kernel. */
	u32 cache_bytes;
	u32 shard_bytes;
};

/* About those sizes, for refetchctl, which cannot know them. */
#define RF_USUAL_CACHE_BYTES (48 << 10)
#define RF_USUAL_SHARD_BYTES 384

struct rf_layout {
	struct rf_config config;
	struct rf_planner_config planner;
	u32 nr_shards;
	u32 nr_spares; /* lines, in each shard */
	u64 nr_slots;
	u64 metadata_bytes; /* apart from the store's */
	u64 memory_bytes;   /* the metadata, and all of a RAM store or of a staging pool */
};

/* Lays out @capacity lines, whatever the store's size. Returns NULL, or why it cannot. */
const char *rf_layout_measure(struct rf_layout *layout, const struct rf_sizing *sizing,
			      u64 capacity);

/* Finds the largest capacity that fits in the store. */
int rf_layout_fit(struct rf_layout *layout, const struct rf_sizing *sizing, struct rf_why *why);

/* The RAM that checksums take on a cache device. It is always counted, whatever the table says. */
u64 rf_layout_sums_memory(const struct rf_layout *layout, const struct rf_sizing *sizing);

/* All the RAM that a full cache takes, with that of a cache device's log and checksums. */
u64 rf_layout_memory(const struct rf_layout *layout, const struct rf_sizing *sizing);

/*
 * Finds the shortest lines that keep that within @memory_bytes, whatever the config has.
 * If there are none, it gives the longest that fit the store.
 */
u32 rf_line_shift_within(const struct rf_sizing *sizing, u64 memory_bytes);

/* The lines of a store that has none recorded, for a @line_size that suits its blocks. */
u32 rf_line_shift(const struct rf_sizing *sizing, u32 line_size);

#endif
