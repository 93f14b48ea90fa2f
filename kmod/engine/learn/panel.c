// SPDX-License-Identifier: GPL-2.0-only
/* Keeping the experts' records, seating them and choosing the governor. See panel.h. */

#include <linux/bitops.h>
#include <linux/kernel.h>

#include "engine/learn/panel.h"

/* A challenger needs 1 + 1/HYSTERESIS times the governor's weight. */
#define HYSTERESIS 50

/* An unseated expert needs this many times a seated one's weight: a new seat has no history. */
#define UNSEATED_FACTOR 4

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
	if (tuning->loss == RF_LOSS_TIME)
		panel->beta_per_cost = rf_fixed_root(panel->beta, RF_COST_ONE);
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
	if (automatic(panel) && panel->tuning.loss == RF_LOSS_MISSES &&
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
	return seating.governor != before.governor;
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
 * before the evidence comes cannot be had back. So the expert that is most often
 * the best under the loss in force starts with more weight.
 */
void rf_panel_apply_prior(struct rf_panel *panel)
{
	int favourite = panel->favourites[panel->tuning.loss];

	if (automatic(panel) && favourite >= 0)
		rf_weights_update_misses(&panel->weights, everyone(panel) & ~BIT(favourite),
					 PRIOR_FACTOR, 0);
	panel->prior_due = false;
}

static void lose_time(struct rf_panel *panel, u32 experts, u32 cost, u64 alpha)
{
	if (!cost || experts == everyone(panel))
		experts = 0;
	rf_weights_update_misses(&panel->weights, experts,
				 experts ? rf_fixed_power(panel->beta_per_cost, cost) : RF_ONE,
				 alpha);
}

static void update_weights(struct rf_panel *panel, const struct rf_lesson *lesson)
{
	if (panel->tuning.loss == RF_LOSS_TIME) {
		if (lesson->seeking)
			lose_time(panel, lesson->seeking, lesson->seek_cost, 0);
		lose_time(panel, lesson->missed, lesson->transfer_cost, panel->alpha);
		return;
	}
	if (panel->tuning.pin == RF_NOT_PINNED)
		rf_regret_record(&panel->regret, panel->weights.count, panel->scale, lesson->missed,
				 lesson->real_miss);
	rf_weights_update_misses(&panel->weights, lesson->missed, panel->beta, panel->alpha);
}

bool rf_panel_learn(struct rf_panel *panel, const struct rf_lesson *lesson)
{
	bool switched;

	count_misses(panel, lesson->missed);
	if (panel->weights.count == 1)
		return false;

	update_weights(panel, lesson);
	switched = decide(panel);
	panel->switches += switched;
	return switched;
}

static void publish_worths(struct rf_panel *panel)
{
	unsigned int kind;

	for (kind = 0; kind < RF_NR_ACCESS_KINDS; kind++)
		WRITE_ONCE(panel->decisions.worth[kind],
			   rf_admission_worth(&panel->admission, kind, panel->scale));
}

void rf_panel_try_admission(struct rf_panel *panel, unsigned int kind)
{
	if (rf_admission_try(&panel->admission, kind, panel->scale))
		publish_worths(panel);
}

u64 rf_panel_weight_of(const struct rf_panel *panel, u32 mask)
{
	u64 sum = 0;

	for (; mask; mask &= mask - 1)
		sum += panel->weights.weight[__ffs(mask)];
	return sum;
}

/* A new seat has no history, so the favourite is seated from the start. */
static void seat_favourite(struct rf_panel *panel)
{
	union rf_seating seating = panel->decisions.seating;
	int favourite = panel->favourites[panel->tuning.loss];

	if (favourite < 0 || !panel->prior_due || panel->weights.updates)
		return;
	seat(panel, &seating, favourite);
	panel->seat_change_delay = 0;
	WRITE_ONCE(panel->decisions.seating.word, seating.word);
}

void rf_panel_tune(struct rf_panel *panel, const struct rf_tuning *tuning)
{
	panel->tuning = *tuning;
	set_rates(panel);
	seat_favourite(panel);
	WRITE_ONCE(panel->decisions.plain, tuning->plain);
	WRITE_ONCE(panel->decisions.loss, tuning->loss);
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
	panel->prior_due = false;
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

	panel->scale = scale;
	panel->sized = config->max_objects;
	panel->has_followers = has_followers;
	rf_weights_init(&panel->weights, config->nr_experts);

	seating->governor = max(rf_config_find_expert(config, "lru"), 0);
	seating->seated[0] = seating->governor;
	seating->seated[1] = (seating->governor + 1) % config->nr_experts;
	panel->favourites[RF_LOSS_MISSES] = rf_config_find_expert(config, "lirs");
	panel->favourites[RF_LOSS_TIME] = rf_config_find_expert(config, "gdcost");
	panel->prior_due = true;
	panel->decisions.costs.block = 1;
	publish_worths(panel);

	rf_tuning_init(&tuning);
	rf_panel_tune(panel, &tuning);
}
