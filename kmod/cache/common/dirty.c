// SPDX-License-Identifier: GPL-2.0-only
/* Logging and committing; see dirty.h. Callers that wait for a commit share the next. */

#include "cache/common/dirty.h"
#include "store/device.h"

static bool log_newly_dirty(struct rf_dirty *dirty, rf_block_t block, rf_slot_t slot, u32 sum)
{
	struct rf_core *core = dirty->core;
	struct rf_core_shard *shard = rf_shard_of(core, block);
	unsigned long flags;
	bool logged;

	spin_lock_irqsave(&shard->log_lock, flags);
	if (rf_line_notes(core, slot) & RF_LINE_OPENING)
		sum = RF_SUM_NONE;
	logged = rf_slot_state(core, slot) & RF_SLOT_LOGGED ||
		 rf_store_set_dirty(dirty->store, slot, block, sum);
	if (logged)
		rf_slot_set(core, slot, RF_SLOT_LOGGED);
	spin_unlock_irqrestore(&shard->log_lock, flags);
	return logged;
}

bool rf_dirty_log(struct rf_dirty *dirty, rf_block_t block, rf_slot_t slot, u32 sum)
{
	/* The write has taken RF_SLOT_MARKED off this word, so rf_dirty_unlog() leaves it alone. */
	bool logged = rf_slot_state(dirty->core, slot) & RF_SLOT_LOGGED ||
		      log_newly_dirty(dirty, block, slot, sum);

	WRITE_ONCE(dirty->last_write, jiffies);
	/* A commit that counts this write also finds its record. */
	atomic_long_inc_return_release(&dirty->written);
	return logged;
}

bool rf_dirty_unlog(struct rf_dirty *dirty, rf_block_t block, rf_slot_t slot, int flags)
{
	struct rf_core *core = dirty->core;
	struct rf_core_shard *shard = rf_shard_of(core, block);
	unsigned long irq_flags;
	bool done = true;

	lockdep_assert_held(&dirty->clean_mutex);
	spin_lock_irqsave(&shard->log_lock, irq_flags);
	if (rf_slot_clear_if(core, slot, RF_SLOT_LOGGED, flags | RF_SLOT_LOGGED)) {
		done = rf_store_clear_dirty(dirty->store, slot);
		if (!done)
			rf_slot_set(core, slot, RF_SLOT_LOGGED);
	}
	spin_unlock_irqrestore(&shard->log_lock, irq_flags);
	return done;
}

bool rf_dirty_trusted(struct rf_dirty *dirty)
{
	if (likely(rf_store_trusted(dirty->store)))
		return true;
	if (rf_nr_dirty(dirty->core))
		rf_health_set(&dirty->common->health, RF_DIRTY_LOST);
	rf_health_set(&dirty->common->health, RF_STORE_FAILED);
	return false;
}

/* Does nothing if a commit has covered *@ticket already. */
static int commit_unless_done(struct rf_dirty *dirty, const long *ticket)
{
	long written;
	int err = 0;

	mutex_lock(&dirty->commit_mutex);
	if (!ticket || dirty->committed - *ticket < 0) {
		written = atomic_long_read_acquire(&dirty->written);
		err = rf_store_commit(dirty->store);
		if (!err)
			WRITE_ONCE(dirty->committed, written);
		else if (rf_dirty_needs_commit(dirty))
			rf_store_set_trusted(dirty->store, false);
	}
	mutex_unlock(&dirty->commit_mutex);

	if (err) {
		rf_count(dirty->core, RF_CACHE_ERRORS, 1);
		if (rf_dirty_trusted(dirty))
			rf_health_set(&dirty->common->health, RF_STORE_FAILED);
	}
	return err;
}

int rf_dirty_commit(struct rf_dirty *dirty)
{
	return commit_unless_done(dirty, NULL);
}

/* Seals the line of @first with @sums, or begins to open it. False if a commit must come first. */
static bool log_line_again(struct rf_dirty *dirty, rf_block_t first, rf_slot_t line, const u32 *sums)
{
	const int logged_dirty = RF_SLOT_DIRTY | RF_SLOT_LOGGED;
	struct rf_core *core = dirty->core;
	struct rf_core_shard *shard = rf_shard_of(core, first);
	bool logged = true;
	u32 i;

	spin_lock_irq(&shard->log_lock);
	if (sums)
		rf_line_clear_notes(core, line, RF_LINE_OPEN_NOTES);
	else
		rf_line_note(core, line, RF_LINE_OPENING);
	for (i = 0; logged && i < BIT(core->line_shift); i++)
		if ((rf_slot_state(core, rf_slot_add(line, i)) & logged_dirty) == logged_dirty)
			logged = rf_store_set_dirty(dirty->store, rf_slot_add(line, i),
						    rf_block_add(first, i), sums ? sums[i] : RF_SUM_NONE);
	spin_unlock_irq(&shard->log_lock);
	return logged;
}

static int log_line(struct rf_dirty *dirty, rf_block_t block, rf_slot_t slot, const u32 *sums)
{
	int err = 0;

	while (!err && !log_line_again(dirty, rf_line_of(block, dirty->core->line_shift),
				       rf_slot_line(dirty->core, slot), sums))
		err = rf_dirty_commit(dirty);
	return err;
}

int rf_dirty_begin_opening(struct rf_dirty *dirty, rf_block_t block, rf_slot_t slot)
{
	int err = log_line(dirty, block, slot, NULL);

	/* The exchange is a barrier, so a sealer that takes this back finds the note. */
	xchg(&dirty->has_open_lines, true);
	return err;
}

long rf_dirty_ticket(struct rf_dirty *dirty)
{
	return atomic_long_inc_return_release(&dirty->written);
}

int rf_dirty_finish_opening(struct rf_dirty *dirty, rf_slot_t slot, long since)
{
	int err = commit_unless_done(dirty, &since);

	if (!err)
		rf_line_note(dirty->core, slot, RF_LINE_OPEN);
	return err;
}

int rf_dirty_seal(struct rf_dirty *dirty, rf_block_t first, rf_slot_t slot, const u32 *sums)
{
	return log_line(dirty, first, slot, sums);
}

static void try_commit(struct work_struct *work)
{
	struct rf_dirty *dirty = container_of(work, struct rf_dirty, trial_commit);

	if (rf_dirty_trusted(dirty))
		rf_dirty_commit(dirty);
}

void rf_dirty_store_error(struct rf_dirty *dirty)
{
	rf_count(dirty->core, RF_CACHE_ERRORS, 1);
	rf_health_store_error(&dirty->common->health);
	/* A device that has been away may come back without its unflushed writes. */
	queue_work(dirty->common->workers.io_queue, &dirty->trial_commit);
}

/* With no dirty block left, the cleaner has made everything durable on the origin. */
bool rf_dirty_needs_commit(struct rf_dirty *dirty)
{
	return rf_nr_dirty(dirty->core) &&
	       atomic_long_read(&dirty->written) != READ_ONCE(dirty->committed);
}

static void commit_for_waiters(struct work_struct *work)
{
	struct rf_dirty *dirty = container_of(work, struct rf_dirty, work);
	struct bio_list waiters;
	struct bio *bio;
	bool failed;

	spin_lock_irq(&dirty->lock);
	waiters = dirty->waiters;
	bio_list_init(&dirty->waiters);
	spin_unlock_irq(&dirty->lock);

	failed = !bio_list_empty(&waiters) && rf_dirty_needs_commit(dirty) &&
		 rf_dirty_commit(dirty);
	while ((bio = bio_list_pop(&waiters))) {
		if (failed)
			bio->bi_status = BLK_STS_IOERR;
		bio_endio(bio);
	}
}

void rf_dirty_end_when_durable(struct rf_dirty *dirty, struct bio *bio)
{
	unsigned long flags;

	if (!rf_dirty_needs_commit(dirty)) {
		bio_endio(bio);
		return;
	}
	/* Once the lock is dropped, @bio may end and the cache go away. */
	spin_lock_irqsave(&dirty->lock, flags);
	bio_list_add(&dirty->waiters, bio);
	queue_work(dirty->common->workers.io_queue, &dirty->work);
	spin_unlock_irqrestore(&dirty->lock, flags);
}

void rf_dirty_init(struct rf_dirty *dirty, struct rf_common *common, struct rf_core *core,
		   struct rf_store *store)
{
	dirty->common = common;
	dirty->core = core;
	dirty->store = store;
	dirty->last_write = jiffies;
	mutex_init(&dirty->clean_mutex);
	mutex_init(&dirty->commit_mutex);
	spin_lock_init(&dirty->lock);
	INIT_WORK(&dirty->work, commit_for_waiters);
	INIT_WORK(&dirty->trial_commit, try_commit);
}
