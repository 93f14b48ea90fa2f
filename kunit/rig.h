/* SPDX-License-Identifier: GPL-2.0-only */
/* An engine for a KUnit case to drive. It is freed when the case ends. */
#ifndef RF_KUNIT_RIG_H
#define RF_KUNIT_RIG_H

#include <kunit/test.h>

#include "engine/engine.h"

struct rf_rig {
	struct rf_engine *engine;
	struct rf_tuning tuning;
};

struct rf_rig *rf_rig_create(struct kunit *test, const char *experts, u64 capacity, u32 shards);

/* Pins the expert called @name, and applies all of rig->tuning. */
void rf_rig_pin(struct rf_rig *rig, const char *name);
const char *rf_rig_governor(const struct rf_rig *rig);

struct rf_shard *rf_rig_shard(const struct rf_rig *rig, u64 block);
struct rf_outcome rf_rig_access(struct rf_rig *rig, u64 block, unsigned int flags);

/* Reads @count blocks from @first on, @passes times. Returns the last pass's misses. */
unsigned int rf_rig_loop(struct rf_rig *rig, u64 first, unsigned int count, unsigned int passes);

/* Refetches all that the leader allows, and returns how many blocks that was. */
unsigned int rf_rig_refetch(struct rf_rig *rig);

bool rf_rig_resident(const struct rf_rig *rig, u64 block);

#endif
