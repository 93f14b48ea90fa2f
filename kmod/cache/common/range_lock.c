// SPDX-License-Identifier: GPL-2.0-only
/*
 * Range locks in an interval tree. A lock is held once no earlier one overlaps
 * it, so all that overlap a holder came later, and count it as a blocker.
 */

#include <linux/completion.h>
#include <linux/interval_tree_generic.h>

#include "cache/common/range_lock.h"

#define FIRST(lock) ((lock)->first)
#define LAST(lock) ((lock)->last)

INTERVAL_TREE_DEFINE(struct rf_range_lock, node, u64, subtree_last, FIRST, LAST, static, tree)

void rf_range_locks_init(struct rf_range_locks *locks)
{
	spin_lock_init(&locks->lock);
	locks->tree = RB_ROOT_CACHED;
}

static bool enqueue(struct rf_range_locks *locks, struct rf_range_lock *lock)
{
	struct rf_range_lock *other = tree_iter_first(&locks->tree, lock->first, lock->last);

	lockdep_assert_held(&locks->lock);
	for (lock->blockers = 0; other; other = tree_iter_next(other, lock->first, lock->last))
		lock->blockers++;
	tree_insert(lock, &locks->tree);
	return !lock->blockers;
}

bool rf_range_lock(struct rf_range_locks *locks, struct rf_range_lock *lock)
{
	unsigned long flags;
	bool held;

	spin_lock_irqsave(&locks->lock, flags);
	held = enqueue(locks, lock);
	spin_unlock_irqrestore(&locks->lock, flags);
	return held;
}

static bool meets_other_owner(struct rf_range_locks *locks, struct rf_range_lock *lock)
{
	struct rf_range_lock *other = tree_iter_first(&locks->tree, lock->first, lock->last);

	while (other && (!other->owner || other->owner == lock->owner))
		other = tree_iter_next(other, lock->first, lock->last);
	return other;
}

enum rf_range_answer rf_range_lock_unless_foreign(struct rf_range_locks *locks,
						  struct rf_range_lock *lock)
{
	enum rf_range_answer answer = RF_RANGE_FOREIGN;
	unsigned long flags;

	spin_lock_irqsave(&locks->lock, flags);
	if (!meets_other_owner(locks, lock))
		answer = enqueue(locks, lock) ? RF_RANGE_HELD : RF_RANGE_QUEUED;
	spin_unlock_irqrestore(&locks->lock, flags);
	return answer;
}

void rf_range_lock_all(struct rf_range_locks *locks, struct rf_range_lock **several,
		       unsigned int count)
{
	unsigned long flags;
	unsigned int i;

	spin_lock_irqsave(&locks->lock, flags);
	for (i = 0; i < count; i++)
		if (enqueue(locks, several[i]))
			several[i]->granted(several[i]);
	spin_unlock_irqrestore(&locks->lock, flags);
}

void rf_range_unlock(struct rf_range_locks *locks, struct rf_range_lock *lock)
{
	struct rf_range_lock *other;
	unsigned long flags;

	spin_lock_irqsave(&locks->lock, flags);
	WARN_ON_ONCE(lock->blockers);
	tree_remove(lock, &locks->tree);
	for (other = tree_iter_first(&locks->tree, lock->first, lock->last); other;
	     other = tree_iter_next(other, lock->first, lock->last))
		if (!--other->blockers)
			other->granted(other);
	spin_unlock_irqrestore(&locks->lock, flags);
}

struct barrier {
	struct rf_range_lock lock;
	struct completion reached;
};

static void barrier_reached(struct rf_range_lock *lock)
{
	complete(&container_of(lock, struct barrier, lock)->reached);
}

void rf_range_barrier(struct rf_range_locks *locks)
{
	struct barrier barrier = { .lock = { .last = U64_MAX, .granted = barrier_reached } };

	init_completion(&barrier.reached);
	if (!rf_range_lock(locks, &barrier.lock))
		wait_for_completion_io(&barrier.reached);
	rf_range_unlock(locks, &barrier.lock);
}
