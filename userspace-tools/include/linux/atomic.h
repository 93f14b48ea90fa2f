/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/atomic.h>, where one thread has a cache to itself. */
#ifndef RF_STANDIN_ATOMIC_H
#define RF_STANDIN_ATOMIC_H

#include <linux/compiler.h>
#include <linux/minmax.h>

typedef struct {
	int counter;
} atomic_t;

typedef struct {
	u64 counter; /* the core keeps only block numbers in one */
} atomic64_t;

typedef struct {
	long counter;
} atomic_long_t;

#define atomic_read(v) ((v)->counter)
#define atomic_set(v, value) ((v)->counter = (value))
#define atomic_add(amount, v) ((v)->counter += (amount))
#define atomic_inc(v) (++(v)->counter)
#define atomic_dec(v) (--(v)->counter)
#define atomic_or(bits, v) ((v)->counter |= (int)(bits))
#define atomic_andnot(bits, v) ((v)->counter &= ~(int)(bits))

static inline int atomic_fetch_or(int bits, atomic_t *v)
{
	int old = v->counter;

	v->counter |= bits;
	return old;
}

/* Nobody else has changed @v, so this always succeeds. */
static inline bool atomic_try_cmpxchg(atomic_t *v, const int *old, u32 value)
{
	v->counter = (int)value;
	return true;
}

#define atomic_read_acquire atomic_read
#define atomic_dec_return atomic_dec
#define atomic64_read atomic_read
#define atomic64_set atomic_set
#define atomic_long_read atomic_read
#define atomic_long_set atomic_set
#define atomic_long_inc atomic_inc
#define atomic_long_inc_return atomic_inc
#define atomic_long_dec atomic_dec
#define atomic_long_sub(amount, v) ((v)->counter -= (amount))

static inline int rf_exchange(int *variable, int value)
{
	swap(*variable, value);
	return value;
}

#define xchg rf_exchange
#define smp_load_acquire(pointer) (*(pointer))
#define smp_mb__after_atomic() ((void)0)

#endif
