/* SPDX-License-Identifier: GPL-2.0-only */
/* The engine's settings, their defaults, and the names by which users choose them. */
#ifndef RF_ENGINE_CONFIG_H
#define RF_ENGINE_CONFIG_H

#include "base/fixed.h"
#include "engine/expert.h"

#define RF_SHARDS_AUTO 0

/* The index of the shard that runs every expert. Each of the others runs only a few. */
#define RF_LEADER 0
#define RF_FOLLOWER_SEATS 2

/* The leader samples the origin in aligned extents of this many blocks. */
#define RF_EXTENT_BLOCKS 16

/* Blocks that nobody has asked for get up to one part in this many of the cache. */
#define RF_AHEAD_SHARE 8

/* What is fixed when the engine is created. */
struct rf_config {
	u64 capacity;	 /* in lines; in bytes for objects */
	u32 line_shift;	 /* see base/types.h; 0 for objects */
	u32 max_objects; /* 0 for blocks; else how many objects a cache may hold at once */
	u32 shards;
	u32 virtual_percent; /* a virtual cache's size against the real one's: 100 to 400 */
	u64 seed;
	unsigned int nr_experts;
	const struct rf_expert_type *experts[RF_MAX_EXPERTS];
};

static inline u64 rf_config_blocks(const struct rf_config *config)
{
	return config->capacity << config->line_shift;
}

enum rf_master { RF_MASTER_WEIGHTS, RF_MASTER_WINDOW, RF_MASTER_VOTE, RF_NR_MASTERS };

enum rf_rollover {
	RF_ROLLOVER_DEMAND,
	RF_ROLLOVER_BACKGROUND,
	RF_ROLLOVER_INSTANT,
	RF_NR_ROLLOVERS
};

enum rf_loss { RF_LOSS_MISSES, RF_LOSS_TIME, RF_NR_LOSSES };

extern const char *const rf_loss_names[RF_NR_LOSSES];
extern const char *const rf_master_names[RF_NR_MASTERS];
extern const char *const rf_rollover_names[RF_NR_ROLLOVERS];

#define RF_RATE_AUTO (~0ULL)
#define RF_NOT_PINNED (-1)

/* What can change while it runs. */
struct rf_tuning {
	enum rf_master master;
	enum rf_rollover rollover;
	u64 beta;  /* a fraction above 0 and below RF_ONE, or RF_RATE_AUTO */
	u64 alpha; /* a fraction below RF_ONE, or RF_RATE_AUTO */
	int pin;   /* an index into rf_config.experts, or RF_NOT_PINNED */
	u32 refetch_per_hit;
	u32 refetch_per_miss;
	enum rf_loss loss;
	bool plain; /* as in the paper: no hysteresis, and any unwanted block may leave */
};

/* What things cost, against a random read of one block, which is RF_COST_ONE. */
struct rf_engine_costs {
	u32 block; /* the transfer of a block */
	u32 next;  /* the rest of a read that needs no seek */
	u32 price; /* a write of a block to the store; 0 admits all */
};

/* The price when the user names none. */
#define RF_AUTO_PRICE (RF_COST_ONE / 128)

/* At this price nothing is admitted. */
#define RF_PROHIBITIVE_PRICE (RF_COST_ONE << 10)

/* Every expert, automatic shards, seed 1, and no capacity yet. */
void rf_config_init(struct rf_config *config);

/* The weights master, demand rollover and automatic rates. */
void rf_tuning_init(struct rf_tuning *tuning);

/* The refetching paper's experts, constants and plain rules. */
void rf_preset_paper(struct rf_config *config, struct rf_tuning *tuning);

/* Reads "lru,arc" or "all". Returns NULL, or the cause and changes nothing. */
const char *rf_config_set_experts(struct rf_config *config, const char *list);

/* The index of the expert called @name, or -1. */
int rf_config_find_expert(const struct rf_config *config, const char *name);

#endif
