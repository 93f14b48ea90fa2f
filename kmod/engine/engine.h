/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The engine: decides what the real cache holds. This is all that its two
 * drivers, the target and the simulator, see of it.
 *
 * It does no I/O, takes no locks, reads no clock, and allocates only in
 * rf_engine_create(). The driver serialises calls on each shard. Shard 0 is
 * the leader, and its lock also covers the functions marked "leader".
 * Functions marked "any time" need no lock. No call but create and destroy
 * sleeps, and none does work beyond the size of a follower.
 */
#ifndef RF_ENGINE_ENGINE_H
#define RF_ENGINE_ENGINE_H

#include "base/fixed.h"
#include "engine/expert.h"

struct rf_engine;
struct rf_shard;

#define RF_LEADER 0
#define RF_SHARDS_AUTO 0

/* Blocks that are read around get up to one part in this many of the cache. */
#define RF_AHEAD_SHARE 4

/* What is fixed when the engine is created. */
struct rf_config {
	u64 capacity;	 /* in blocks; in bytes for objects */
	u32 max_objects; /* 0 for blocks; else how many objects a cache may hold at once */
	u32 shards;
	u32 virtual_percent; /* a virtual cache's size against the real one's: 100 to 400 */
	u64 seed;
	unsigned int nr_experts;
	const struct rf_expert_type *experts[RF_MAX_EXPERTS];
};

enum rf_master { RF_MASTER_WEIGHTS, RF_MASTER_WINDOW, RF_MASTER_VOTE, RF_NR_MASTERS };

enum rf_rollover {
	RF_ROLLOVER_DEMAND,
	RF_ROLLOVER_BACKGROUND,
	RF_ROLLOVER_INSTANT,
	RF_NR_ROLLOVERS
};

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
	bool plain; /* as in the paper: no hysteresis, and any stray will do */
};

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

/* Any time: the index of @block's shard, and how many of the @most from it on share that. */
unsigned int rf_engine_route(const struct rf_engine *engine, rf_block_t block);
u32 rf_engine_run(const struct rf_engine *engine, rf_block_t block, u32 most);

/*
 * Any time: whether the experts leave a quarter of the cache to blocks that
 * are read around. Without it, rf_shard_admit_ahead() admits nothing.
 */
void rf_engine_reserve_ahead(struct rf_engine *engine, bool reserve);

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

/* The access is a write. */
#define RF_ACCESS_WRITE (1U << 0)
/* The experts see it, but the real cache declines a miss, and will not refetch it. */
#define RF_ACCESS_DECLINE (1U << 1)
/* A restored block: nothing is counted, learnt or earned. */
#define RF_ACCESS_QUIET (1U << 2)

enum rf_result {
	RF_HIT,
	RF_HIT_REFETCHED, /* the first access since it was refetched */
	RF_HIT_AHEAD,	  /* the first access since it was read around */
	RF_MISS_ADMITTED, /* resident from now on: bind a slot to it, or drop it */
	RF_MISS_DECLINED, /* as asked, or because all that could leave is dirty */
	RF_MISS_SKIPPED,  /* an object larger than the cache; every expert missed it */
};

/*
 * The engine only remembers slots. They are the driver's, numbered within the
 * shard, and below 65,536 unless the shard's capacity is above 32,768.
 */
struct rf_outcome {
	enum rf_result result;
	rf_block_t block;
	rf_entry_t entry; /* for rf_shard_bind(), until the next call on the shard */
	rf_slot_t slot;	  /* on a hit */

	/* At most one block leaves for a block. For objects, these are of the last one. */
	u32 evictions;
	rf_block_t victim;
	rf_slot_t victim_slot;

	u32 missed;	  /* in the leader: a bit for each expert that missed */
	bool switched;	  /* this access changed the governor */
	bool refetch_due; /* rf_shard_refetch() has work */
};

static inline bool rf_outcome_hit(const struct rf_outcome *outcome)
{
	return outcome->result <= RF_HIT_AHEAD;
}

/* One access. @size is the whole request's length in blocks, or the object's bytes. */
void rf_shard_access(struct rf_shard *shard, rf_block_t block, u32 size, unsigned int flags,
		     struct rf_outcome *outcome);

/* Neighbouring slots. */
struct rf_slot_run {
	rf_slot_t first;
	u32 count;
};

/*
 * A quick way through hits. Stands for rf_shard_access() on up to @most blocks
 * from @block on, for as long as they are repeats (see repeat.h) in neighbouring
 * slots, and returns those. If there are none, nothing has changed.
 */
struct rf_slot_run rf_shard_repeat(struct rf_shard *shard, rf_block_t block, u32 most);

void rf_shard_bind(struct rf_shard *shard, rf_entry_t entry, rf_slot_t slot);

/*
 * Spends a credit to admit the most valued wanted block, as RF_MISS_ADMITTED.
 * False if the rollover, the credits or the shard allow none. After a switch
 * or a change of tuning, any shard may have work.
 */
bool rf_shard_refetch(struct rf_shard *shard, struct rf_outcome *outcome);

/*
 * Admits a block that nobody has asked for, as RF_MISS_ADMITTED. False if it
 * is resident already, or if there is no room for it.
 */
bool rf_shard_admit_ahead(struct rf_shard *shard, rf_block_t block, struct rf_outcome *outcome);

/* A block of the real cache. */
struct rf_resident {
	rf_block_t block;
	rf_slot_t slot;
	bool dirty;
	bool ahead; /* read around, and not accessed since */
	u8 age;	    /* grows with the time since its last access */
};

/* Whether @block is resident. Not an access. */
bool rf_shard_lookup(const struct rf_shard *shard, rf_block_t block, struct rf_resident *resident);

/* Takes @block out of the real cache, dirty or not. False if it was not there. */
bool rf_shard_drop(struct rf_shard *shard, rf_block_t block, struct rf_resident *resident);

/* A dirty block is never evicted. False if @block is not resident. */
bool rf_shard_set_dirty(struct rf_shard *shard, rf_block_t block, bool dirty);

/*
 * Walks the resident blocks, or the dirty ones, in no particular order. Start
 * *@cursor at 0. Between calls the lock may be dropped and the shard changed:
 * a block that stays throughout is seen once.
 */
bool rf_shard_next(const struct rf_shard *shard, u32 *cursor, bool dirty_only,
		   struct rf_resident *resident);

/* Any time. The shards' capacities add up to rf_config.capacity. */
u64 rf_shard_capacity(const struct rf_shard *shard);

u32 rf_shard_nr_resident(const struct rf_shard *shard);

#endif
