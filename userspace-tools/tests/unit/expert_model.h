/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Naive models of the experts, written from their definitions: an array indexed
 * by id, linear searches and floating point. They share only the sketch with
 * the engine. Sizes must be powers of two, so that neither side rounds a key.
 */
#ifndef TESTS_EXPERT_MODEL_H
#define TESTS_EXPERT_MODEL_H

#include "engine/experts/sketch.h"

#define MODEL_IDS 256

struct model_item {
	int list; /* 0 if it is unknown, above 0 if it is held, below 0 for a ghost */
	u64 joined;
	u64 inserted;
	u64 times[3]; /* of its last accesses, latest first; 0 if there was none */
	u32 size;
	u32 count;
	u32 mark;
	bool stacked;
	double inflation; /* L at its last access */
};

struct model {
	const struct model_policy *policy;
	struct model_item items[MODEL_IDS];
	bool sized;
	u64 capacity;
	u32 max_ghosts;
	u64 now;
	u64 joins;
	u64 victim; /* the last one */

	struct model_item *incoming;
	int came_from; /* the list that @incoming was a ghost in, or 0 */

	double inflation;
	double target;
	u64 hand;
	u32 ring[4 * MODEL_IDS]; /* ids in order of eviction; MODEL_IDS for a hole */
	u32 ring_length;
	struct rf_sketch sketch;
	struct rf_sketch_bucket buckets[MODEL_IDS];
};

/* False if there is no model of the expert called @name. */
bool model_init(struct model *model, const char *name, u64 capacity, u32 max_held, bool sized,
		bool compact);

/* True on a hit. */
bool model_access(struct model *model, u64 id, u32 size);
void model_forget(struct model *model, u64 id);

#endif
