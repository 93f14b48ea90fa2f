/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The experts' records, and the masters that turn them into orders: who is
 * seated in the followers, and who governs.
 *
 * The leader's lock covers the panel. Followers read only its orders, each
 * word on its own, and catch up with them at their next call.
 */
#ifndef RF_ENGINE_PANEL_H
#define RF_ENGINE_PANEL_H

#include <linux/cache.h>

#include "engine/engine.h"
#include "engine/learn/regret.h"
#include "engine/learn/weights.h"
#include "engine/shard/directory.h"

/* The window master's memory, in accesses. */
#define RF_WINDOW 300

/* Experts by their index in rf_config.experts, in one word that is read whole. */
union rf_seating {
	struct {
		u8 seated[RF_COMPACT_SEATS];
		u8 governor;
	};
	u32 word;
};

struct rf_orders {
	union rf_seating seating;
	bool reserve_ahead;
	bool plain;
	bool deputies;
	bool decisive; /* the governor has left its predecessor far behind */
	enum rf_rollover rollover;
	u32 refetch_per_hit;
	u32 refetch_per_miss;
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the orders have a line to themselves */
struct rf_panel {
	struct rf_orders orders ____cacheline_aligned_in_smp;

	struct rf_tuning tuning ____cacheline_aligned_in_smp;
	u32 scale; /* n: the leader's capacity in blocks or objects */
	u64 beta;  /* in force */
	u64 alpha;
	struct rf_weights weights;
	struct rf_regret regret;

	unsigned int predecessor; /* the last governor */
	int hedge; /* the expert that rf_panel_hedge() will favour, or -1 */
	bool sized;
	bool has_followers;
	u32 unsettled; /* accesses until a seat may change again */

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
bool rf_panel_learn(struct rf_panel *panel, u32 missed, bool real_miss);

/* The first block is about to leave the leader. */
void rf_panel_hedge(struct rf_panel *panel);

/* The summed weight of the experts in @mask. */
u64 rf_panel_weight_of(const struct rf_panel *panel, u32 mask);

static inline union rf_seating rf_panel_seating(const struct rf_panel *panel)
{
	return (union rf_seating){ .word = READ_ONCE(panel->orders.seating.word) };
}

#endif
