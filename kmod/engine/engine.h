/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The engine decides what the real cache holds, and what to read from the
 * origin. It moves no data.
 * Its caller is kmod/core, in the module and in the simulator alike.
 * docs/glossary.md defines the terms, and docs/design.md gives the reasons.
 *
 * Several replacement policies, the experts, each keep a virtual cache: a list
 * of the blocks that they would hold, without the data. Those that miss lose
 * weight. The heaviest governs, and the real cache evicts what it does not hold.
 *
 *	config.h	the settings
 *	engine.h	making an engine, and finding the shard of a block
 *	shard/		the real and virtual caches of one share of the blocks
 *	panel.h		learns which expert should govern, and what to store
 *	weights.h	the rule by which weights change
 *	experts/	the policies, written against expert.h
 *	fetch/		what to read besides a miss, and at what price to store
 *
 * This header brings in config.h and shard/shard.h. The parts in fetch/ keep
 * their own state, and their headers say how to lock it.
 *
 * The engine does no I/O, takes no locks, reads no clock and uses no floating
 * point, so the same calls with the same seed always give the same answers.
 * Only creating and destroying it allocate or sleep. With automatic shards, no
 * other call does more work than one pass over one shard.
 *
 * The core has a lock for each shard. That of the leader, shard 0, also covers
 * the functions marked "leader". Those marked "any time" need no lock.
 */
#ifndef RF_ENGINE_ENGINE_H
#define RF_ENGINE_ENGINE_H

#include "engine/config.h"
#include "engine/shard/shard.h"

struct rf_engine;

/* NULL if an engine can be made from @config, otherwise the cause. */
const char *rf_config_check(const struct rf_config *config);

/*
 * The bytes that an engine would allocate, and its shards, for a checked
 * @config. A smaller cache can need more, because it has a larger leader.
 */
u64 rf_engine_size(const struct rf_config *config);
unsigned int rf_engine_count_shards(const struct rf_config *config);

/* NULL if there is no memory, or if rf_config_check() objects. */
struct rf_engine *rf_engine_create(const struct rf_config *config);
void rf_engine_destroy(struct rf_engine *engine);

/* Any time. */
const struct rf_config *rf_engine_config(const struct rf_engine *engine);
unsigned int rf_engine_nr_shards(const struct rf_engine *engine);
struct rf_shard *rf_engine_shard(const struct rf_engine *engine, unsigned int index);
unsigned int rf_engine_governor(const struct rf_engine *engine);
enum rf_rollover rf_engine_rollover(const struct rf_engine *engine);

/* Any time: the index of @block's shard, and how many of the @most from it on share that. */
unsigned int rf_engine_route(const struct rf_engine *engine, rf_block_t block);
u32 rf_engine_run(const struct rf_engine *engine, rf_block_t block, u32 most);

/* One caller at a time, under any lock. Until then, a read costs the same whatever its length. */
void rf_engine_set_costs(struct rf_engine *engine, const struct rf_engine_costs *costs);

struct rf_expert_report {
	u64 weight;
	u64 hits;
	u64 misses;
};

struct rf_report {
	u64 beta; /* in force */
	u64 alpha;
	u64 switches;
	unsigned int governor;
	struct rf_expert_report experts[RF_MAX_EXPERTS];
};

/* Leader. Weights to load are indexed like rf_config.experts, and need not sum to one. */
void rf_engine_tune(struct rf_engine *engine, const struct rf_tuning *tuning);
void rf_engine_report(const struct rf_engine *engine, struct rf_report *report);
void rf_engine_reset_counts(struct rf_engine *engine);
void rf_engine_load_weights(struct rf_engine *engine, const u64 *weights);

#endif
