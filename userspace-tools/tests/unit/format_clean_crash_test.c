// SPDX-License-Identifier: GPL-2.0-only
/*
 * Logged clean blocks under power cuts. A model of the target fills, logs, overwrites and
 * reuses partly valid lines, and is suspended while another table writes the origin. It
 * often starts from version 1. Whatever returns as clean must equal the origin.
 */
#include "memdisk.h"
#include "tap.h"

#define LINES 24      /* of slots */
#define PLACES 60     /* lines of the origin */
#define NONE (-1)

static struct model {
	struct pair pair;
	struct rf_random random;
	int place_of[LINES];
	u8 valid[LINES], logged[LINES]; /* masks */
	u32 restored, swaps;
} model;

static u32 draw(u32 bound)
{
	return rf_random_below(&model.random, bound);
}

static u32 line_blocks(void)
{
	return 1U << model.pair.line_shift;
}

static u8 *origin_block(u64 block)
{
	return memdisk_at(&model.pair.origin, block * 8);
}

static int write_origin(u64 block)
{
	struct rf_disk *origin = &model.pair.origin.disk;
	static u8 bytes[4096];

	memset(bytes, *origin_block(block) + 1, sizeof(bytes));
	return origin->io(origin, RF_DISK_WRITE, block * 8, bytes, 8);
}

static int revoke(u32 line)
{
	const struct rf_record record = revoke_record(line * line_blocks());
	bool needed = model.logged[line];

	model.logged[line] = 0;
	return needed ? pair_commit(&model.pair, &record, 1) : 0;
}

static int reuse(u32 line, int place)
{
	for (u32 other = 0; other < LINES; other++)
		if (model.place_of[other] == place)
			return 0;
	model.place_of[line] = place;
	model.valid[line] = 0;
	return revoke(line);
}

/* A write goes through, and so replaces what a crash may have torn on the origin. */
static int write_through(u32 line, u32 offset)
{
	u64 block = (u64)model.place_of[line] * line_blocks() + offset;
	int err = model.logged[line] >> offset & 1 ? revoke(line) : 0;

	model.valid[line] |= 1 << offset;
	err = err ?: write_origin(block);
	return err ?: pair_write_slot(&model.pair, line * line_blocks() + offset, *origin_block(block));
}

static int log_line(u32 line)
{
	struct rf_record records[8];
	u32 count = 0;

	for (u32 i = 0; i < line_blocks(); i++) {
		if (!(model.valid[line] >> i & 1))
			continue;
		if (!i || !(model.valid[line] >> (i - 1) & 1))
			records[count++] = clean_record(line * line_blocks() + i,
							(u64)model.place_of[line] * line_blocks() + i, 0);
		records[count - 1].length++;
	}
	model.logged[line] = model.valid[line];
	return rf_disk_flush(&model.pair.origin.disk) ?: pair_commit(&model.pair, records, count);
}

/* After another table, the cache starts afresh. */
static int suspend(bool *swapped)
{
	struct rf_volume *volume = &model.pair.volume;
	int err = rf_volume_close(volume, false);

	*swapped = !draw(4);
	if (!*swapped)
		return err ?: rf_volume_reopen(volume, PAIR_ORIGIN_SECTORS) ?:
			      rf_volume_set_restorable(volume);
	model.swaps += !err;
	for (u32 i = 0; !err && i < 40; i++)
		err = write_origin(draw(PLACES * line_blocks()));
	return err;
}

static int run(void)
{
	bool swapped = false;
	int err = rf_volume_set_restorable(&model.pair.volume);

	while (!err && !swapped && draw(300)) {
		u32 line = draw(LINES), step = draw(100);

		if (step < 10 || model.place_of[line] == NONE)
			err = reuse(line, (int)draw(PLACES));
		else if (step < 65)
			err = write_through(line, draw(line_blocks()));
		else if (step < 97)
			err = log_line(line);
		else if (step < 99)
			err = rf_volume_compact(&model.pair.volume, &model.pair.why);
		else
			err = suspend(&swapped);
	}
	return err ?: swapped;
}

static bool adopt(void *context, const struct rf_record *mapping)
{
	const struct rf_geometry *geometry = &model.pair.volume.super.geometry;
	u32 slot = rf_slot_nr(mapping->slot), line = slot / line_blocks();

	CHECK_MSG(!memcmp(memdisk_at(&model.pair.cache, geometry->data_start + slot * 8ULL),
			  origin_block(rf_block_nr(mapping->block)), mapping->length * 4096UL),
		  "slot %u has an old copy of block %llu", slot, rf_block_nr(mapping->block));
	model.place_of[line] = (int)(rf_block_nr(mapping->block) / line_blocks());
	model.valid[line] |= rf_line_mask(slot % line_blocks(), mapping->length);
	model.logged[line] = model.valid[line];
	model.restored += mapping->length;
	return true;
}

static int restart(void)
{
	struct rf_restore restore = { .persist = true, .adopt = adopt };

	memset(model.place_of, NONE, sizeof(model.place_of));
	memset(model.valid, 0, sizeof(model.valid));
	memset(model.logged, 0, sizeof(model.logged));
	return pair_open(&model.pair, &restore);
}

/* As the first release left a device that was removed with persist. */
static void leave_version_1(void)
{
	model.pair.line_shift = 0;
	CHECK_EQ(pair_open(&model.pair, NULL), 0);
	CHECK_EQ(restart(), 0);
	for (u32 line = 0; line < LINES; line++)
		CHECK(!reuse(line, (int)line) && !write_through(line, 0) && !log_line(line));
	CHECK_EQ(rf_volume_close(&model.pair.volume, false), 0);
	CHECK_EQ(pair_make_version_1(&model.pair), 0);
}

TEST(ten_thousand_power_cuts_bring_back_no_old_block)
{
	model.random.state = 1;
	pair_init(&model.pair);
	for (u32 crash = 0; crash < 10000; crash++) {
		int err;

		if (crash % 20 == 0)
			leave_version_1();
		/* The old lines last for a while, as under "auto". */
		if (crash % 20 == 4)
			model.pair.line_shift = 1 + draw(3);
		memdisk_power = 1 + draw(crash % 20 && draw(4) ? 400 : 12);
		err = restart() ?: run();
		CHECK_MSG(err >= 0 || !memdisk_power, "crash %u: error %d with the power on: %s",
			  crash, err, model.pair.why.text);
		memdisk_crash(&model.pair.cache, &model.random);
		memdisk_crash(&model.pair.origin, &model.random);
	}
	CHECK_MSG(model.restored > 50000 && model.swaps > 500, "only %u blocks and %u swaps",
		  model.restored, model.swaps);
	pair_destroy(&model.pair);
}
