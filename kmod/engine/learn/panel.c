// SPDX-License-Identifier: GPL-2.0-only
/* Keeping the experts' records, seating them and choosing the governor. See panel.h. */

#include <linux/bitops.h>
#include <linux/kernel.h>

#include "engine/learn/panel.h"

/* A challenger needs 1 + 1/HYSTERESIS times the governor's weight. */
#define HYSTERESIS 50

/* An unseated expert needs this many times a seated one's weight: a new seat has no history. */
#define UNSEATED_FACTOR 4

/* A lead of this factor is worth refetching all that the governor wants. */
#define DECISIVE_FACTOR 8

/* The automatic rates: beta = e^(-AUTO_LOSS / n), and alpha = AUTO_SHARE_PERCENT / 100n. */
#define AUTO_LOSS 17
#define AUTO_SHARE_PERCENT 15

/* What rf_panel_apply_prior() multiplies the other experts' weights by. */
#define PRIOR_FACTOR (RF_ONE / 4 * 3)

static u32 everyone(const struct rf_panel *panel)
{
	return (u32)(BIT_ULL(panel->weights.count) - 1);
}

static u32 seated(union rf_seating seating)
{
	return BIT(seating.seated[0]) | BIT(seating.seated[1]);
}

/* A user who chooses beta, or the paper's rules, gets the weights' verdict and no other. */
static bool automatic(const struct rf_panel *panel)
{
	return panel->tuning.beta == RF_RATE_AUTO && !panel->tuning.plain;
}

static void set_rates(struct rf_panel *panel)
{
	const struct rf_tuning *tuning = &panel->tuning;

	panel->beta = tuning->beta;
	if (tuning->beta == RF_RATE_AUTO)
		panel->beta = rf_fixed_exp_neg(AUTO_LOSS, panel->scale);
	panel->alpha = tuning->alpha;
	if (tuning->alpha == RF_RATE_AUTO)
		panel->alpha = rf_fixed_ratio(AUTO_SHARE_PERCENT, 100ULL * panel->scale);
}

static unsigned int by_weight(const struct rf_panel *panel, unsigned int governor, u32 eligible)
{
	const u64 *weight = panel->weights.weight;
	unsigned int challenger = rf_weights_heaviest(&panel->weights, ~eligible);
	u64 margin = panel->tuning.plain ? 0 : div_u64(weight[governor], HYSTERESIS);

	if (weight[challenger] <= weight[governor] + margin)
		return governor;
	if (automatic(panel) &&
	    !rf_regret_allows(&panel->regret, panel->scale, eligible, challenger))
		return governor;
	return challenger;
}

static unsigned int by_window(const struct rf_panel *panel, unsigned int governor, u32 eligible)
{
	for (; eligible; eligible &= eligible - 1) {
		unsigned int challenger = __ffs(eligible);

		if (panel->window_misses[challenger] < panel->window_misses[governor])
			governor = challenger;
	}
	return governor;
}

/* The newcomer takes the seat that does not govern. */
static void seat(struct rf_panel *panel, union rf_seating *seating, unsigned int expert)
{
	if (seated(*seating) & BIT(expert))
		return;
	seating->seated[seating->seated[0] == seating->governor] = expert;
	panel->seat_change_delay = panel->scale / 4;
}

static void review_seats(struct rf_panel *panel, union rf_seating *seating)
{
	const u64 *weight = panel->weights.weight;
	unsigned int challenger = seating->seated[seating->seated[0] == seating->governor];
	int unseated;

	if (panel->seat_change_delay) {
		panel->seat_change_delay--;
		return;
	}
	unseated = rf_weights_heaviest(&panel->weights, seated(*seating));
	if (unseated >= 0 && weight[unseated] / UNSEATED_FACTOR > weight[challenger])
		seat(panel, seating, unseated);
}

static bool decide(struct rf_panel *panel)
{
	const union rf_seating before = panel->decisions.seating;
	union rf_seating seating = before;
	u32 eligible = everyone(panel);

	if (panel->has_followers) {
		review_seats(panel, &seating);
		eligible = seated(seating);
	}

	if (panel->tuning.pin != RF_NOT_PINNED) {
		seat(panel, &seating, panel->tuning.pin);
		seating.governor = panel->tuning.pin;
	} else if (panel->tuning.master == RF_MASTER_WINDOW) {
		seating.governor = by_window(panel, seating.governor, eligible);
	} else {
		seating.governor = by_weight(panel, seating.governor, eligible);
	}

	/* Every CPU reads this cache line: leave it clean. */
	if (seating.word == before.word)
		return false;
	WRITE_ONCE(panel->decisions.seating.word, seating.word);
	if (seating.governor == before.governor)
		return false;
	panel->predecessor = before.governor;
	return true;
}

static void review_lead(struct rf_panel *panel)
{
	const u64 *weight = panel->weights.weight;
	unsigned int governor = panel->decisions.seating.governor;
	bool decisive = weight[governor] / DECISIVE_FACTOR > weight[panel->predecessor];

	if (decisive != panel->decisions.decisive)
		WRITE_ONCE(panel->decisions.decisive, decisive);
}

static void count_misses(struct rf_panel *panel, u32 missed)
{
	u32 leaving = panel->window[panel->window_next];
	unsigned int i;

	panel->window[panel->window_next] = missed;
	panel->window_next = (panel->window_next + 1) % RF_WINDOW;
	panel->accesses++;
	if (!(missed | leaving))
		return;

	for (i = 0; i < panel->weights.count; i++) {
		panel->misses[i] += missed >> i & 1;
		panel->window_misses[i] += (missed >> i & 1) - (leaving >> i & 1);
	}
}

/*
 * Until a cache is full its experts cannot differ, and what it throws out
 * before the evidence comes cannot be had back. So an expert that keeps old
 * blocks as well as recent ones starts with more weight.
 */
void rf_panel_apply_prior(struct rf_panel *panel)
{
	u64 factor[RF_MAX_EXPERTS];
	unsigned int i;

	if (automatic(panel)) {
		for (i = 0; i < panel->weights.count; i++)
			factor[i] = (int)i == panel->prior_expert ? RF_ONE : PRIOR_FACTOR;
		rf_weights_update(&panel->weights, factor, 0);
	}
	panel->prior_expert = -1;
}

bool rf_panel_learn(struct rf_panel *panel, u32 missed, bool real_miss)
{
	bool switched;

	count_misses(panel, missed);
	if (panel->weights.count == 1)
		return false;

	if (panel->tuning.pin == RF_NOT_PINNED)
		rf_regret_record(&panel->regret, panel->weights.count, panel->scale, missed,
				 real_miss);
	rf_weights_update_misses(&panel->weights, missed, panel->beta, panel->alpha);
	switched = decide(panel);
	panel->switches += switched;
	review_lead(panel);
	return switched;
}

u64 rf_panel_weight_of(const struct rf_panel *panel, u32 mask)
{
	u64 sum = 0;

	for (; mask; mask &= mask - 1)
		sum += panel->weights.weight[__ffs(mask)];
	return sum;
}

void rf_panel_tune(struct rf_panel *panel, const struct rf_tuning *tuning)
{
	panel->tuning = *tuning;
	set_rates(panel);
	WRITE_ONCE(panel->decisions.plain, tuning->plain);
	WRITE_ONCE(panel->decisions.deputies,
		   tuning->rollover == RF_ROLLOVER_BACKGROUND &&
		   tuning->master == RF_MASTER_WEIGHTS && tuning->pin == RF_NOT_PINNED &&
		   !tuning->plain && !panel->sized);
	WRITE_ONCE(panel->decisions.rollover, tuning->rollover);
	WRITE_ONCE(panel->decisions.refetch_per_hit, tuning->refetch_per_hit);
	WRITE_ONCE(panel->decisions.refetch_per_miss, tuning->refetch_per_miss);

	/* Before the first access a pin only says who governs first. */
	if (decide(panel) && panel->weights.updates)
		panel->switches++;
}

void rf_panel_rescale(struct rf_panel *panel, u32 scale)
{
	panel->scale = scale;
	set_rates(panel);
}

void rf_panel_load_weights(struct rf_panel *panel, const u64 *weights)
{
	unsigned int i;

	rf_weights_load(&panel->weights, weights);
	panel->prior_expert = -1;
	for (i = 0; i < RF_FOLLOWER_SEATS; i++) {
		panel->seat_change_delay = 0;
		decide(panel);
	}
}

void rf_panel_init(struct rf_panel *panel, const struct rf_config *config, u32 scale,
		   bool has_followers)
{
	union rf_seating *seating = &panel->decisions.seating;
	struct rf_tuning tuning;
	int challenger;

	panel->scale = scale;
	panel->sized = config->max_objects;
	panel->has_followers = has_followers;
	rf_weights_init(&panel->weights, config->nr_experts);

	seating->governor = max(rf_config_find_expert(config, "lru"), 0);
	panel->prior_expert = rf_config_find_expert(config, "lirs");
	challenger = panel->prior_expert;
	if (challenger < 0 || challenger == seating->governor)
		challenger = (seating->governor + 1) % config->nr_experts;
	seating->seated[0] = seating->governor;
	seating->seated[1] = challenger;

	rf_tuning_init(&tuning);
	rf_panel_tune(panel, &tuning);
}
