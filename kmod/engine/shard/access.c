// SPDX-License-Identifier: GPL-2.0-only
/*
 * One access, from the core's call to its outcome. The calls are at the end.
 *
 * A hit that is a repeat is only counted. Any other access is priced, is shown to each
 * seat, teaches the panel if this is the leader, and then meets the real cache. On a
 * miss, resident.c admits or declines the block.
 */

#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "engine/shard/shard.h"
#include "engine/shard/state.h"

/*
 * Repeats, and the periods that bound them. shard.h says what they are.
 */

/* A period lasts for this fraction of a cacheful of misses, or this many cachefuls of repeats. */
#define MISS_SHARE 128
#define REPEATED_CACHEFULS 4

static bool was_shown(const struct rf_repeats *repeats, rf_entry_t row)
{
	return repeats->shown[rf_entry_nr(row) / 64] & BIT_ULL(rf_entry_nr(row) % 64);
}

/* The next hit of @row is shown to the seats, whatever they have seen. */
static void show_next_hit(struct rf_repeats *repeats, rf_entry_t row)
{
	repeats->shown[rf_entry_nr(row) / 64] &= ~BIT_ULL(rf_entry_nr(row) % 64);
}

/* The period must have repeats left. */
static __always_inline bool is_repeat(const struct rf_repeats *repeats,
				      const struct rf_directory *dir, rf_entry_t row)
{
	return was_shown(repeats, row) &&
	       rf_row_marks(dir, row)->presence == RF_ACCESSED &&
	       rf_row_holders(dir, row) == repeats->everyone;
}

static void begin_period(struct rf_shard *shard)
{
	struct rf_repeats *repeats = &shard->repeats;

	memset(repeats->shown, 0, rf_repeats_bytes(shard->dir.nr_entries));
	repeats->repeats_left = min_t(u64, (u64)shard->max_resident * REPEATED_CACHEFULS, U32_MAX);
	repeats->misses_left = DIV_ROUND_UP(shard->max_resident, MISS_SHARE);
}

/* The seats were shown @row. Those in @hit held it, and so did the real cache if @resident. */
static void note_shown(struct rf_shard *shard, rf_entry_t row, u32 hit, bool resident)
{
	struct rf_repeats *repeats = &shard->repeats;
	u64 *word = &repeats->shown[rf_entry_nr(row) / 64];
	u64 bit = BIT_ULL(rf_entry_nr(row) % 64);

	if (resident && hit == repeats->everyone) {
		if (!repeats->repeats_left)
			begin_period(shard);
		*word |= bit;
	} else if (repeats->repeats_left) {
		*word &= ~bit;
		if (!resident && !--repeats->misses_left)
			repeats->repeats_left = 0;
	}
}

/* Blocks that came in a row mostly have rows in a row, which saves the hash. */
static __always_inline rf_entry_t find_after(const struct rf_directory *dir, rf_entry_t row,
					     rf_block_t block)
{
	rf_entry_t next = rf_to_entry(rf_entry_nr(row) + 1);

	if (rf_entry_nr(row) < dir->highest && rf_row_block(dir, next) == block &&
	    rf_row_resident(dir, next))
		return next;
	return rf_directory_find(dir, block);
}

/* @row is that of @block, which repeats. */
static __always_inline u32 count_run(const struct rf_repeats *repeats,
				     const struct rf_directory *dir, rf_entry_t row,
				     rf_block_t block, u32 most)
{
	u32 first = rf_slot_nr(rf_row_slot(dir, row)), count;

	for (count = 1; count < most; count++) {
		row = find_after(dir, row, rf_block_add(block, count));
		if (!row || !is_repeat(repeats, dir, row) ||
		    rf_slot_nr(rf_row_slot(dir, row)) != first + count)
			break;
	}
	return count;
}

/* @block, in @row, is a repeat. How many of the @most from it on are, in neighbouring slots. */
static noinline u32 run_of_repeats(const struct rf_repeats *repeats, const struct rf_directory *dir,
				   rf_entry_t row, rf_block_t block, u32 most)
{
	most = min(most, repeats->repeats_left);

	/* Twice, so that the loop is compiled for each kind of row. */
	if (dir->compact) /* NOLINT(bugprone-branch-clone) */
		return count_run(repeats, dir, row, block, most);
	return count_run(repeats, dir, row, block, most);
}

static void count_repeats(struct rf_shard *shard, u32 count)
{
	RF_DEBUG_WARN_ON(count > shard->repeats.repeats_left);
	shard->repeats.repeats_left -= count;
	shard->unpaid_repeats += count;
	if (shard->leader)
		shard->panel->accesses += count;
}

/*
 * What an access costs at the origin, and whether storing its block pays.
 */

/* The cost of positioning for a read with these RF_ACCESS_* @flags. */
static u32 positioning_cost(const struct rf_shard *shard, unsigned int flags)
{
	const struct rf_engine_costs *costs = &shard->panel->decisions.costs;

	return flags & RF_ACCESS_STREAM ? READ_ONCE(costs->next) :
					  RF_COST_ONE - READ_ONCE(costs->block);
}

/* One block's share of the cost of a read of @size blocks. */
static u32 read_cost(const struct rf_shard *shard, u32 size, unsigned int flags)
{
	u32 cost = READ_ONCE(shard->panel->decisions.costs.block) +
		   positioning_cost(shard, flags) / size;

	return min(cost, RF_COST_ONE);
}

/*
 * The C that the experts see, of an access whose read_cost() is @cost. While they count
 * misses it is that of a nominal hard disk, so that their counts depend on the trace alone.
 */
static u32 expert_cost(const struct rf_shard *shard, u32 size, u32 cost)
{
	const u32 transfer = RF_COST_ONE / 256;

	if (READ_ONCE(shard->panel->decisions.loss) == RF_LOSS_TIME)
		return cost;
	return transfer + (RF_COST_ONE - transfer) / size;
}

static bool has_price(const struct rf_shard *shard)
{
	return READ_ONCE(shard->panel->decisions.costs.price);
}

static void start_trial(struct rf_shard *shard, rf_entry_t row, unsigned int kind, bool pays,
			u32 cost)
{
	u8 *trial = &rf_wide_row(&shard->dir, row)->trial;

	if (*trial && pays)
		rf_panel_pay_trial(shard->panel, *trial - 1, cost);
	*trial = kind + 1;
	rf_panel_start_trial(shard->panel, kind);
}

/*
 * Whether to leave the block of @row out of the store, at an access whose
 * read_cost() is @cost. The seats have not seen that access yet. It is kept
 * out of line, so that an access without a price makes no call.
 */
static noinline bool too_dear(struct rf_shard *shard, rf_entry_t row, u32 cost, unsigned int flags)
{
	const struct rf_decisions *decisions = &shard->panel->decisions;
	bool known = rf_row_resident(&shard->dir, row) || rf_seat_holds(shard->governor, row);
	bool write = flags & RF_ACCESS_WRITE;
	unsigned int kind = rf_access_kind(write, known, cost);
	u32 break_even = READ_ONCE(decisions->break_even[kind]);

	if (shard->leader)
		start_trial(shard, row, kind, known && !write, cost);
	/* Whoever chose write-back does not want to wait for the origin, even in a stream. */
	if (flags & RF_ACCESS_ABSORB)
		break_even = min(break_even + RF_COST_ONE, RF_PROHIBITIVE_PRICE - 1);
	return break_even < READ_ONCE(decisions->costs.price);
}

static void judge_price(struct rf_shard *shard, rf_entry_t row, u32 cost, unsigned int flags,
			struct rf_outcome *outcome)
{
	if (has_price(shard) && !(flags & (RF_ACCESS_QUIET | RF_ACCESS_DECLINE)))
		outcome->too_dear = too_dear(shard, row, cost, flags);
}

/* The trial of a write is settled by the next read, which therefore must be no repeat. */
static void await_read(struct rf_shard *shard, rf_entry_t row, unsigned int flags)
{
	if (flags & RF_ACCESS_WRITE && shard->leader && shard->repeats.shown && has_price(shard))
		show_next_hit(&shard->repeats, row);
}

/*
 * An access that is no repeat: the seats see it, the panel learns, and the real cache acts.
 */

/* Rows are stamped with a clock that ticks this often per cacheful of accesses. */
#define TICKS_PER_CAPACITY 8

/* The automatic rates of an object cache follow the objects that it holds, from here up. */
#define MIN_OBJECT_SCALE 64

static void tick(struct rf_shard *shard)
{
	u32 scale = shard->max_resident;

	if (shard->seat_spec.sized) {
		scale = max_t(u32, shard->nr_resident, MIN_OBJECT_SCALE);
		if (shard->leader)
			rf_panel_rescale(shard->panel, scale);
	}
	shard->until_tick = DIV_ROUND_UP(scale, TICKS_PER_CAPACITY);
	rf_directory_tick(&shard->dir);
	if (shard->leader && !shard->seat_spec.sized)
		rf_panel_tick(shard->panel);
	rf_resident_find_dead(shard);
}

static void show_to_seats(struct rf_shard *shard, rf_entry_t row, u32 holders)
{
	unsigned int i;

	for (i = 0; i < shard->nr_seats; i++) {
		struct rf_seat *seat = &shard->seats[i];

		if (holders & seat->bit) {
			rf_seat_hit(seat, row);
			continue;
		}
		/* The experts do without the room that speculative blocks take. */
		seat->expert->capacity = shard->seat_spec.capacity - shard->ahead.nr_queued;
		rf_seat_miss(seat, row);
	}
}

/* A block that the core declined or dropped is missing through no fault of the master's. */
static bool master_missed(const struct rf_shard *shard, rf_entry_t row, u32 hit)
{
	if (hit & shard->governor->bit)
		return rf_set_has(&shard->governor->wanted, row);
	return !row || !rf_row_resident(&shard->dir, row);
}

/* The experts in @missed have missed @block. Returns those of them that must seek for it. */
static u32 note_visit(struct rf_visits *visits, rf_block_t block, u32 missed)
{
	u64 extent = rf_block_nr(block) / RF_EXTENT_BLOCKS;
	struct rf_visit *visit = &visits->table[rf_scale(rf_mix(extent), visits->size)];

	if (visit->extent != (u32)extent)
		*visit = (struct rf_visit){ .extent = extent };
	missed &= ~visit->missed;
	visit->missed |= missed;
	return missed;
}

/* A request that is longer than an extent shares its positioning among its extents. */
static void add_time_loss(struct rf_shard *shard, unsigned int flags, struct rf_lesson *lesson)
{
	if (shard->seat_spec.sized) {
		lesson->transfer_cost = RF_COST_ONE;
		return;
	}
	lesson->transfer_cost = READ_ONCE(shard->panel->decisions.costs.block);
	lesson->seeking = note_visit(&shard->visits, shard->access.block, lesson->missed);
	lesson->seek_cost = positioning_cost(shard, flags) * RF_EXTENT_BLOCKS /
			    max_t(u32, shard->access.size, RF_EXTENT_BLOCKS);
}

static void learn(struct rf_shard *shard, rf_entry_t row, u32 hit, unsigned int flags,
		  struct rf_outcome *outcome)
{
	struct rf_lesson lesson = {};

	if (!shard->leader || flags & RF_ACCESS_QUIET)
		return;
	if (unlikely(shard->panel->prior_due) && shard->governor->unwanted.count)
		rf_panel_apply_prior(shard->panel);
	lesson.missed = ~hit & (BIT_ULL(shard->nr_seats) - 1);
	lesson.real_miss = master_missed(shard, row, hit);
	if (shard->panel->tuning.loss == RF_LOSS_TIME && !(flags & RF_ACCESS_WRITE))
		add_time_loss(shard, flags, &lesson);
	outcome->missed = lesson.missed;
	outcome->switched = rf_panel_learn(shard->panel, &lesson);
	rf_shard_sync(shard);
}

static void update_real_cache(struct rf_shard *shard, rf_entry_t row, unsigned int flags,
			      struct rf_outcome *outcome)
{
	enum rf_presence presence = rf_row_marks(&shard->dir, row)->presence;

	if (presence == RF_ABSENT) {
		rf_resident_miss(shard, row, flags & RF_ACCESS_DECLINE || outcome->too_dear, outcome);
		return;
	}
	outcome->entry = row;
	outcome->slot = rf_row_slot(&shard->dir, row);
	if (presence != RF_ACCESSED)
		rf_resident_first_use(shard, row, outcome);
}

static void access_row(struct rf_shard *shard, rf_entry_t row, unsigned int flags,
		       struct rf_outcome *outcome)
{
	u32 hit = rf_row_holders(&shard->dir, row);

	if (shard->leader && !(flags & (RF_ACCESS_WRITE | RF_ACCESS_QUIET)))
		rf_panel_note_read(shard->panel, hit ? rf_row_age(&shard->dir, row) : 0,
				   rf_row_marks(&shard->dir, row)->presence != RF_ACCESSED);
	rf_row_stamp(&shard->dir, row);
	show_to_seats(shard, row, hit);
	learn(shard, row, hit, flags, outcome);
	update_real_cache(shard, row, flags, outcome);
	if (shard->repeats.shown)
		note_shown(shard, row, hit, rf_outcome_hit(outcome));
	if (!(flags & (RF_ACCESS_QUIET | RF_ACCESS_DECLINE)))
		outcome->refetch_due = rf_rollover_observe(shard, outcome);
}

/* An object keeps the size that it came with, for as long as it has a row. */
static void access_object(struct rf_shard *shard, rf_entry_t row, u32 size, unsigned int flags,
			  struct rf_outcome *outcome)
{
	if (!row && size > shard->capacity) {
		outcome->result = RF_MISS_SKIPPED;
		learn(shard, row, 0, flags, outcome);
		return;
	}
	if (!row) {
		row = rf_shard_add_row(shard, shard->access.block);
		shard->dir.sizes[rf_entry_nr(row)] = max(size, 1U);
	}
	shard->access.size = rf_row_charge(&shard->dir, row);
	shard->access.charge = shard->access.size;
	shard->access.cost = RF_COST_ONE;
	access_row(shard, row, flags, outcome);
}

static void access_block(struct rf_shard *shard, rf_entry_t row, u32 size, unsigned int flags,
			 struct rf_outcome *outcome)
{
	u32 cost = read_cost(shard, size, flags);

	shard->access.size = size;
	shard->access.charge = 1;
	shard->access.cost = expert_cost(shard, size, cost);
	judge_price(shard, row, cost, flags, outcome);
	access_row(shard, row, flags, outcome);
	await_read(shard, row, flags);
}

static u32 request_blocks(u32 size)
{
	return clamp_t(u32, size, 1, RF_MAX_REQUEST_BLOCKS);
}

/* Field by field, since clearing all of it compiles to a slow string instruction. */
static void start_outcome(struct rf_outcome *outcome, rf_block_t block)
{
	outcome->result = RF_HIT;
	outcome->block = block;
	outcome->evictions = 0;
	outcome->missed = 0;
	outcome->too_dear = false;
	outcome->switched = false;
	outcome->refetch_due = false;
}

static noinline void show_access(struct rf_shard *shard, rf_block_t block, u32 size,
				 unsigned int flags, struct rf_outcome *outcome, rf_entry_t row)
{
	/* A change of seats may free the row. */
	if (rf_shard_sync(shard))
		row = rf_directory_find(&shard->dir, block);
	if (unlikely(!--shard->until_tick))
		tick(shard);

	shard->access.block = block;
	shard->access.now++;
	if (shard->seat_spec.sized)
		access_object(shard, row, size, flags, outcome);
	else
		access_block(shard, row ?: rf_shard_add_row(shard, block), request_blocks(size),
			     flags, outcome);
}

/*
 * The core's calls. Each finds the row, and counts a repeat or shows the access.
 */

static __always_inline void access_line(struct rf_shard *shard, rf_block_t block, u32 size,
					unsigned int flags, struct rf_outcome *outcome)
{
	rf_entry_t row;

	start_outcome(outcome, block);
	row = rf_directory_find(&shard->dir, block);
	if (row && shard->repeats.repeats_left && !(flags & RF_ACCESS_QUIET) &&
	    is_repeat(&shard->repeats, &shard->dir, row)) {
		outcome->slot = rf_row_slot(&shard->dir, row);
		outcome->entry = row;
		count_repeats(shard, 1);
		/* A read may find its block missing from a longer line. */
		if (flags & RF_ACCESS_WRITE || shard->line_shift) {
			judge_price(shard, row, read_cost(shard, request_blocks(size), flags),
				    flags, outcome);
			await_read(shard, row, flags);
		}
		return;
	}
	show_access(shard, block, size, flags, outcome, row);
}

static void find_again(struct rf_shard *shard, rf_block_t line, struct rf_outcome *outcome)
{
	rf_entry_t row = rf_directory_find(&shard->dir, line);

	outcome->result = row && rf_row_resident(&shard->dir, row) ? RF_HIT : RF_MISS_DECLINED;
	if (outcome->result == RF_HIT)
		outcome->slot = rf_row_slot(&shard->dir, row);
	outcome->evictions = 0;
	outcome->switched = false;
	outcome->refetch_due = false;
}

static noinline void access_in_long_line(struct rf_shard *shard, rf_block_t block, u32 size,
					 unsigned int flags, struct rf_outcome *outcome)
{
	rf_block_t line = rf_line_of(block, shard->line_shift);

	if (flags & RF_ACCESS_SAME_LINE)
		find_again(shard, line, outcome);
	else
		access_line(shard, line, size, flags, outcome);
	outcome->block = block;
	if (rf_outcome_hit(outcome))
		outcome->slot = rf_slot_in_line(shard, outcome->slot, block);
}

void rf_shard_access(struct rf_shard *shard, rf_block_t block, u32 size, unsigned int flags,
		     struct rf_outcome *outcome)
{
	if (shard->line_shift)
		access_in_long_line(shard, block, size, flags, outcome);
	else
		access_line(shard, block, size, flags, outcome);
}

struct rf_slot_run rf_shard_repeat(struct rf_shard *shard, rf_block_t block, u32 most)
{
	struct rf_slot_run run = {};
	rf_entry_t row;

	if (!shard->repeats.repeats_left || shard->line_shift)
		return run;
	row = rf_directory_find(&shard->dir, block);
	if (!row || !is_repeat(&shard->repeats, &shard->dir, row))
		return run;
	run.first = rf_row_slot(&shard->dir, row);
	run.count = most > 1 ? run_of_repeats(&shard->repeats, &shard->dir, row, block, most) : 1;
	count_repeats(shard, run.count);
	return run;
}

bool rf_shard_line_repeats(const struct rf_shard *shard, rf_block_t block, rf_slot_t *slot)
{
	rf_entry_t row;

	/* In the leader, each read of a longer line is a trial of the price. */
	if (!shard->repeats.repeats_left || (shard->leader && has_price(shard)))
		return false;
	row = rf_directory_find(&shard->dir, rf_line_of(block, shard->line_shift));
	if (!row || !is_repeat(&shard->repeats, &shard->dir, row))
		return false;
	*slot = rf_slot_in_line(shard, rf_row_slot(&shard->dir, row), block);
	return true;
}

void rf_shard_repeat_line(struct rf_shard *shard)
{
	count_repeats(shard, 1);
}
