// SPDX-License-Identifier: GPL-2.0-only
/* Choosing among blocks by a sample: above all, the one that leaves the real cache. */

#include <linux/kernel.h>

#include "engine/shard/victim.h"

/* The vote is over a sample of the unwanted blocks and a larger one of all. */
#define VOTE_SAMPLE (3 * RF_SAMPLE)

/* An expert with less weight than this is not asked to vote. */
#define MIN_VOTING_WEIGHT (RF_ONE / 256)

/* Voting weights are cut to this many bits, so that the totals fit in 32. */
#define VOTE_BITS 24

#define AGE_BITS 16

/* With the whole panel's opinion to go by, a larger sample finds a better victim. */
#define LEADER_SAMPLE 32

static u32 sample_size(const struct rf_shard *shard)
{
	return shard->leader ? LEADER_SAMPLE : RF_SAMPLE;
}

/* The weight of a row's holders; the more recent row wins a tie. */
static u64 value_of(const struct rf_shard *shard, rf_entry_t row)
{
	u32 holders = rf_row_holders(&shard->dir, row);
	u64 support = shard->leader ? rf_panel_weight_of(shard->panel, holders) >> AGE_BITS :
				      (holders & 1) + (holders >> 1);

	return support << AGE_BITS | (U16_MAX - rf_row_age(&shard->dir, row));
}

/* Neighbouring rows tend to be alike, so a large set is sampled all over. */
static rf_entry_t draw(struct rf_shard *shard, struct rf_set *set)
{
	if (set->count > sample_size(shard))
		rf_set_seek(set, rf_to_entry(rf_random_below(&shard->random, shard->dir.highest)));
	return rf_set_sample(set);
}

/* The sampled row whose value is least, after @flip is xored onto it. */
static rf_entry_t choose(struct rf_shard *shard, struct rf_set *set, u64 flip)
{
	u32 left = min(set->count, sample_size(shard));
	rf_entry_t chosen = draw(shard, set);
	u64 least;

	if (left == 1)
		return chosen;

	least = value_of(shard, chosen) ^ flip;
	while (--left) {
		rf_entry_t row = draw(shard, set);
		u64 value = value_of(shard, row) ^ flip;

		if (value < least) {
			least = value;
			chosen = row;
		}
	}
	return chosen;
}

static rf_entry_t least_valued(struct rf_shard *shard, struct rf_set *set)
{
	return choose(shard, set, 0);
}

rf_entry_t rf_most_valued(struct rf_shard *shard, struct rf_set *set)
{
	return choose(shard, set, U64_MAX);
}

rf_entry_t rf_victim_unwanted(struct rf_shard *shard)
{
	if (READ_ONCE(shard->panel->decisions.plain))
		return draw(shard, &shard->governor->unwanted);
	return least_valued(shard, &shard->governor->unwanted);
}

rf_entry_t rf_victim_any(struct rf_shard *shard)
{
	return least_valued(shard, &shard->evictable);
}

struct ballot {
	unsigned int count;
	rf_entry_t rows[VOTE_SAMPLE];
	u32 totals[VOTE_SAMPLE];
};

static void nominate(struct rf_shard *shard, struct ballot *ballot, struct rf_set *set,
		     unsigned int up_to)
{
	u32 left = set->count;

	while (left-- && ballot->count < up_to)
		ballot->rows[ballot->count++] = draw(shard, set);
}

/* A block gets no vote unless the seat holds it, and then one for each that it outlasts. */
static void cast_votes(struct ballot *ballot, const struct rf_seat *seat, u32 weight)
{
	u64 worth[VOTE_SAMPLE];
	unsigned int i, j;
	u32 held = 0;

	for (i = 0; i < ballot->count; i++) {
		worth[i] = 0;
		if (rf_seat_holds(seat, ballot->rows[i])) {
			worth[i] = rf_seat_worth(seat, ballot->rows[i]);
			held |= BIT(i);
		}
	}

	for (; held; held &= held - 1) {
		u32 rank = 0;

		i = __ffs(held);
		for (j = 0; j < ballot->count; j++)
			rank += worth[j] <= worth[i];
		ballot->totals[i] += rank * weight;
	}
}

rf_entry_t rf_victim_by_vote(struct rf_shard *shard)
{
	const u64 *weight = shard->panel->weights.weight;
	struct ballot ballot = {};
	unsigned int i, loser = 0;

	RF_DEBUG_WARN_ON(!shard->leader);
	nominate(shard, &ballot, &shard->governor->unwanted, RF_SAMPLE);
	nominate(shard, &ballot, &shard->evictable, VOTE_SAMPLE);
	for (i = 0; i < shard->nr_seats; i++)
		if (weight[i] >= MIN_VOTING_WEIGHT)
			cast_votes(&ballot, &shard->seats[i],
				   weight[i] >> (RF_FIXED_SHIFT - VOTE_BITS));

	for (i = 1; i < ballot.count; i++)
		if (ballot.totals[i] < ballot.totals[loser])
			loser = i;
	return ballot.rows[loser];
}
