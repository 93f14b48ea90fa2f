/* SPDX-License-Identifier: GPL-2.0-only */
/* The specification of a simulated cache: its settings and its size. */
#ifndef SIM_SPEC_H
#define SIM_SPEC_H

#include "sim/drive/drive.h"
#include "sim/workload/workload.h"

/* All that decides what a cache does. */
struct cache_spec {
	struct rf_config config;
	struct rf_tuning tuning;
	struct drive_options drive;
	bool has_slots;		/* when charged, it pays for the target's spare slots too */
};

/* What a cache in the kernel does unless it is told otherwise. */
void cache_preset_kernel(struct cache_spec *cache);

/* The refetching paper's experts, constants and rules. */
void cache_preset_paper(struct cache_spec *cache);

/*
 * Gives @cache a size of @bytes, out of which its metadata comes if @charged.
 * Returns NULL, or the reason why no such cache can be simulated.
 */
const char *cache_try_size(struct cache_spec *cache, const struct workload *workload,
			   uint64_t bytes, bool charged);

/* The same, but ends the program with the reason. */
void cache_set_size(struct cache_spec *cache, const struct workload *workload, uint64_t bytes,
		    bool charged);

/* The memory that a sized @cache takes apart from its data. */
uint64_t cache_metadata_bytes(const struct cache_spec *cache);

/* Leaves @cache one shard, virtual caches of its own size, and no read but a miss. */
void cache_make_exact(struct cache_spec *cache);

/* Whether the experts of a sized @cache fare as they do in an exact one. */
bool cache_is_exact(const struct cache_spec *cache);

/* An exact cache under @expert alone. */
void cache_make_fixed(struct cache_spec *cache, const struct rf_expert_type *expert);

/* A plain LRU cache that has all of @bytes for data. */
void cache_make_lru(struct cache_spec *cache, const struct workload *workload, uint64_t bytes);

#endif
