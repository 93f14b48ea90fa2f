// SPDX-License-Identifier: GPL-2.0-only
/* An engine for a KUnit case to drive. See rig.h. */

#include "rig.h"

static void destroy_engine(void *engine)
{
	rf_engine_destroy(engine);
}

struct rf_rig *rf_rig_create(struct kunit *test, const char *experts, u64 capacity, u32 shards)
{
	struct rf_rig *rig = kunit_kzalloc(test, sizeof(*rig), GFP_KERNEL);
	struct rf_config config;

	KUNIT_ASSERT_NOT_NULL(test, rig);
	rf_config_init(&config);
	KUNIT_ASSERT_NULL(test, rf_config_set_experts(&config, experts));
	config.capacity = capacity;
	config.shards = shards;
	rig->engine = rf_engine_create(&config);
	KUNIT_ASSERT_NOT_NULL(test, rig->engine);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, destroy_engine, rig->engine), 0);
	rf_tuning_init(&rig->tuning);
	return rig;
}

void rf_rig_pin(struct rf_rig *rig, const char *name)
{
	rig->tuning.pin = rf_config_find_expert(rf_engine_config(rig->engine), name);
	rf_engine_tune(rig->engine, &rig->tuning);
}

const char *rf_rig_governor(const struct rf_rig *rig)
{
	return rf_engine_config(rig->engine)->experts[rf_engine_governor(rig->engine)]->name;
}

struct rf_shard *rf_rig_shard(const struct rf_rig *rig, u64 block)
{
	return rf_engine_shard(rig->engine, rf_engine_route(rig->engine, rf_to_block(block)));
}

struct rf_outcome rf_rig_access(struct rf_rig *rig, u64 block, unsigned int flags)
{
	struct rf_outcome outcome;

	rf_shard_access(rf_rig_shard(rig, block), rf_to_block(block), 1, flags, &outcome);
	return outcome;
}

unsigned int rf_rig_loop(struct rf_rig *rig, u64 first, unsigned int count, unsigned int passes)
{
	unsigned int i, misses = 0;

	while (passes--) {
		misses = 0;
		for (i = 0; i < count; i++) {
			struct rf_outcome outcome = rf_rig_access(rig, first + i, 0);

			misses += !rf_outcome_hit(&outcome);
		}
	}
	return misses;
}

unsigned int rf_rig_refetch(struct rf_rig *rig)
{
	struct rf_outcome outcome;
	unsigned int count = 0;

	while (rf_shard_refetch(rf_engine_shard(rig->engine, RF_LEADER), &outcome))
		count++;
	return count;
}

bool rf_rig_resident(const struct rf_rig *rig, u64 block)
{
	struct rf_resident resident;

	return rf_shard_lookup(rf_rig_shard(rig, block), rf_to_block(block), &resident);
}
