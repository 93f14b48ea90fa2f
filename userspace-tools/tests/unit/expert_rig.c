// SPDX-License-Identifier: GPL-2.0-only
/* See expert_rig.h. */

#include <stdlib.h>

#include "expert_rig.h"
#include "tap.h"

const struct rf_expert_type *expert_named(const char *name)
{
	for (unsigned int i = 0; i < rf_nr_expert_types; i++)
		if (!strcmp(rf_expert_types[i]->name, name))
			return rf_expert_types[i];
	tap_fail(__FILE__, __LINE__, "no expert is called %s", name);
}

/* Returns the bytes that it takes. */
static u64 layout(struct rig *rig, const struct rf_expert_type *type, enum rig_mode mode,
		  u64 capacity)
{
	struct rf_arena arena = { .base = rig->memory };
	struct rf_seat_spec spec = {
		.dir = &rig->dir,
		.access = &rig->access,
		.capacity = capacity,
		.seed = 1,
		.max_held = mode == RIG_OBJECTS ? RIG_MAX_OBJECTS : capacity,
		.sized = mode == RIG_OBJECTS,
	};

	rf_directory_layout(&rig->dir, &arena, rf_seat_max_rows(type, spec.max_held) + 1,
			    mode == RIG_COMPACT, spec.sized);
	rf_seat_layout(&rig->seat, &arena, 0, type, &spec);
	return arena.used;
}

struct rig *rig_create(const struct rf_expert_type *type, enum rig_mode mode, u64 capacity)
{
	struct rig *rig = calloc(1, sizeof(*rig));

	CHECK(rig);
	rig->memory = calloc(1, layout(rig, type, mode, capacity));
	CHECK(rig->memory);
	layout(rig, type, mode, capacity);
	rig->access.now = 1;
	return rig;
}

void rig_destroy(struct rig *rig)
{
	free(rig->memory);
	free(rig);
}

bool rig_access(struct rig *rig, u64 id, u32 size)
{
	rf_entry_t row = rf_directory_find(&rig->dir, rf_to_block(id));
	bool hit = rig_holds(rig, id);

	rig->access.block = rf_to_block(id);
	rig->access.size = size;
	rig->access.cost = RIG_COST(rig->dir.sizes, size);
	rig->access.charge = rig->dir.sizes ? size : 1;
	if (!row)
		row = rf_directory_add(&rig->dir, rf_to_block(id));
	if (rig->dir.sizes)
		rig->dir.sizes[rf_entry_nr(row)] = size;

	if (hit)
		rf_seat_hit(&rig->seat, row);
	else
		rf_seat_miss(&rig->seat, row);
	rig->access.now++;
	return hit;
}

void rig_forget(struct rig *rig, u64 id)
{
	rf_entry_t row = rf_directory_find(&rig->dir, rf_to_block(id));

	if (row) {
		rf_seat_forget(&rig->seat, row);
		rf_directory_release(&rig->dir, row);
	}
}

bool rig_holds(const struct rig *rig, u64 id)
{
	rf_entry_t row = rf_directory_find(&rig->dir, rf_to_block(id));

	return row && rf_row_holders(&rig->dir, row);
}
