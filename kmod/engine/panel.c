// SPDX-License-Identifier: GPL-2.0-only
/* Keeps the experts' records, chooses the governor, and learns what to store. See panel.h. */

#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/math64.h>

#include "engine/panel.h"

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

/*
 * Regret: how many misses each expert would have saved the real cache lately.
 *
 * The weights know nothing of what a change of governor costs. On a loop,
 * several experts are equally good but miss at different times, and following
 * whoever hit last means missing with each of them in turn. That shows as
 * regret, and then only the expert with the best record may take over.
 */

/* In cachefuls. The bounds let a new phase overturn any record. */
#define REGRET_HALF_LIFE 32
#define MOST_SAVED 4
#define MOST_LOST 1

/* Regret of up to this fraction of a cacheful is the normal price of learning. */
#define TOLERATED_SHARE 8

static void record_regret(struct rf_panel *panel, u32 missed, bool real_miss)
{
	u32 differing = real_miss ? ~missed & everyone(panel) : missed;
	struct rf_regret *regret = &panel->regret;
	u32 scale = panel->scale;
	unsigned int i;

	for (; differing; differing &= differing - 1) {
		s64 *saved = &regret->saved[__ffs(differing)];

		if (real_miss)
			*saved += *saved < (s64)scale * MOST_SAVED;
		else
			*saved -= *saved > -(s64)scale * MOST_LOST;
	}

	if (++regret->accesses < (u64)scale * REGRET_HALF_LIFE)
		return;
	regret->accesses = 0;
	for (i = 0; i < panel->weights.count; i++)
		regret->saved[i] /= 2;
}

/* Whether @expert may take over, given the records of the experts in @eligible. */
static bool regret_allows(const struct rf_panel *panel, u32 eligible, unsigned int expert)
{
	const struct rf_regret *regret = &panel->regret;
	s64 bar = max_t(s64, regret->saved[expert], panel->scale / TOLERATED_SHARE);

	for (; eligible; eligible &= eligible - 1)
		if (regret->saved[__ffs(eligible)] > bar)
			return false;
	return true;
}

/*
 * Seating the experts, and choosing the governor.
 */

static unsigned int by_weight(const struct rf_panel *panel, unsigned int governor, u32 eligible)
{
	const u64 *weight = panel->weights.weight;
	unsigned int challenger = rf_weights_heaviest(&panel->weights, ~eligible);
	u64 margin = panel->tuning.plain ? 0 : div_u64(weight[governor], HYSTERESIS);

	if (weight[challenger] <= weight[governor] + margin)
		return governor;
	if (automatic(panel) && panel->tuning.loss == RF_LOSS_MISSES &&
	    !regret_allows(panel, eligible, challenger))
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

/*
 * Learning from an access.
 */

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
		rf_weights_update(&panel->weights, everyone(panel) & ~BIT(favourite),
				  PRIOR_FACTOR, 0);
	panel->prior_due = false;
}

static void lose_time(struct rf_panel *panel, u32 experts, u32 cost, u64 alpha)
{
	if (!cost || experts == everyone(panel))
		experts = 0;
	rf_weights_update(&panel->weights, experts,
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
		record_regret(panel, lesson->missed, lesson->real_miss);
	rf_weights_update(&panel->weights, lesson->missed, panel->beta, panel->alpha);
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

u64 rf_panel_weight_of(const struct rf_panel *panel, u32 mask)
{
	u64 sum = 0;

	for (; mask; mask &= mask - 1)
		sum += panel->weights.weight[__ffs(mask)];
	return sum;
}

/*
 * Learning what to store.
 *
 * Each access that the leader sees is a trial of its kind. The trial pays if the
 * block's next access is a read, and comes while the cache would still hold the
 * block: storing would then have saved that read's cost, and the store write that
 * would have followed it. So nothing has to be stored to learn this, and a kind that
 * is declined is still measured. Prices are costs, as in expert.h.
 */

/* In cachefuls of trials. */
#define TRIAL_HALF_LIFE 8

#define TRIALS_PER_REVIEW 64

/*
 * A trial is counted long before it pays. So each kind starts with a credit: at the
 * automatic price, a quarter of a cacheful of its blocks is stored before any has paid.
 */
#define CREDIT_SHARE 4

/* The highest price of a store write at which storing the blocks of @kind loses nothing. */
static u32 break_even(const struct rf_panel *panel, unsigned int kind)
{
	const struct rf_trials *trials = &panel->admission.kinds[kind];
	u64 saved = trials->saved + (u64)panel->scale * RF_AUTO_PRICE / CREDIT_SHARE;
	u64 wasted = trials->count - min(trials->count, trials->paid) + 1;

	return min_t(u64, div64_u64(saved, wasted), RF_PROHIBITIVE_PRICE - 1);
}

static void publish_break_even(struct rf_panel *panel)
{
	unsigned int kind;

	for (kind = 0; kind < RF_NR_ACCESS_KINDS; kind++)
		WRITE_ONCE(panel->decisions.break_even[kind], break_even(panel, kind));
}

static void halve_trials(struct rf_admission *admission)
{
	struct rf_trials *trials;

	for (trials = admission->kinds; trials < admission->kinds + RF_NR_ACCESS_KINDS; trials++) {
		trials->count /= 2;
		trials->paid /= 2;
		trials->saved /= 2;
	}
	admission->clock = 0;
}

void rf_panel_start_trial(struct rf_panel *panel, unsigned int kind)
{
	struct rf_admission *admission = &panel->admission;

	admission->kinds[kind].count++;
	if (++admission->clock >= (u64)panel->scale * TRIAL_HALF_LIFE)
		halve_trials(admission);
	if (!(admission->clock % TRIALS_PER_REVIEW))
		publish_break_even(panel);
}

void rf_panel_pay_trial(struct rf_panel *panel, unsigned int kind, u32 cost)
{
	panel->admission.kinds[kind].paid++;
	panel->admission.kinds[kind].saved += cost;
}

/*
 * Telling dead lines.
 *
 * An expert may keep a line for ever, because it was once dear to read or often used. But if lines
 * of half its age are hardly ever read again, it only keeps new data out. Ages are counted in
 * accesses, never in time, and every expert's hits bear witness, so a long loop is not taken for dead.
 */

/* Lines are dead from an age at which losing them all would add under one miss in this many. */
#define DEAD_SHARE 128

/* In ticks, of which a cacheful of accesses has eight. */
#define REUSE_HALF_LIFE 64

/* Whoever pins an expert, or counts misses as the paper does, wants the experts' choices as they are. */
void rf_panel_tick(struct rf_panel *panel)
{
	bool judges = panel->tuning.loss == RF_LOSS_TIME && panel->tuning.pin == RF_NOT_PINNED;
	struct rf_reuse *reuse = &panel->reuse;
	unsigned int class, dead_age = 0;
	u64 older = 0;

	for (class = RF_AGE_CLASSES - 1; class && judges; class--) {
		older += reuse->reads[class];
		if (older >= reuse->misses / DEAD_SHARE)
			break;
		dead_age = BIT(class);
	}
	if (panel->decisions.dead_age != dead_age)
		WRITE_ONCE(panel->decisions.dead_age, dead_age);

	if (++reuse->ticks % REUSE_HALF_LIFE)
		return;
	reuse->misses /= 2;
	for (class = 0; class < RF_AGE_CLASSES; class++)
		reuse->reads[class] /= 2;
}

/*
 * Starting and tuning.
 */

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
	panel->has_followers = has_followers;
	rf_weights_init(&panel->weights, config->nr_experts);

	seating->governor = max(rf_config_find_expert(config, "lru"), 0);
	seating->seated[0] = seating->governor;
	seating->seated[1] = (seating->governor + 1) % config->nr_experts;
	panel->favourites[RF_LOSS_MISSES] = rf_config_find_expert(config, "lirs");
	panel->favourites[RF_LOSS_TIME] = rf_config_find_expert(config, "gdcost");
	panel->prior_due = true;
	panel->decisions.costs.block = 1;
	publish_break_even(panel);

	rf_tuning_init(&tuning);
	rf_panel_tune(panel, &tuning);
}
