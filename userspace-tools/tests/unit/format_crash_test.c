// SPDX-License-Identifier: GPL-2.0-only
/*
 * The on-disk format under power cuts. A model of the target dirties, cleans
 * and reuses slots; the power fails at any request, and any of the sectors that
 * were not flushed are lost.
 */
#include <stdlib.h>

#include "memdisk.h"
#include "tap.h"

#define BLOCKS 300
#define SLOTS 200
#define NONE (-1)
#define RUBBISH 0xff

static struct model {
	struct pair pair;
	struct rf_random random;
	/* A block's contents are one byte, repeated: its version. */
	u8 flushed[BLOCKS], written[BLOCKS];
	int slot_of[BLOCKS];
	bool busy[SLOTS];
	struct rf_record batch[SLOTS];
	u32 count;
	bool compacting;
	u32 compactions;
} model;

static u32 draw(u32 bound)
{
	return rf_random_below(&model.random, bound);
}

static u8 *origin_block(u32 block)
{
	return memdisk_at(&model.pair.origin, (sector_t)block * 8);
}

static u8 *slot_data(int slot)
{
	return memdisk_at(&model.pair.cache,
			  model.pair.volume.super.geometry.data_start + (sector_t)slot * 8);
}

static int dirty_a_block(u32 block)
{
	u32 slot = draw(SLOTS);

	if (model.busy[slot] || model.written[block] != model.flushed[block])
		return 0;
	model.busy[slot] = true;
	model.slot_of[block] = (int)slot;
	model.batch[model.count++] = dirty_record(slot, block);
	model.written[block] = (model.written[block] + 1) % RUBBISH;
	return pair_write_slot(&model.pair, slot, model.written[block]);
}

static int clean_a_block(u32 block)
{
	struct rf_disk *origin = &model.pair.origin.disk;
	int slot = model.slot_of[block], err;

	if (model.written[block] != model.flushed[block])
		return 0;
	err = origin->io(origin, RF_DISK_WRITE, (sector_t)block * 8, slot_data(slot), 8);
	model.slot_of[block] = NONE;
	model.batch[model.count++] = clear_record(slot);
	return err ? err : rf_disk_flush(origin);
}

/* As the module does it: commits land between the steps. */
static int compact_a_step(void)
{
	struct rf_volume *volume = &model.pair.volume;
	int err;

	if (model.compacting) {
		model.compacting = false;
		model.compactions++;
		err = rf_volume_compact_copy(volume, &model.pair.why);
		return err ? err : rf_volume_compact_finish(volume, &model.pair.why);
	}
	model.compacting = true;
	return rf_volume_compact_begin(volume);
}

static int run_a_commit(void)
{
	u32 changes = 1 + draw(draw(4) ? 8 : SLOTS);
	int err = 0;

	for (model.count = 0; !err && changes; changes--) {
		u32 block = draw(BLOCKS);

		err = model.slot_of[block] == NONE ? dirty_a_block(block) : clean_a_block(block);
	}
	if (!rf_volume_has_room(&model.pair.volume, model.count))
		model.compacting = false;
	if (err || !model.count)
		return err;
	err = pair_commit(&model.pair, model.batch, model.count);
	if (err)
		return err;
	memcpy(model.flushed, model.written, BLOCKS);
	/* A slot that is free again takes a clean block, with no record of it. */
	for (u32 i = 0; !err && i < model.count; i++) {
		if (model.batch[i].type != RF_RECORD_CLEAR)
			continue;
		model.busy[rf_slot_nr(model.batch[i].slot)] = false;
		err = pair_write_slot(&model.pair, rf_slot_nr(model.batch[i].slot), RUBBISH);
	}
	return err || draw(6) ? err : compact_a_step();
}

static bool adopt_most(void *context, const struct rf_record *mapping)
{
	if (!draw(10))
		return false;
	model.slot_of[rf_block_nr(mapping->block)] = (int)rf_slot_nr(mapping->slot);
	model.busy[rf_slot_nr(mapping->slot)] = true;
	return true;
}

static int restart(void)
{
	struct rf_restore restore = { .adopt = adopt_most };

	memset(model.slot_of, NONE, sizeof(model.slot_of));
	memset(model.busy, false, sizeof(model.busy));
	model.compacting = false;
	return pair_open(&model.pair, &restore);
}

static void check_blocks(u32 crash)
{
	for (u32 block = 0; block < BLOCKS; block++) {
		int slot = model.slot_of[block];
		const u8 *data = slot == NONE ? origin_block(block) : slot_data(slot);

		CHECK_MSG((data[0] == model.flushed[block] || data[0] == model.written[block]) &&
			  !memcmp(data, data + 1, 4095),
			  "after crash %u, block %u starts with %u; %u was flushed and %u written",
			  crash, block, data[0], model.flushed[block], model.written[block]);
		model.flushed[block] = model.written[block] = data[0];
	}
}

static void cut_power(void)
{
	memdisk_crash(&model.pair.cache, &model.random);
	memdisk_crash(&model.pair.origin, &model.random);
}

static void start_model(u64 seed)
{
	pair_destroy(&model.pair);
	model = (struct model){ .random = { seed } };
	pair_init(&model.pair);
}

TEST(power_cuts_lose_no_flushed_write_and_bring_back_no_old_one)
{
	start_model(1);
	for (u32 crash = 0; crash < 2000; crash++) {
		int err;

		/* Some strike while it starts. */
		memdisk_power = 1 + draw(draw(4) ? 600 : 30);
		err = restart();
		if (!err)
			check_blocks(crash);
		while (!err && draw(100))
			err = run_a_commit();
		if (!err)
			err = rf_volume_close(&model.pair.volume, false);
		CHECK_MSG(!err || !memdisk_power, "crash %u: error %d with the power on: %s", crash,
			  err, model.pair.why.text);
		cut_power();
	}
	CHECK(model.compactions > 100);
}

TEST(a_format_that_is_cut_short_can_be_repeated)
{
	for (u32 seed = 0; seed < 60; seed++) {
		start_model(seed);
		if (seed % 2) {
			/* Not the first format: another block size, on a device that has grown. */
			model.pair.cache.disk.sectors -= 1024;
			model.pair.block_size = 65536;
			CHECK_EQ(restart(), 0);
			model.pair.cache.disk.sectors += 1024;
			model.pair.block_size = 4096;
			memset(memdisk_at(&model.pair.cache, PAIR_CACHE_SECTORS - 1024), 0x5a, 4096);
		}
		memdisk_power = 1 + (seed % 2 ? 14 + draw(7) : draw(4));
		CHECK(restart() != 0 || memdisk_power > 0);
		cut_power();
		CHECK_MSG(!restart() && !restart(), "%s", model.pair.why.text);
	}
}

TEST(a_commit_that_failed_can_be_repeated)
{
	const struct rf_record first = dirty_record(1, 10), second = dirty_record(2, 20);
	struct pair *pair = &model.pair;

	start_model(1);
	CHECK_EQ(restart(), 0);
	CHECK_EQ(pair_commit(pair, &first, 1), 0);
	pair->cache.broken = true;
	CHECK(pair_commit(pair, &second, 1));
	pair->cache.broken = false;
	CHECK_EQ(pair_commit(pair, &second, 1), 0);
	CHECK_EQ(pair_open(pair, NULL), 0);
	CHECK_EQ(pair->volume.census.nr_dirty, 2);
}

TEST(commits_after_a_compaction_that_failed_at_any_point_are_kept)
{
	const struct rf_record first = dirty_record(1, 10), second = dirty_record(2, 20);
	struct pair *pair = &model.pair;

	for (long requests = 1; requests < 8; requests++) {
		start_model(requests);
		CHECK_EQ(restart(), 0);
		CHECK_EQ(pair_commit(pair, &first, 1), 0);
		memdisk_power = requests;
		CHECK(rf_volume_compact(&pair->volume, &pair->why) || memdisk_power);
		memdisk_power = -1;
		CHECK_EQ(pair_commit(pair, &second, 1), 0);
		cut_power();
		CHECK_EQ(pair_open(pair, NULL), 0);
		CHECK_EQ(pair->volume.census.nr_dirty, 2);
	}
}
