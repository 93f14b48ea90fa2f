// SPDX-License-Identifier: GPL-2.0-only
/*
 * A shard's part of the real cache: which block leaves it, blocks entering and leaving,
 * the FIFO in which blocks that were read around wait, and refetching.
 *
 * An evictable row is in the shard's set of those, and in the unwanted set of
 * each seat that does not hold it. Dirty and queued rows are in neither.
 */

#include <linux/kernel.h>

#include "engine/shard/shard.h"
#include "engine/shard/state.h"

/*
 * Choosing among blocks by a sample. Nothing in this part changes the real cache.
 */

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

/* Of a sample of @set, which is not empty, the row that the seats most want kept. */
static rf_entry_t most_valued(struct rf_shard *shard, struct rf_set *set)
{
	return choose(shard, set, U64_MAX);
}

/* A row to evict among those that the governor does not hold. There must be one. */
static rf_entry_t unwanted_victim(struct rf_shard *shard)
{
	if (READ_ONCE(shard->panel->decisions.plain))
		return draw(shard, &shard->governor->unwanted);
	return least_valued(shard, &shard->governor->unwanted);
}

/* It looks longer while it has found none, since the shard then gives up until its next tick. */
rf_entry_t rf_resident_find_dead(struct rf_shard *shard)
{
	u32 least_age = READ_ONCE(shard->panel->decisions.dead_age), i;
	u32 most = least_age ? min_t(u32, shard->evictable.count, LEADER_SAMPLE) : 0;
	rf_entry_t oldest = RF_NO_ENTRY;

	for (i = 0; i < most && (!oldest || i < RF_SAMPLE); i++) {
		rf_entry_t row = draw(shard, &shard->evictable);

		if (rf_row_age(&shard->dir, row) >= least_age) {
			oldest = row;
			least_age = rf_row_age(&shard->dir, row) + 1;
		}
	}
	shard->has_dead = oldest;
	return oldest;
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

/* A row to evict among all that are evictable. There must be one. Only the leader votes. */
static rf_entry_t victim_by_vote(struct rf_shard *shard)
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

/*
 * Entering and leaving. Each change reports itself in @outcome.
 */

static bool has_room(const struct rf_shard *shard, u32 charge)
{
	return shard->used + charge <= shard->capacity && shard->nr_resident < shard->max_resident;
}

static void become_evictable(struct rf_shard *shard, rf_entry_t row)
{
	u32 holders = rf_row_holders(&shard->dir, row);
	unsigned int i;

	if (!rf_row_evictable(&shard->dir, row))
		return;
	rf_set_add(&shard->evictable, row);
	for (i = 0; i < shard->nr_seats; i++)
		if (!(holders & BIT(i)))
			rf_set_add(&shard->seats[i].unwanted, row);
}

static void cease_evictable(struct rf_shard *shard, rf_entry_t row)
{
	u32 holders = rf_row_holders(&shard->dir, row);
	unsigned int i;

	rf_set_remove(&shard->evictable, row);
	for (i = 0; i < shard->nr_seats; i++)
		if (!(holders & BIT(i)))
			rf_set_remove(&shard->seats[i].unwanted, row);
}

/* No seat wants @row any more, so it will not be refetched. */
static void stop_wanting(struct rf_shard *shard, rf_entry_t row)
{
	u32 holders = rf_row_holders(&shard->dir, row);

	for (; holders; holders &= holders - 1)
		rf_set_remove(&shard->seats[__ffs(holders)].wanted, row);
}

/* @row is absent, and there is room for it. */
static void admit(struct rf_shard *shard, rf_entry_t row, enum rf_presence presence,
		  struct rf_outcome *outcome)
{
	RF_DEBUG_WARN_ON(rf_row_resident(&shard->dir, row));
	RF_DEBUG_WARN_ON(!has_room(shard, rf_row_charge(&shard->dir, row)));
	stop_wanting(shard, row);
	rf_row_marks(&shard->dir, row)->presence = presence;
	become_evictable(shard, row);
	shard->used += rf_row_charge(&shard->dir, row);
	shard->nr_resident++;

	outcome->result = RF_MISS_ADMITTED;
	outcome->block = rf_row_block(&shard->dir, row);
	outcome->entry = row;
}

static void leave(struct rf_shard *shard, rf_entry_t row)
{
	struct rf_marks *marks = rf_row_marks(&shard->dir, row);

	cease_evictable(shard, row);
	shard->ahead.nr_queued -= marks->presence == RF_QUEUED;
	marks->presence = RF_ABSENT;
	marks->dirty = false;
	rf_set_remove(&shard->dirty, row);
	shard->used -= rf_row_charge(&shard->dir, row);
	shard->nr_resident--;
	rf_directory_release(&shard->dir, row);
}

/* @row is evictable. The seats that hold it now want it back. */
static void evict(struct rf_shard *shard, rf_entry_t row, struct rf_outcome *outcome)
{
	u32 holders = rf_row_holders(&shard->dir, row);

	/* This would lose data, so every build checks it. */
	WARN_ON_ONCE(rf_row_marks(&shard->dir, row)->dirty);
	RF_DEBUG_WARN_ON(!rf_row_evictable(&shard->dir, row));
	outcome->evictions++;
	outcome->victim = rf_row_block(&shard->dir, row);
	outcome->victim_slot = rf_slot_in_line(shard, rf_row_slot(&shard->dir, row), outcome->victim);

	for (; holders; holders &= holders - 1)
		rf_set_add(&shard->seats[__ffs(holders)].wanted, row);
	leave(shard, row);
}

static void unqueue(struct rf_shard *shard, rf_entry_t row)
{
	rf_row_marks(&shard->dir, row)->presence = RF_AHEAD;
	shard->ahead.nr_queued--;
	become_evictable(shard, row);
}

void rf_resident_first_use(struct rf_shard *shard, rf_entry_t row, struct rf_outcome *outcome)
{
	struct rf_marks *marks = rf_row_marks(&shard->dir, row);

	if (marks->presence == RF_QUEUED)
		unqueue(shard, row);
	if (marks->presence == RF_AHEAD)
		outcome->result = RF_HIT_AHEAD;
	else
		outcome->result = marks->presence == RF_PREFETCHED ? RF_HIT_PREFETCHED : RF_HIT_REFETCHED;
	marks->presence = RF_ACCESSED;
}

/* Takes the FIFO's oldest cell. Returns its row if that has now become unwanted. */
static rf_entry_t pop_ahead(struct rf_shard *shard)
{
	struct rf_ahead_fifo *fifo = &shard->ahead;
	rf_entry_t row = rf_to_entry(rf_column_get(&fifo->ring, fifo->oldest));

	RF_DEBUG_WARN_ON(!fifo->length);
	if (++fifo->oldest == fifo->room)
		fifo->oldest = 0;
	fifo->length--;
	if (rf_row_marks(&shard->dir, row)->presence != RF_QUEUED)
		return RF_NO_ENTRY;

	unqueue(shard, row);
	return rf_set_has(&shard->governor->unwanted, row) ? row : RF_NO_ENTRY;
}

static void append_cell(struct rf_ahead_fifo *fifo, rf_entry_t row)
{
	RF_DEBUG_WARN_ON(fifo->length == fifo->room);
	rf_column_set(&fifo->ring, (fifo->oldest + fifo->length++) % fifo->room, rf_entry_nr(row));
}

/* How many stale cells of the FIFO one eviction may pass over. */
#define MAX_STALE_CELLS 256

/* An unwanted block; failing that the oldest that was read around; failing that any clean one. */
static rf_entry_t choose_victim(struct rf_shard *shard)
{
	unsigned int cells;

	if (shard->leader && shard->panel->tuning.master == RF_MASTER_VOTE &&
	    shard->panel->tuning.pin == RF_NOT_PINNED && shard->evictable.count &&
	    (shard->governor->unwanted.count || !shard->ahead.length))
		return victim_by_vote(shard);

	if (shard->governor->unwanted.count)
		return unwanted_victim(shard);

	for (cells = 0; shard->ahead.length && cells < MAX_STALE_CELLS; cells++) {
		rf_entry_t row = pop_ahead(shard);

		if (row)
			return row;
	}
	return shard->evictable.count ? least_valued(shard, &shard->evictable) : RF_NO_ENTRY;
}

/* A miss was admitted. It moves the FIFO on by a cell, so that no unused block stays for long. */
static void age_ahead(struct rf_shard *shard)
{
	struct rf_ahead_fifo *fifo = &shard->ahead;

	if (!fifo->length)
		return;
	if (fifo->length == fifo->room)
		pop_ahead(shard);
	append_cell(fifo, RF_NO_ENTRY);
}

/* Evicts a dead line, whatever the experts think of it, and they will not get it refetched. */
static bool evict_dead(struct rf_shard *shard, struct rf_outcome *outcome)
{
	rf_entry_t row = shard->has_dead ? rf_resident_find_dead(shard) : RF_NO_ENTRY;
	bool held = row && rf_row_holders(&shard->dir, row);

	if (row)
		evict(shard, row, outcome);
	if (held)
		stop_wanting(shard, row);
	return row;
}

/* Evicts until @charge fits. False if nothing more can leave. */
static bool make_room(struct rf_shard *shard, u32 charge, struct rf_outcome *outcome)
{
	if (!has_room(shard, charge))
		evict_dead(shard, outcome);
	while (!has_room(shard, charge)) {
		rf_entry_t victim = choose_victim(shard);

		if (!victim)
			return false;
		evict(shard, victim, outcome);
	}
	return true;
}

void rf_resident_miss(struct rf_shard *shard, rf_entry_t row, bool decline,
		      struct rf_outcome *outcome)
{
	if (!decline && make_room(shard, shard->access.charge, outcome)) {
		admit(shard, row, RF_ACCESSED, outcome);
		age_ahead(shard);
	} else {
		stop_wanting(shard, row);
		outcome->result = RF_MISS_DECLINED;
	}
}

bool rf_shard_stores_nothing(const struct rf_shard *shard)
{
	return READ_ONCE(shard->panel->decisions.costs.price) == RF_PROHIBITIVE_PRICE;
}

bool rf_shard_admit_ahead(struct rf_shard *shard, rf_block_t block, struct rf_outcome *outcome)
{
	rf_block_t line = rf_line_of(block, shard->line_shift);
	rf_entry_t row, victim = RF_NO_ENTRY;

	*outcome = (struct rf_outcome){ .result = RF_MISS_DECLINED, .block = block };
	rf_shard_sync(shard);
	if (!shard->ahead.room || rf_shard_stores_nothing(shard))
		return false;
	row = rf_directory_find(&shard->dir, line);
	if (row && rf_row_resident(&shard->dir, row))
		return false;

	if (shard->ahead.length == shard->ahead.room)
		victim = pop_ahead(shard);
	if (!has_room(shard, 1)) {
		if (!victim && !shard->evictable.count)
			return false;
		if (!victim)
			victim = shard->governor->unwanted.count ?
				 unwanted_victim(shard) :
				 least_valued(shard, &shard->evictable);
		evict(shard, victim, outcome);
	}

	if (!row)
		row = rf_shard_add_row(shard, line);
	append_cell(&shard->ahead, row);
	shard->ahead.nr_queued++;
	admit(shard, row, RF_QUEUED, outcome);
	outcome->block = block;
	return true;
}

bool rf_shard_may_prefetch(const struct rf_shard *shard)
{
	return has_room(shard, 1) || shard->has_dead ||
	       shard->governor->unwanted.count > shard->max_resident / RF_AHEAD_SHARE;
}

bool rf_shard_admit_prefetched(struct rf_shard *shard, rf_block_t block, struct rf_outcome *outcome)
{
	rf_block_t line = rf_line_of(block, shard->line_shift);
	rf_entry_t row;

	*outcome = (struct rf_outcome){ .result = RF_MISS_DECLINED, .block = block };
	rf_shard_sync(shard);
	row = rf_directory_find(&shard->dir, line);
	if (row && rf_row_resident(&shard->dir, row))
		return false;
	if (!has_room(shard, 1) && !evict_dead(shard, outcome)) {
		if (!rf_shard_may_prefetch(shard))
			return false;
		evict(shard, unwanted_victim(shard), outcome);
	}

	row = row ?: rf_shard_add_row(shard, line);
	rf_row_stamp(&shard->dir, row);
	admit(shard, row, RF_PREFETCHED, outcome);
	outcome->block = block;
	return true;
}

/*
 * Rollover: earning credits, and spending them on the wanted blocks whose holders weigh most.
 */

static bool has_work(const struct rf_shard *shard)
{
	enum rf_rollover rollover = READ_ONCE(shard->panel->decisions.rollover);

	return shard->governor->wanted.count &&
	       (rollover == RF_ROLLOVER_INSTANT ||
		(rollover == RF_ROLLOVER_BACKGROUND && shard->credits));
}

bool rf_rollover_observe(struct rf_shard *shard, const struct rf_outcome *outcome)
{
	const struct rf_decisions *decisions = &shard->panel->decisions;
	u64 credits = rf_outcome_hit(outcome) ? READ_ONCE(decisions->refetch_per_hit) :
						READ_ONCE(decisions->refetch_per_miss);

	credits += (u64)shard->unpaid_repeats * READ_ONCE(decisions->refetch_per_hit);
	shard->unpaid_repeats = 0;
	/* Credits beyond what is wanted lapse. */
	if (READ_ONCE(decisions->rollover) == RF_ROLLOVER_BACKGROUND)
		shard->credits = min_t(u64, shard->credits + credits, shard->governor->wanted.count);
	return has_work(shard);
}

static rf_entry_t next_wanted(struct rf_shard *shard)
{
	rf_shard_sync(shard);
	return has_work(shard) ? most_valued(shard, &shard->governor->wanted) : RF_NO_ENTRY;
}

bool rf_shard_refetch(struct rf_shard *shard, struct rf_outcome *outcome)
{
	rf_entry_t row = next_wanted(shard);

	*outcome = (struct rf_outcome){ .result = RF_MISS_DECLINED };
	if (!row || rf_shard_stores_nothing(shard))
		return false;

	/* Only unwanted blocks make way, or one wanted block would push out the next. */
	while (!has_room(shard, rf_row_charge(&shard->dir, row))) {
		if (!shard->governor->unwanted.count)
			return false;
		evict(shard, unwanted_victim(shard), outcome);
	}
	admit(shard, row, RF_REFETCHED, outcome);
	shard->credits -= !!shard->credits;
	return true;
}

bool rf_shard_take_wanted(struct rf_shard *shard, rf_block_t *block)
{
	rf_entry_t row = next_wanted(shard);

	if (!row)
		return false;
	*block = rf_row_block(&shard->dir, row);
	stop_wanting(shard, row);
	shard->credits -= !!shard->credits;
	return true;
}

/*
 * What the core does to a resident block, and asks about it.
 */

void rf_shard_bind(struct rf_shard *shard, rf_entry_t entry, rf_slot_t slot)
{
	RF_DEBUG_WARN_ON(!rf_row_resident(&shard->dir, entry));
	rf_row_set_slot(&shard->dir, entry, rf_to_slot(rf_slot_nr(slot) >> shard->line_shift));
}

static rf_entry_t find_resident(const struct rf_shard *shard, rf_block_t block)
{
	rf_entry_t row = rf_directory_find(&shard->dir, rf_line_of(block, shard->line_shift));

	return row && rf_row_resident(&shard->dir, row) ? row : RF_NO_ENTRY;
}

static void describe(const struct rf_shard *shard, rf_entry_t row, rf_block_t block,
		     struct rf_resident *resident)
{
	const struct rf_directory *dir = &shard->dir;

	*resident = (struct rf_resident){
		.block = block,
		.slot = rf_slot_in_line(shard, rf_row_slot(dir, row), block),
		.dirty = rf_row_marks(dir, row)->dirty,
		.ahead = rf_row_marks(dir, row)->presence >= RF_PREFETCHED,
		.age = min_t(u32, rf_row_age(dir, row), U8_MAX),
	};
}

bool rf_shard_lookup(const struct rf_shard *shard, rf_block_t block, struct rf_resident *resident)
{
	rf_entry_t row = find_resident(shard, block);

	if (!row)
		return false;
	describe(shard, row, block, resident);
	return true;
}

bool rf_shard_drop(struct rf_shard *shard, rf_block_t block, struct rf_resident *resident)
{
	rf_entry_t row = rf_directory_find(&shard->dir, rf_line_of(block, shard->line_shift));

	if (!row)
		return false;
	if (!rf_row_resident(&shard->dir, row)) {
		stop_wanting(shard, row);
		return false;
	}
	describe(shard, row, block, resident);
	leave(shard, row);
	return true;
}

bool rf_shard_set_dirty(struct rf_shard *shard, rf_block_t block, bool dirty)
{
	rf_entry_t row = find_resident(shard, block);

	if (!row)
		return false;
	cease_evictable(shard, row);
	rf_row_marks(&shard->dir, row)->dirty = dirty;
	rf_set_remove(&shard->dirty, row);
	if (dirty)
		rf_set_add(&shard->dirty, row);
	become_evictable(shard, row);
	return true;
}

static rf_entry_t next_resident(const struct rf_shard *shard, u32 after)
{
	while (after++ < shard->dir.highest)
		if (rf_row_resident(&shard->dir, rf_to_entry(after)))
			return rf_to_entry(after);
	return RF_NO_ENTRY;
}

bool rf_shard_next(struct rf_shard *shard, u32 *cursor, bool dirty_only, struct rf_resident *resident)
{
	rf_entry_t row = RF_NO_ENTRY;

	if (*cursor < shard->dir.highest)
		row = dirty_only ? rf_set_after(&shard->dirty, *cursor) : next_resident(shard, *cursor);
	if (!row)
		return false;
	*cursor = rf_entry_nr(row);
	describe(shard, row, rf_row_block(&shard->dir, row), resident);
	return true;
}

u32 rf_shard_nr_resident(const struct rf_shard *shard)
{
	return shard->nr_resident;
}

u64 rf_shard_capacity(const struct rf_shard *shard)
{
	return shard->capacity;
}
