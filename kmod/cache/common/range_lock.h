/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Exclusive locks on ranges of blocks, granted in order of arrival. Nobody
 * spins or sleeps for one: a waiter is called back. Any context may lock and
 * unlock, and need not be the same for both.
 */
#ifndef RF_CACHE_COMMON_RANGE_LOCK_H
#define RF_CACHE_COMMON_RANGE_LOCK_H

#include <linux/rbtree.h>
#include <linux/spinlock.h>

struct rf_range_locks {
	spinlock_t lock;	    /* the tree, and each member's blockers */
	struct rb_root_cached tree; /* holders and waiters */
};

struct rf_range_lock {
	u64 first;
	u64 last;
	const void *owner; /* only compared; NULL if everybody may wait for it */
	/* Called, with interrupts off, for a lock that had to wait. */
	void (*granted)(struct rf_range_lock *lock);

	struct rb_node node;
	u64 subtree_last;
	unsigned int blockers; /* the earlier locks that overlap it */
};

void rf_range_locks_init(struct rf_range_locks *locks);

/* True if @lock is held at once, and then there is no call back. */
bool rf_range_lock(struct rf_range_locks *locks, struct rf_range_lock *lock);

enum rf_range_answer { RF_RANGE_HELD, RF_RANGE_QUEUED, RF_RANGE_FOREIGN };

/* Does nothing if a lock of another owner overlaps @lock. */
enum rf_range_answer rf_range_lock_unless_foreign(struct rf_range_locks *locks,
						  struct rf_range_lock *lock);

/*
 * Queues for all of @several, which must not overlap, at one instant: taking
 * them in turn would deadlock with a waiter that spans two. Each is called back.
 */
void rf_range_lock_all(struct rf_range_locks *locks, struct rf_range_lock **several,
		       unsigned int count);

void rf_range_unlock(struct rf_range_locks *locks, struct rf_range_lock *lock);

/* Sleeps until every lock that was asked for earlier has been released. */
void rf_range_barrier(struct rf_range_locks *locks);

#endif
