/* SPDX-License-Identifier: GPL-2.0-only */
/* One expert in one seat, without a real cache, so that a test sees all that it holds. */
#ifndef TESTS_EXPERT_RIG_H
#define TESTS_EXPERT_RIG_H

#include "engine/shard/seat.h"

/* The C of an access while the experts count misses. */
#define RIG_COST(sized, size) ((sized) ? 1024 : 4 + 1020 / (size))

enum rig_mode { RIG_BLOCKS, RIG_COMPACT, RIG_OBJECTS, NR_RIG_MODES };

/* How many objects a cache of RIG_OBJECTS may hold. */
#define RIG_MAX_OBJECTS 400

struct rig {
	struct rf_directory dir;
	struct rf_seat seat;
	struct rf_access access; /* @now is the time of the next access */
	char *memory;
};

const struct rf_expert_type *expert_named(const char *name);

struct rig *rig_create(const struct rf_expert_type *type, enum rig_mode mode, u64 capacity);
void rig_destroy(struct rig *rig);

/* True on a hit. */
bool rig_access(struct rig *rig, u64 id, u32 size);
void rig_forget(struct rig *rig, u64 id);
bool rig_holds(const struct rig *rig, u64 id);

#endif
