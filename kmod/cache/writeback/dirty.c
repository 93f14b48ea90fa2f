// SPDX-License-Identifier: GPL-2.0-only
/*
 * A block is marked dirty before its slot is written, so that it cannot be
 * evicted, and logged after, so that no mapping is ever durable before its
 * data. It is unmarked only once its removal from the log is durable.
 *
 * Callers that wait for a commit share the next one.
 *
 * After a failed commit, a slot that was written since the last good one may
 * hold another block's bytes. Only the log on the device knows which slots are
 * sound, so none is used until the cache has been made again from that.
 */

#include "store/metadata.h"
#include "cache/index/slots.h"

void rf_dirty_hold(struct rf_cache *cache)
{
	atomic_inc(&cache->dirty.holds);
	/* Pairs with the increment in rf_dirty_mark(): one side sees the other. */
	smp_mb__after_atomic();
}

void rf_dirty_release(struct rf_cache *cache)
{
	atomic_dec(&cache->dirty.holds);
}

bool rf_dirty_mark(struct rf_cache *cache, struct rf_cache_shard *shard, rf_block_t block,
		   rf_slot_t slot)
{
	struct rf_dirty *dirty = &cache->dirty;
	long count;

	if (atomic_read(&dirty->holds))
		return false;
	count = atomic_long_inc_return(&dirty->count);
	if (count == 1)
		rf_cleaner_wake(cache);
	if (atomic_read(&dirty->holds)) {
		atomic_long_dec(&dirty->count);
		return false;
	}
	rf_shard_set_dirty(shard->engine, block, true);
	rf_slot_set(cache, slot, RF_SLOT_DIRTY);
	return true;
}

void rf_dirty_unmark(struct rf_cache *cache, struct rf_cache_shard *shard, rf_block_t block,
		     rf_slot_t slot)
{
	rf_slot_clear(cache, slot, RF_SLOT_DIRTY | RF_SLOT_LOGGED | RF_SLOT_CLEANING);
	rf_shard_set_dirty(shard->engine, block, false);
	atomic_long_dec(&cache->dirty.count);
}

bool rf_dirty_log(struct rf_cache *cache, rf_block_t block, rf_slot_t slot)
{
	unsigned long flags;
	bool logged;

	spin_lock_irqsave(&cache->dirty.lock, flags);
	logged = rf_slot_state(cache, slot) & RF_SLOT_LOGGED ||
		 rf_store_set_dirty(cache->store, slot, block);
	if (logged)
		rf_slot_set(cache, slot, RF_SLOT_LOGGED);
	atomic_long_inc(&cache->dirty.written);
	spin_unlock_irqrestore(&cache->dirty.lock, flags);
	return logged;
}

bool rf_dirty_unlog(struct rf_cache *cache, rf_slot_t slot, int flags)
{
	unsigned long irq_flags;
	bool done = true;

	flags |= RF_SLOT_LOGGED;
	spin_lock_irqsave(&cache->dirty.lock, irq_flags);
	if ((rf_slot_state(cache, slot) & flags) == flags) {
		done = rf_store_clear_dirty(cache->store, slot);
		if (done)
			rf_slot_clear(cache, slot, RF_SLOT_LOGGED);
	}
	spin_unlock_irqrestore(&cache->dirty.lock, irq_flags);
	return done;
}

bool rf_dirty_trusted(struct rf_cache *cache)
{
	if (likely(rf_store_trusted(cache->store)))
		return true;
	if (rf_dirty_count(cache))
		rf_health_set(cache, RF_DIRTY_LOST);
	rf_health_set(cache, RF_STORE_FAILED);
	return false;
}

int rf_dirty_commit(struct rf_cache *cache)
{
	struct rf_dirty *dirty = &cache->dirty;
	long written;
	int err;

	mutex_lock(&dirty->commit_mutex);
	written = atomic_long_read_acquire(&dirty->written);
	err = rf_store_commit(cache->store);
	if (!err)
		WRITE_ONCE(dirty->committed, written);
	else if (rf_dirty_needs_commit(cache))
		rf_store_set_trusted(cache->store, false);
	mutex_unlock(&dirty->commit_mutex);

	if (err) {
		rf_count(cache, RF_CACHE_ERRORS, 1);
		if (rf_dirty_trusted(cache))
			rf_health_set(cache, RF_STORE_FAILED);
	}
	return err;
}

static void probe(struct work_struct *work)
{
	struct rf_cache *cache = container_of(work, struct rf_cache, dirty.probe);

	if (rf_dirty_trusted(cache))
		rf_dirty_commit(cache);
}

void rf_dirty_probe(struct rf_cache *cache)
{
	queue_work(cache->io_queue, &cache->dirty.probe);
}

/* With no dirty block left, the cleaner has made everything durable on the origin. */
bool rf_dirty_needs_commit(struct rf_cache *cache)
{
	return rf_dirty_count(cache) &&
	       atomic_long_read(&cache->dirty.written) != READ_ONCE(cache->dirty.committed);
}

static void commit_for_waiters(struct work_struct *work)
{
	struct rf_cache *cache = container_of(work, struct rf_cache, dirty.work);
	struct bio_list waiters;
	struct bio *bio;
	bool failed;

	spin_lock_irq(&cache->dirty.lock);
	waiters = cache->dirty.waiters;
	bio_list_init(&cache->dirty.waiters);
	spin_unlock_irq(&cache->dirty.lock);

	failed = !bio_list_empty(&waiters) && rf_dirty_needs_commit(cache) &&
		 rf_dirty_commit(cache);
	while ((bio = bio_list_pop(&waiters))) {
		if (failed)
			bio->bi_status = BLK_STS_IOERR;
		bio_endio(bio);
	}
}

void rf_dirty_end_when_durable(struct rf_cache *cache, struct bio *bio)
{
	unsigned long flags;

	if (!rf_dirty_needs_commit(cache)) {
		bio_endio(bio);
		return;
	}
	/* Once the lock is dropped, @bio may end and the cache go away. */
	spin_lock_irqsave(&cache->dirty.lock, flags);
	bio_list_add(&cache->dirty.waiters, bio);
	queue_work(cache->io_queue, &cache->dirty.work);
	spin_unlock_irqrestore(&cache->dirty.lock, flags);
}

void rf_dirty_init(struct rf_cache *cache)
{
	mutex_init(&cache->dirty.commit_mutex);
	spin_lock_init(&cache->dirty.lock);
	INIT_WORK(&cache->dirty.work, commit_for_waiters);
	INIT_WORK(&cache->dirty.probe, probe);
}
