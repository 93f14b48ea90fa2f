// SPDX-License-Identifier: GPL-2.0-only
/* Marking, logging and committing; see dirty.h. Callers that wait for a commit share the next. */

#include "cache/index/residents.h"
#include "cache/writeback/dirty.h"
#include "store/metadata.h"

void rf_dirty_hold(struct rf_dirty *dirty)
{
	atomic_inc(&dirty->holds);
	/* Pairs with the increment in rf_dirty_mark(): one side sees the other. */
	smp_mb__after_atomic();
}

void rf_dirty_release(struct rf_dirty *dirty)
{
	WARN_ON_ONCE(atomic_dec_return(&dirty->holds) < 0);
}

bool rf_dirty_mark(struct rf_dirty *dirty, struct rf_index_shard *shard, rf_block_t block,
		   rf_slot_t slot)
{
	long count;

	lockdep_assert_held(&shard->lock);
	if (atomic_read(&dirty->holds))
		return false;
	WRITE_ONCE(dirty->last_write, jiffies);
	count = atomic_long_inc_return(&dirty->count);
	if (count == 1)
		rf_task_wake(dirty->cleaner, 0);
	if (atomic_read(&dirty->holds)) {
		atomic_long_dec(&dirty->count);
		return false;
	}
	if (rf_slots_with(dirty->index, slot, RF_SLOT_DIRTY))
		atomic_long_inc(&dirty->sharing);
	else
		rf_shard_set_dirty(shard->engine, block, true);
	rf_slot_set(dirty->index, slot, RF_SLOT_DIRTY);
	return true;
}

void rf_dirty_unmark(struct rf_dirty *dirty, struct rf_index_shard *shard, rf_block_t block,
		     rf_slot_t slot)
{
	lockdep_assert_held(&shard->lock);
	WARN_ON_ONCE(!(rf_slot_state(dirty->index, slot) & RF_SLOT_DIRTY));
	rf_slot_clear(dirty->index, slot, RF_SLOT_DIRTY | RF_SLOT_LOGGED | RF_SLOT_MARKED);
	rf_index_note_unlogged(dirty->index);
	if (rf_slots_with(dirty->index, slot, RF_SLOT_DIRTY))
		atomic_long_dec(&dirty->sharing);
	else
		rf_shard_set_dirty(shard->engine, block, false);
	atomic_long_dec(&dirty->count);
}

static bool drop_any(struct rf_index *index, struct rf_index_shard *shard,
		     const struct rf_line *line, void *dirty)
{
	u64 blocks = rf_line_with(index, line, RF_SLOT_DIRTY);
	struct rf_line cleaned = *line;

	while (blocks) {
		u32 i = rf_line_pop(&blocks);

		rf_dirty_unmark(dirty, shard, rf_block_add(line->first.block, i),
				rf_slot_add(line->first.slot, i));
	}
	cleaned.first.dirty = rf_slots_with(index, line->first.slot, RF_SLOT_DIRTY);
	rf_line_drop_clean(index, shard, &cleaned);
	return true;
}

void rf_dirty_drop_all(struct rf_dirty *dirty, u64 start, u64 end)
{
	rf_residents_visit(dirty->index, start, end, drop_any, dirty);
}

static bool log_newly_dirty(struct rf_dirty *dirty, rf_block_t block, rf_slot_t slot)
{
	struct rf_index *index = dirty->index;
	struct rf_index_shard *shard = rf_shard_of(index, block);
	unsigned long flags;
	bool logged;

	spin_lock_irqsave(&shard->log_lock, flags);
	logged = rf_slot_state(index, slot) & RF_SLOT_LOGGED ||
		 rf_store_set_dirty(dirty->store, slot, block);
	if (logged)
		rf_slot_set(index, slot, RF_SLOT_LOGGED);
	spin_unlock_irqrestore(&shard->log_lock, flags);
	return logged;
}

bool rf_dirty_log(struct rf_dirty *dirty, rf_block_t block, rf_slot_t slot)
{
	/* The write has taken RF_SLOT_MARKED off this word, so rf_dirty_unlog() leaves it alone. */
	bool logged = rf_slot_state(dirty->index, slot) & RF_SLOT_LOGGED ||
		      log_newly_dirty(dirty, block, slot);

	WRITE_ONCE(dirty->last_write, jiffies);
	/* A commit that counts this write also finds its record. */
	atomic_long_inc_return_release(&dirty->written);
	return logged;
}

bool rf_dirty_unlog(struct rf_dirty *dirty, rf_block_t block, rf_slot_t slot, int flags)
{
	struct rf_index *index = dirty->index;
	struct rf_index_shard *shard = rf_shard_of(index, block);
	unsigned long irq_flags;
	bool done = true;

	lockdep_assert_held(&dirty->clean_mutex);
	spin_lock_irqsave(&shard->log_lock, irq_flags);
	if (rf_slot_clear_if(index, slot, RF_SLOT_LOGGED, flags | RF_SLOT_LOGGED)) {
		done = rf_store_clear_dirty(dirty->store, slot);
		if (!done)
			rf_slot_set(index, slot, RF_SLOT_LOGGED);
	}
	spin_unlock_irqrestore(&shard->log_lock, irq_flags);
	return done;
}

bool rf_dirty_trusted(struct rf_dirty *dirty)
{
	if (likely(rf_store_trusted(dirty->store)))
		return true;
	if (rf_dirty_count(dirty))
		rf_health_set(&dirty->common->health, RF_DIRTY_LOST);
	rf_health_set(&dirty->common->health, RF_STORE_FAILED);
	return false;
}

int rf_dirty_commit(struct rf_dirty *dirty)
{
	long written;
	int err;

	mutex_lock(&dirty->commit_mutex);
	written = atomic_long_read_acquire(&dirty->written);
	err = rf_store_commit(dirty->store);
	if (!err)
		WRITE_ONCE(dirty->committed, written);
	else if (rf_dirty_needs_commit(dirty))
		rf_store_set_trusted(dirty->store, false);
	mutex_unlock(&dirty->commit_mutex);

	if (err) {
		rf_count(dirty->common, RF_CACHE_ERRORS, 1);
		if (rf_dirty_trusted(dirty))
			rf_health_set(&dirty->common->health, RF_STORE_FAILED);
	}
	return err;
}

static void try_commit(struct work_struct *work)
{
	struct rf_dirty *dirty = container_of(work, struct rf_dirty, trial_commit);

	if (rf_dirty_trusted(dirty))
		rf_dirty_commit(dirty);
}

void rf_dirty_store_error(struct rf_dirty *dirty)
{
	rf_count(dirty->common, RF_CACHE_ERRORS, 1);
	rf_health_store_error(&dirty->common->health);
	/* A device that has been away may come back without its unflushed writes. */
	queue_work(dirty->common->workers.io_queue, &dirty->trial_commit);
}

/* With no dirty block left, the cleaner has made everything durable on the origin. */
bool rf_dirty_needs_commit(struct rf_dirty *dirty)
{
	return rf_dirty_count(dirty) &&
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

void rf_dirty_init(struct rf_dirty *dirty, struct rf_index *index, struct rf_store *store,
		   struct rf_task *cleaner)
{
	dirty->common = index->common;
	dirty->index = index;
	dirty->store = store;
	dirty->cleaner = cleaner;
	mutex_init(&dirty->clean_mutex);
	mutex_init(&dirty->commit_mutex);
	spin_lock_init(&dirty->lock);
	INIT_WORK(&dirty->work, commit_for_waiters);
	INIT_WORK(&dirty->trial_commit, try_commit);
}
