/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The panel is all that the engine learns: which expert to trust, and which blocks
 * to store. It knows nothing of blocks itself. The leader tells it about each access,
 * and it answers with decisions for all shards.
 *
 * To choose the governor, it keeps a weight for each expert (weights.h), the misses
 * that each would have saved the real cache, and who missed in the last RF_WINDOW
 * accesses. The master is the rule that picks the governor from these records. While
 * there are followers, the governor is one of the two experts that are seated there,
 * and a change of seats replaces only the one that does not govern.
 *
 * To choose what to store, it sorts accesses into a few kinds, and learns for each
 * the price of a store write at which storing would break even.
 *
 * The leader's lock covers the panel. Followers read its decisions without that
 * lock, each word on its own, and apply them at their next call. So the seats and
 * the governor share one word, and a decision is written only when it changes or
 * the panel is tuned.
 */
#ifndef RF_ENGINE_PANEL_H
#define RF_ENGINE_PANEL_H

#include <linux/bitops.h>
#include <linux/cache.h>
#include <linux/minmax.h>

#include "engine/config.h"
#include "engine/weights.h"

/* The window master's memory, in accesses. */
#define RF_WINDOW 300

#define RF_NR_ACCESS_KINDS 16

/* @cost is what a read of the same blocks would cost. The block is @known if it was used lately. */
static inline unsigned int rf_access_kind(bool write, bool known, u32 cost)
{
	unsigned int dearness = (cost > RF_COST_ONE / 64) + (cost > RF_COST_ONE / 16) +
				(cost > RF_COST_ONE / 3);

	return dearness << 2 | known << 1 | write;
}

/* Experts by their index in rf_config.experts, in one word that is read whole. */
union rf_seating {
	struct {
		u8 seated[RF_FOLLOWER_SEATS];
		u8 governor;
	};
	u32 word;
};

struct rf_decisions {
	union rf_seating seating;
	bool plain;
	enum rf_loss loss;
	enum rf_rollover rollover;
	u32 refetch_per_hit;
	u32 refetch_per_miss;
	u32 dead_age; /* a line that has not been accessed for so many ticks is dead; 0 if none is */
	struct rf_engine_costs costs;
	u32 break_even[RF_NR_ACCESS_KINDS]; /* the highest price at which each is admitted */
};

/* What the experts made of one access. Each mask has a bit for each expert. */
struct rf_lesson {
	u32 missed;
	bool real_miss;

	/* The time loss: what each miss cost, and what the experts in @seeking paid besides. */
	u32 transfer_cost;
	u32 seeking;
	u32 seek_cost;
};

/* How many misses each expert would have saved the real cache lately. */
struct rf_regret {
	u64 accesses; /* since the records were last halved */
	s64 saved[RF_MAX_EXPERTS];
};

struct rf_trials {
	u64 count;
	u64 paid;
	u64 saved; /* the summed cost of the reads that paid */
};

struct rf_admission {
	u64 clock; /* trials since all were last halved */
	struct rf_trials kinds[RF_NR_ACCESS_KINDS];
};

#define RF_AGE_CLASSES 8

/* How long lines had lain untouched when they were read again. */
struct rf_reuse {
	u32 ticks;
	u64 misses;
	u64 reads[RF_AGE_CLASSES]; /* by the number of bits in that age */
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): a cache line for the decisions */
struct rf_panel {
	struct rf_decisions decisions ____cacheline_aligned_in_smp;

	struct rf_tuning tuning ____cacheline_aligned_in_smp;
	u32 scale; /* n: the leader's capacity in blocks or objects */
	u64 beta;  /* in force */
	u64 alpha;
	u64 beta_per_cost; /* beta to the power of 1 / RF_COST_ONE */
	struct rf_weights weights;
	struct rf_regret regret;
	struct rf_admission admission;
	struct rf_reuse reuse;

	int favourites[RF_NR_LOSSES]; /* whom rf_panel_apply_prior() favours under each, or -1 */
	bool prior_due;
	bool has_followers;
	u32 seat_change_delay; /* accesses until a seat may change again */

	u32 window[RF_WINDOW]; /* who missed */
	u32 window_next;
	u16 window_misses[RF_MAX_EXPERTS];

	u64 switches;
	u64 accesses;
	u64 misses[RF_MAX_EXPERTS];
};

void rf_panel_init(struct rf_panel *panel, const struct rf_config *config, u32 scale,
		   bool has_followers);
void rf_panel_tune(struct rf_panel *panel, const struct rf_tuning *tuning);
void rf_panel_rescale(struct rf_panel *panel, u32 scale);
void rf_panel_load_weights(struct rf_panel *panel, const u64 *weights);

/* Learns from one access of the leader. True if the governor changed. */
bool rf_panel_learn(struct rf_panel *panel, const struct rf_lesson *lesson);

/* Starts a trial of @kind in the leader. */
void rf_panel_start_trial(struct rf_panel *panel, unsigned int kind);

/* A trial of @kind was followed by a read that the cache could have saved, of @cost. */
void rf_panel_pay_trial(struct rf_panel *panel, unsigned int kind, u32 cost);

/* The leader has read a line that was @age ticks old if an expert held it, and else 0. */
static inline void rf_panel_note_read(struct rf_panel *panel, u32 age, bool missed)
{
	panel->reuse.misses += missed;
	panel->reuse.reads[min(fls(age), RF_AGE_CLASSES - 1)]++;
}

/* The leader's clock has ticked, so it is time to judge which lines are dead. */
void rf_panel_tick(struct rf_panel *panel);

/* The first block is about to leave the leader: gives one expert more initial weight. */
void rf_panel_apply_prior(struct rf_panel *panel);

/* The summed weight of the experts in @mask. */
u64 rf_panel_weight_of(const struct rf_panel *panel, u32 mask);

static inline union rf_seating rf_panel_seating(const struct rf_panel *panel)
{
	return (union rf_seating){ .word = READ_ONCE(panel->decisions.seating.word) };
}

#endif
