/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Read-around: learns how much more than the missed blocks is worth reading.
 *
 * The planner shows it a sample of the requests that are no part of a scan, and
 * a plan asks rf_around_plan() for each read that has missed.
 *
 * The driver serialises the calls marked "locked" with a lock of its own.
 * Those marked "any time" need none. Only create and destroy sleep.
 */
#ifndef RF_ENGINE_AROUND_H
#define RF_ENGINE_AROUND_H

#include "engine/fetch/cost.h"

struct rf_around;

/* Read-around adds less than this to either end of a read, and never over 256 blocks. */
#define RF_AROUND_MAX_BYTES (1U << 20)
#define RF_AROUND_MAX_WIDTH 256

/* A setting is one of these, or a width of up to RF_AROUND_MAX_WIDTH blocks. */
#define RF_AROUND_OFF 0
#define RF_AROUND_AUTO (~0U)

/* The bytes that rf_around_create() would allocate for a cache of @capacity blocks. */
u64 rf_around_size(u64 capacity);

/* Starts off, and with an origin that has no seek cost. NULL if there is no memory. */
struct rf_around *rf_around_create(u64 capacity, u32 block_size, u64 seed);
void rf_around_destroy(struct rf_around *around);

/* Locked. A width is cut to RF_AROUND_MAX_BYTES and to its room in the cache. */
void rf_around_set(struct rf_around *around, u32 setting);

/* Locked. Without a seek cost, the automatic width is one and nothing is sampled. */
void rf_around_set_cost(struct rf_around *around, const struct rf_cost *cost);

/* Any time, and writes nothing: whether rf_around_observe() wants @request. */
bool rf_around_samples(const struct rf_around *around, struct rf_range request);

/* Locked. Takes time in proportion to the request, which may be shown in pieces. */
void rf_around_observe(struct rf_around *around, struct rf_range request, bool write);

/* Any time: whether blocks that are read around need their room in the cache. */
bool rf_around_reserves(const struct rf_around *around);

/* Any time: the widest width in force, in blocks; 1 if nothing is read around. */
u32 rf_around_width(const struct rf_around *around);

/*
 * Any time. @missed reaches from a read's first missed block to its last.
 * False if only the missed blocks are to be read. Otherwise *@wide contains
 * @missed, and may reach past the origin's end.
 */
bool rf_around_plan(struct rf_around *around, struct rf_range missed, struct rf_range *wide);

#endif
