/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/spinlock.h>, where one thread has a cache to itself. */
#ifndef RF_STANDIN_SPINLOCK_H
#define RF_STANDIN_SPINLOCK_H

#include <linux/cache.h>
#include <linux/compiler.h>

#include "base/types.h"

/* A lock only checks that it is taken and released in turn. */
typedef struct {
	bool held;
} spinlock_t;

#define __acquires(lock)
#define __releases(lock)

#define lockdep_assert_held(lock) RF_DEBUG_WARN_ON(!(lock)->held)

static inline void spin_lock_init(spinlock_t *lock)
{
	lock->held = false;
}

static inline void spin_lock(spinlock_t *lock)
{
	RF_DEBUG_WARN_ON(lock->held);
	lock->held = true;
}

static inline void spin_unlock(spinlock_t *lock)
{
	lockdep_assert_held(lock);
	lock->held = false;
}

static inline bool rf_lock_saving(spinlock_t *lock, unsigned long *flags)
{
	spin_lock(lock);
	*flags = 0;
	return true;
}

static inline void spin_unlock_irqrestore(spinlock_t *lock, unsigned long flags)
{
	spin_unlock(lock);
}

#define spin_lock_irq spin_lock
#define spin_unlock_irq spin_unlock
#define spin_lock_irqsave(lock, flags) rf_lock_saving(lock, &(flags))
#define spin_trylock_irqsave spin_lock_irqsave

#endif
