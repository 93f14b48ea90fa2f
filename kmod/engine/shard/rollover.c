// SPDX-License-Identifier: GPL-2.0-only
/*
 * Rollover: earning credits, and spending them on wanted blocks.
 *
 * The most valued wanted blocks are those just past one that was asked for:
 * they are the likeliest to come next, and one read fetches them all. After
 * them comes the rest of what a new governor lacks, by its holders' weight.
 */

#include <linux/kernel.h>

#include "engine/shard/deputy.h"
#include "engine/shard/resident.h"
#include "engine/shard/rollover.h"
#include "engine/shard/sync.h"
#include "engine/shard/victim.h"

/*
 * Looking ahead must pay. Each block that it refetches is waste, and one that is
 * hit while the run lasts makes up for PAYOFF of them. At MAX_WASTE it pauses,
 * but for the one block that is forgiven every FORGIVE_EVERY accesses.
 */
#define PAYOFF 4
#define MAX_WASTE 512
#define FORGIVE_EVERY 32

static bool within_reach(const struct rf_rollover_state *state, u64 nr)
{
	return nr <= state->end && nr + 2 * state->reach >= state->end;
}

static void look_ahead(struct rf_rollover_state *state, rf_block_t block)
{
	u64 next = rf_block_nr(block) + 1;

	if (!within_reach(state, next)) {
		state->next = next;
		state->reach = RF_MIN_REACH;
	} else if (next + state->reach / 2 >= state->end) {
		state->next = max(state->next, next);
		state->reach = min_t(u32, 2 * state->reach, RF_MAX_REACH);
	} else {
		/* Wait until there is enough for a read that is worth its seek. */
		return;
	}
	state->end = next + state->reach;
}

static bool owes_refetches(const struct rf_shard *shard)
{
	const struct rf_decisions *decisions = &shard->panel->decisions;

	if (!shard->in_charge->wanted.count || shard->in_charge != shard->governor)
		return false;
	if (!READ_ONCE(decisions->deputies))
		return true;
	/*
	 * A whole rollover between near equals gains nothing. And what deputies and
	 * read-around displaced was the least valued, so it is not owed.
	 */
	return shard->rollover.owed && READ_ONCE(decisions->decisive);
}

/* Returns true if there are blocks ahead to look at, or a deputy to appoint. */
static bool follow_runs(struct rf_shard *shard, u32 hit, const struct rf_outcome *outcome)
{
	struct rf_rollover_state *state = &shard->rollover;
	bool refetched = outcome->result == RF_HIT_REFETCHED;
	bool resident = rf_outcome_hit(outcome);
	bool nominated = rf_deputy_observe(shard, hit, resident);

	if (refetched && within_reach(state, rf_block_nr(outcome->block)))
		state->waste -= min_t(u32, state->waste, PAYOFF);
	else if (state->waste && !(shard->access.now % FORGIVE_EVERY))
		state->waste--;
	if (state->waste >= MAX_WASTE)
		return false;

	if (nominated || refetched || (!resident && hit & shard->in_charge->bit))
		look_ahead(state, outcome->block);
	return nominated || state->next < state->end;
}

bool rf_rollover_observe(struct rf_shard *shard, u32 hit, const struct rf_outcome *outcome)
{
	const struct rf_decisions *decisions = &shard->panel->decisions;
	enum rf_rollover rollover = READ_ONCE(decisions->rollover);
	u64 credits, limit = shard->in_charge->wanted.count;
	u64 repeats = shard->unpaid_repeats;
	bool due = false;

	shard->unpaid_repeats = 0;
	if (READ_ONCE(decisions->deputies)) {
		due = follow_runs(shard, hit, outcome);
		limit += RF_MAX_REACH;
	} else if (unlikely(shard->in_charge != shard->governor)) {
		rf_deputy_dismiss(shard);
	}
	if (rollover != RF_ROLLOVER_BACKGROUND)
		return rollover == RF_ROLLOVER_INSTANT && owes_refetches(shard);

	/* Credits beyond what could be wanted lapse. */
	credits = rf_outcome_hit(outcome) ? READ_ONCE(decisions->refetch_per_hit) :
					    READ_ONCE(decisions->refetch_per_miss);
	credits += repeats * READ_ONCE(decisions->refetch_per_hit);
	shard->rollover.credits = min(shard->rollover.credits + credits, limit);
	return shard->rollover.credits && (due || owes_refetches(shard));
}

static rf_entry_t next_ahead(struct rf_shard *shard)
{
	struct rf_rollover_state *state = &shard->rollover;

	while (state->next < state->end) {
		rf_entry_t row = rf_directory_find(&shard->dir, rf_to_block(state->next++));

		if (row && rf_set_has(&shard->in_charge->wanted, row)) {
			state->waste++;
			return row;
		}
	}
	return RF_NO_ENTRY;
}

bool rf_shard_refetch(struct rf_shard *shard, struct rf_outcome *outcome)
{
	enum rf_rollover rollover = READ_ONCE(shard->panel->decisions.rollover);
	struct rf_rollover_state *state = &shard->rollover;
	rf_entry_t row = RF_NO_ENTRY;

	*outcome = (struct rf_outcome){ .result = RF_MISS_DECLINED };
	if (rollover == RF_ROLLOVER_DEMAND ||
	    (rollover == RF_ROLLOVER_BACKGROUND && !state->credits))
		return false;

	rf_shard_sync(shard);
	if (READ_ONCE(shard->panel->decisions.deputies)) {
		rf_deputy_appoint(shard);
		row = next_ahead(shard);
	}
	if (!row) {
		if (!owes_refetches(shard))
			return false;
		row = rf_most_valued(shard, &shard->in_charge->wanted);
		state->owed -= !!state->owed;
	}

	/* Only unwanted blocks make way, or one wanted block would push out the next. */
	while (!rf_resident_has_room(shard, rf_row_charge(&shard->dir, row))) {
		if (!shard->in_charge->unwanted.count)
			return false;
		rf_resident_evict(shard, rf_victim_unwanted(shard), outcome);
	}
	rf_resident_admit(shard, row, RF_REFETCHED, outcome);
	state->credits -= !!state->credits;
	return true;
}
