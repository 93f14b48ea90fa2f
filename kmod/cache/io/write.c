// SPDX-License-Identifier: GPL-2.0-only
/*
 * Writes. A write takes the range lock first and makes its accesses under it,
 * so overlapping writes and fills reach both devices in one order.
 *
 * A clean slot is empty while its block is being written, and becomes valid
 * again only if both devices took the data. A dirty block is written in the
 * store alone, whatever the mode: the origin gets it from the cleaner.
 *
 * With checksums, all that goes to the store is summed from a private copy. To sum a
 * block that is written in part, its slot is first read and verified.
 *
 * Each step stands above the one that leads to it, so read this file from its end.
 */

#include "cache/io/verify.h"

static bool overwrites_dirty(const struct rf_cell *cell)
{
	return (cell->flags & (RF_CELL_STORE | RF_CELL_DIRTIED)) == RF_CELL_STORE;
}

static void undo_dirtying(struct rf_plan *plan, u32 pos)
{
	struct rf_cell *cell = &plan->cells[pos];

	if (cell->flags & RF_CELL_DIRTIED) {
		rf_block_mark_clean(plan->core, plan->shard, rf_plan_block(plan, pos), cell->slot);
		cell->flags &= ~(RF_CELL_DIRTIED | RF_CELL_STORE);
	}
}

/* A dirty block keeps its old sum after a write that has failed, unless that did reach it. */
static void keep_sums_of_what_landed(struct rf_plan *plan)
{
	struct rf_sum_table *sums = rf_plan_io(plan)->sums;
	u32 pos, found;

	for (pos = 0; pos < plan->range.count; pos++) {
		struct rf_cell *cell = &plan->cells[pos];

		if (overwrites_dirty(cell) && cell->sum &&
		    !rf_sums_read_slot(sums, rf_plan_block(plan, pos), cell->slot, &found,
				       (struct rf_part){}, NULL) && found == cell->sum)
			rf_sum_set(sums, cell->slot, found, true);
	}
}

/* The origin can stand in for the store, except for blocks that were dirty already. */
static void store_refused(struct rf_request *request)
{
	rf_plan_each(&request->plan, rf_plan_whole(&request->plan), undo_dirtying);
	if (rf_plan_count(&request->plan, RF_CELL_STORE)) {
		keep_sums_of_what_landed(&request->plan);
		rf_request_end(request, BLK_STS_IOERR);
		return;
	}
	rf_request_pass_on(request);
	rf_request_then(request, rf_request_end_as_origin);
}

static bool log_dirty_blocks(struct rf_plan *plan)
{
	u32 i;

	for (i = 0; i < plan->range.count; i++)
		if (plan->cells[i].flags & RF_CELL_STORE &&
		    !rf_dirty_log(rf_plan_io(plan)->dirty, rf_plan_block(plan, i),
				  plan->cells[i].slot, plan->cells[i].sum))
			return false;
	return true;
}

static void end_dirty_write(struct rf_request *request)
{
	struct rf_dirty *dirty = rf_request_io(request)->dirty;
	struct bio *bio = request->bio;

	if (request->origin_status || !(bio->bi_opf & REQ_FUA)) {
		rf_request_end_as_origin(request);
		return;
	}
	rf_request_free(request);
	rf_dirty_end_when_durable(dirty, bio);
}

static void commit_and_log(struct rf_request *request)
{
	do {
		if (rf_dirty_commit(rf_request_io(request)->dirty)) {
			rf_request_end(request, BLK_STS_IOERR);
			return;
		}
	} while (!log_dirty_blocks(&request->plan));
	end_dirty_write(request);
}

static void written(struct rf_request *request)
{
	struct rf_plan *plan = &request->plan;

	if (!rf_request_keep_sums(request, RF_CELL_FILL | RF_CELL_STORE, written))
		return;
	if (!request->origin_status && !request->store_status) {
		rf_cells_validate(plan, RF_CELL_FILL);
		if (plan->all_flags & RF_CELL_TO_POOL)
			rf_plan_stage(plan);
	} else {
		rf_plan_abandon(plan);
	}

	if (!(plan->all_flags & RF_CELL_STORE)) {
		rf_request_end_as_origin(request);
	} else if (request->store_status) {
		rf_request_defer(request, store_refused);
	} else {
		rf_cells_validate(plan, RF_CELL_DIRTIED);
		if (log_dirty_blocks(plan))
			end_dirty_write(request);
		else
			rf_request_defer(request, commit_and_log);
	}
}

static void write_store(struct rf_request *request)
{
	struct rf_io *io = rf_request_io(request);
	struct rf_plan *plan = &request->plan;
	struct bio *copy = request->buffer.bio;

	if (copy && rf_store_takes_bios(io->store)) {
		rf_cells_sum(plan, RF_CELL_FILL | RF_CELL_PRIVATE, RF_CELL_FILL, copy);
		rf_request_store_io(request, RF_CELL_FILL, copy, REQ_OP_WRITE);
	}
	if (plan->all_flags & RF_CELL_STORE) {
		rf_cells_sum(plan, RF_CELL_STORE | RF_CELL_PRIVATE, RF_CELL_STORE, copy);
		rf_request_store_io(request, RF_CELL_STORE,
				    rf_has_sums(io->sums) ? copy : request->bio, REQ_OP_WRITE);
	}
	rf_request_then(request, written);
}

/* A block that has rotted must not get a new sum, which would vouch for the rest of it. */
static void sum_partial_blocks(struct rf_request *request)
{
	struct rf_plan *plan = &request->plan;
	struct bio *old = request->stored.bio;
	int err;

	rf_cells_sum(plan, RF_CELL_PRIVATE, RF_CELL_PRIVATE, old);
	err = rf_cells_verify(plan, RF_CELL_PRIVATE, true);
	if (err == -EILSEQ) {
		rf_cells_blame(plan);
		request->store_status = BLK_STS_IOERR;
	} else if (err) {
		rf_request_lacks_sums(request);
	} else {
		rf_buffer_copy_in(&request->stored, plan, RF_CELL_PRIVATE, request->buffer.bio);
		rf_cells_sum(plan, RF_CELL_PRIVATE, RF_CELL_PRIVATE, old);
	}
}

static void merge_partial_blocks(struct rf_request *request)
{
	u32 pos;

	if (!request->store_status)
		sum_partial_blocks(request);
	if (!request->store_status) {
		write_store(request);
		return;
	}
	for (pos = 0; pos < request->plan.range.count; pos++)
		request->cells[pos].sum = RF_SUM_NONE;
	written(request);
}

static void partial_blocks_read(struct rf_request *request)
{
	rf_request_defer(request, merge_partial_blocks);
}

/* False if memory is short. */
static bool take_copy(struct rf_request *request)
{
	struct rf_plan *plan = &request->plan;
	u32 dirty = rf_has_sums(rf_plan_io(plan)->sums) ? plan->all_flags & RF_CELL_STORE : 0;

	if (!(plan->all_flags & (RF_CELL_FILL | RF_CELL_TO_POOL | dirty)) ||
	    !rf_store_holds_data(rf_plan_io(plan)->store))
		return true;
	if (!rf_buffer_create(&request->buffer, plan, RF_CELL_ORIGIN | dirty) ||
	    !rf_verify_prepare(request, RF_CELL_FILL | RF_CELL_STORE, false)) {
		rf_buffer_destroy(&request->buffer, plan);
		return false;
	}
	rf_buffer_narrow(&request->buffer, request->bio);
	rf_buffer_copy_in(&request->buffer, plan, RF_CELL_ORIGIN, request->bio);
	if (dirty)
		rf_buffer_copy_in(&request->buffer, plan, dirty, request->bio);
	return true;
}

/* Without private pages the slots stay empty, and nothing is staged. */
static void give_up_fills(struct rf_plan *plan)
{
	u32 i;

	rf_count(plan->core, RF_BYPASSES, rf_plan_count(plan, RF_CELL_FILL));
	rf_plan_abandon(plan);
	for (i = 0; i < plan->range.count; i++)
		plan->cells[i].flags &= ~(RF_CELL_FILL | RF_CELL_TO_POOL);
	plan->all_flags &= ~(RF_CELL_FILL | RF_CELL_TO_POOL);
}

static void submit(struct rf_request *request)
{
	struct rf_plan *plan = &request->plan;
	bool dirty = plan->all_flags & RF_CELL_STORE;

	if (unlikely(!take_copy(request))) {
		give_up_fills(plan);
		if (dirty && rf_has_sums(rf_plan_io(plan)->sums)) {
			rf_request_reserve(request, submit);
			return;
		}
	}
	WRITE_ONCE(request->dispensable, !dirty);
	if (plan->all_flags & RF_CELL_ORIGIN)
		rf_request_origin_io(request, RF_CELL_ORIGIN, request->buffer.bio ?: request->bio,
				     REQ_OP_WRITE);
	if (request->stored.bio) {
		rf_request_store_io(request, RF_CELL_PRIVATE, request->stored.bio, REQ_OP_READ);
		rf_request_then(request, partial_blocks_read);
	} else {
		write_store(request);
	}
}

/*
 * The line of a dirty block must be opened before that is overwritten; common/dirty.h says why.
 * That costs a commit. A journal is overwritten in sequence, and would pay one for every write.
 * So a write that goes on where the last opening ended also opens this many blocks ahead of it.
 */
#define OPEN_AHEAD_BLOCKS 128

static bool is_in_closed_line(const struct rf_plan *plan, u32 pos)
{
	return overwrites_dirty(&plan->cells[pos]) &&
	       !(rf_line_notes(plan->core, plan->cells[pos].slot) & RF_LINE_OPEN);
}

static int begin_opening(struct rf_plan *plan)
{
	struct rf_io *io = rf_plan_io(plan);
	u32 pos, next_line = 0;
	int err = 0;

	for (pos = 0; !err && pos < plan->range.count; pos++) {
		rf_block_t block = rf_plan_block(plan, pos);

		if (pos < next_line || !is_in_closed_line(plan, pos))
			continue;
		err = rf_sums_before_opening(io->sums, plan->cells[pos].slot) ?:
		      rf_dirty_begin_opening(io->dirty, block, plan->cells[pos].slot);
		next_line = pos + BIT(io->core.line_shift) -
			    rf_line_offset(block, io->core.line_shift);
	}
	return err;
}

static int finish_opening(struct rf_plan *plan, long ticket)
{
	int err = 0;
	u32 pos;

	for (pos = 0; !err && pos < plan->range.count; pos++)
		if (is_in_closed_line(plan, pos))
			err = rf_dirty_finish_opening(rf_plan_io(plan)->dirty, plan->cells[pos].slot,
						      ticket);
	return err;
}

/* As a write does, it takes the cleaner's mark off, so that the block stays dirty meanwhile. */
static void take_if_dirty(struct rf_plan *plan, u32 pos)
{
	struct rf_core *core = plan->core;
	struct rf_cell *cell = &plan->cells[pos];

	if (rf_plan_lookup(plan, pos) & RF_SLOT_DIRTY) {
		rf_slot_clear(core, cell->slot, RF_SLOT_MARKED);
		cell->flags |= RF_CELL_STORE;
	}
}

/* A locked plan of the blocks after @plan, if that continues a sequence and nobody has them. */
static struct rf_request *look_ahead(struct rf_plan *plan)
{
	struct rf_io *io = rf_plan_io(plan);
	u64 end = rf_range_end(plan->range);
	struct rf_range range = rf_range_between(end, end + OPEN_AHEAD_BLOCKS);
	bool continues = atomic64_xchg(&io->opened_up_to, end) - rf_range_start(plan->range) <
			 plan->range.count;
	struct rf_request *ahead = continues ? rf_request_try(io, NULL, range) : NULL;

	if (!ahead)
		return NULL;
	if (!rf_request_try_lock(ahead, range)) {
		rf_request_free(ahead);
		return NULL;
	}
	atomic64_set(&io->opened_up_to, rf_range_end(range));
	rf_plan_each(&ahead->plan, rf_plan_whole(&ahead->plan), take_if_dirty);
	return ahead;
}

/* Sleeps. Opens the lines of the cells that overwrite dirty blocks, with one commit. */
static int open_lines(struct rf_plan *plan)
{
	struct rf_request *ahead = look_ahead(plan);
	int ahead_err = ahead ? begin_opening(&ahead->plan) : 0;
	int err = begin_opening(plan);
	long ticket = rf_dirty_ticket(rf_plan_io(plan)->dirty);

	err = err ?: finish_opening(plan, ticket);
	if (ahead) {
		if (!err && !ahead_err)
			finish_opening(&ahead->plan, ticket);
		rf_request_free(ahead);
	}
	return err;
}

/* Tells the sealer which lines are overwritten. Returns whether any of those is closed. */
static bool note_overwrites(struct rf_plan *plan)
{
	bool any_closed = false;
	u32 pos;

	if (!(plan->all_flags & RF_CELL_STORE) || !rf_has_sums(rf_plan_io(plan)->sums))
		return false;
	for (pos = 0; pos < plan->range.count; pos++) {
		if (overwrites_dirty(&plan->cells[pos]))
			rf_line_note(plan->core, plan->cells[pos].slot, RF_LINE_REWRITTEN);
		any_closed |= is_in_closed_line(plan, pos);
	}
	return any_closed;
}

/* The log must durably have stopped vouching for whatever is about to change. */
static void commit_and_submit(struct rf_request *request)
{
	struct rf_plan *plan = &request->plan;

	if ((!plan->revoked || !rf_clean_log_await(rf_plan_io(plan)->clean_log, plan->range)) &&
	    (!note_overwrites(plan) || !open_lines(plan))) {
		submit(request);
		return;
	}
	rf_plan_each(plan, rf_plan_whole(plan), undo_dirtying);
	rf_plan_abandon(plan);
	rf_request_end(request, BLK_STS_IOERR);
}

static void plan_and_submit(struct rf_request *request)
{
	struct rf_io *io = rf_request_io(request);
	enum rf_mode mode = rf_mode(io->common);
	struct rf_plan *plan = &request->plan;

	/* The first dirty block wakes the cleaner, which must not take this moment for a pause. */
	if (mode == RF_MODE_WRITEBACK)
		WRITE_ONCE(io->dirty->last_write, jiffies);
	rf_plan_write(plan, rf_request_whole_blocks(request), mode);
	if (unlikely(note_overwrites(plan) || (plan->revoked && READ_ONCE(io->clean_log->restorable))))
		rf_request_defer(request, commit_and_submit);
	else
		submit(request);
}

int rf_write_map(struct rf_io *io, struct bio *bio, struct rf_per_bio *per_bio,
		 struct rf_range range)
{
	struct rf_request *request = rf_request_get(io, bio, range);

	if (request) {
		rf_plan_describe(&request->plan, per_bio->size, per_bio->access);
		rf_request_lock(request, range, plan_and_submit);
	} else {
		rf_io_defer(io, bio);
	}
	return DM_MAPIO_SUBMITTED;
}
