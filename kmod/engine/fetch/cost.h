/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a read of the origin costs, and a meter that works it out from the
 * times at which the origin's reads start and end.
 *
 * The core serialises the calls marked "locked".
 */
#ifndef RF_ENGINE_COST_H
#define RF_ENGINE_COST_H

#include <linux/compiler.h>

#include "base/types.h"

/* In nanoseconds. A read costs seek_ns or next_ns, and block_ns for each block. */
struct rf_cost {
	u32 seek_ns; /* 0 if the origin has no seek cost, or none is known yet */
	u32 next_ns; /* for a read that starts where the last one ended */
	u32 block_ns;
};

/* Any time. How long a read of so many @blocks should take, with a seek or without. */
static inline u64 rf_cost_of_read(const struct rf_cost *cost, u32 blocks, bool seeks)
{
	return (u64)blocks * READ_ONCE(cost->block_ns) + (seeks ? READ_ONCE(cost->seek_ns) : 0);
}

#define RF_METER_SIZES 4
#define RF_METER_SAMPLES 32
#define RF_METER_PLACES 32

/* The latest reads of one kind. */
struct rf_meter_class {
	u32 ns[RF_METER_SAMPLES];
	u32 bytes[RF_METER_SAMPLES];
	u64 count;
	u64 seen; /* rf_meter.reads at the latest */
	u32 typical_ns;
	u32 typical_bytes;
};

struct rf_meter {
	struct rf_cost cost; /* the estimate; read it under the lock */
	u32 block_size;
	bool has_sought; /* the estimate has had a seek at some time */
	u64 idle_ns; /* when the origin last completed anything */
	u64 head;    /* the byte after the last read */
	u64 reads;
	u64 places[RF_METER_PLACES]; /* where the latest reads that sought began */
	struct rf_meter_class far[RF_METER_SIZES];
	struct rf_meter_class next[RF_METER_SIZES];
};

void rf_meter_init(struct rf_meter *meter, u32 block_size);

/*
 * Locked. A successful read of @bytes at byte @offset of the origin, for any
 * purpose, was submitted at @start_ns and has just ended. True if meter->cost
 * has been worked out again.
 */
bool rf_meter_read(struct rf_meter *meter, u64 offset, u32 bytes, u64 start_ns, u64 end_ns);

/*
 * Any time. Something else on the origin has just ended: a write, a flush, or
 * a read that is not reported. Reads that waited behind it are not charged for it.
 */
static inline void rf_meter_other(struct rf_meter *meter, u64 end_ns)
{
	WRITE_ONCE(meter->idle_ns, end_ns);
}

#endif
