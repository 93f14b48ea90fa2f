// SPDX-License-Identifier: GPL-2.0-only
/*
 * A volume in use: commits, compaction and shutdown.
 *
 * Compaction copies the dirty mappings into the other area, as the log's next
 * generation, and then names that in the superblock. Until then the old log is
 * untouched and in force. A log is compacted when it has doubled, so the work
 * is constant for each change, and follows the dirty blocks, not the slots.
 */

#include <linux/bitmap.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/string.h>
#include <linux/vmalloc.h>

#include "store/format/volume.h"

int rf_volume_init(struct rf_volume *volume, struct rf_disk *disk)
{
	*volume = (struct rf_volume) { .disk = disk };
	volume->buffer = vzalloc(RF_BUFFER_BYTES);
	volume->log.buffer = vzalloc(RF_BUFFER_BYTES);
	volume->next.buffer = vzalloc(RF_BUFFER_BYTES);
	return volume->buffer && volume->log.buffer && volume->next.buffer ? 0 : -ENOMEM;
}

void rf_volume_destroy(struct rf_volume *volume)
{
	vfree(volume->seen);
	vfree(volume->next.buffer);
	vfree(volume->log.buffer);
	vfree(volume->buffer);
}

static size_t bitmap_bytes(u32 nr_slots)
{
	return BITS_TO_LONGS(nr_slots) * sizeof(long);
}

u64 rf_volume_size(u32 nr_slots)
{
	return 3 * RF_BUFFER_BYTES + bitmap_bytes(nr_slots);
}

int rf_volume_reserve(struct rf_volume *volume, u32 nr_slots, struct rf_why *why)
{
	unsigned long *seen;

	if (nr_slots <= volume->seen_slots)
		return 0;
	seen = vzalloc(bitmap_bytes(nr_slots));
	if (!seen)
		return rf_refuse(why, -ENOMEM, "there is no memory for the metadata of %s",
				 volume->disk->name);
	vfree(volume->seen);
	volume->seen = seen;
	volume->seen_slots = nr_slots;
	return 0;
}

struct scan {
	unsigned long *seen;
	int (*visit)(void *context, const struct rf_record *record);
	void *context;
};

/* Read backwards, the first record of a slot is the one that counts. */
static int visit_if_latest(void *context, const struct rf_record *record)
{
	struct scan *scan = context;

	if (__test_and_set_bit(rf_slot_nr(record->slot), scan->seen) ||
	    record->type == RF_RECORD_CLEAR)
		return 0;
	return scan->visit(scan->context, record);
}

/* Over a part of the log that is known to have been written. */
static int walk_written(struct rf_volume *volume, struct rf_log_walk *walk)
{
	int err;

	walk->buffer = volume->buffer;
	walk->mend = volume->salvage;
	err = rf_log_walk(&volume->log, walk);
	if (err == RF_LOG_BLANK)
		return rf_log_refuse(&volume->log, walk->position, "has lost a write", walk->why);
	return err;
}

int rf_volume_scan(struct rf_volume *volume, u32 end,
		   int (*visit)(void *context, const struct rf_record *record), void *context,
		   struct rf_why *why)
{
	struct scan scan = { .seen = volume->seen, .visit = visit, .context = context };
	struct rf_log_walk walk = {
		.start = volume->census.lost, .end = end, .backwards = true, .why = why,
		.visit = visit_if_latest, .context = &scan,
	};

	if (!end)
		return 0;
	bitmap_zero(volume->seen, volume->super.geometry.nr_slots);
	return walk_written(volume, &walk);
}

static int write_super(struct rf_volume *volume)
{
	int err = rf_super_write(&volume->super, volume->disk, volume->log.buffer);

	volume->super_unwritten = err;
	return err;
}

/* Neither area may be written while it is unknown which one the device names. */
static int rewrite_super_if_failed(struct rf_volume *volume)
{
	return volume->super_unwritten ? write_super(volume) : 0;
}

/* Puts the next log in force; or, without @has_log, none if it is empty. */
int rf_volume_switch(struct rf_volume *volume, bool has_log, bool clean)
{
	struct rf_super *super = &volume->super;

	has_log |= volume->next.end || volume->next.pending;
	if (has_log) {
		int err = rf_log_finish(&volume->next);

		if (err)
			return err;
	}
	swap(volume->log, volume->next);
	volume->census.lost = 0;
	volume->compact_at = min(2 * volume->log.end, super->geometry.area_sectors -
				 rf_geometry_slack(&super->geometry)) +
			     rf_geometry_slack(&super->geometry) / 2;
	super->generation = volume->log.generation;
	super->has_log = has_log;
	super->clean = clean;
	return write_super(volume);
}

int rf_volume_set_evidence(struct rf_volume *volume, const struct rf_evidence *evidence)
{
	if (rf_evidence_equal(&volume->super.evidence, evidence))
		return rewrite_super_if_failed(volume);
	volume->super.evidence = *evidence;
	return write_super(volume);
}

int rf_volume_abandon(struct rf_volume *volume)
{
	volume->super.has_log = false;
	memset(volume->super.origin_id, 0, RF_ORIGIN_ID_SIZE);
	volume->super.evidence = (struct rf_evidence) { };
	return write_super(volume);
}

bool rf_volume_has_room(const struct rf_volume *volume, u32 count)
{
	return volume->super.has_log && rf_log_has_room(&volume->log, count);
}

int rf_volume_commit(struct rf_volume *volume, const struct rf_record *records, u32 count)
{
	int err = rewrite_super_if_failed(volume);

	return err ? err : rf_log_commit(&volume->log, records, count);
}

bool rf_volume_wants_compaction(const struct rf_volume *volume)
{
	return volume->log.end >= volume->compact_at;
}

int rf_volume_compact_begin(struct rf_volume *volume)
{
	rf_log_start(&volume->next, volume->disk, &volume->super, volume->super.generation + 1);
	volume->copy_end = volume->log.end;
	return rewrite_super_if_failed(volume);
}

static int copy_record(void *log, const struct rf_record *record)
{
	return rf_log_put(log, record);
}

int rf_volume_compact_copy(struct rf_volume *volume, struct rf_why *why)
{
	return rf_volume_scan(volume, volume->copy_end, copy_record, &volume->next, why);
}

int rf_volume_compact_finish(struct rf_volume *volume, struct rf_why *why)
{
	struct rf_log_walk since_begin = {
		.start = volume->copy_end, .end = volume->log.end, .why = why,
		.visit = copy_record, .context = &volume->next,
	};
	int err = walk_written(volume, &since_begin);

	return err ? err : rf_volume_switch(volume, true, false);
}

int rf_volume_compact(struct rf_volume *volume, struct rf_why *why)
{
	int err = rf_volume_compact_begin(volume);

	if (!err)
		err = rf_volume_compact_copy(volume, why);
	return err ? err : rf_volume_compact_finish(volume, why);
}

static int put_saved(struct rf_log *log, struct rf_save *save)
{
	int err = rf_log_put_weights(log, &save->weights);
	struct rf_mapping mapping;

	while (!err && save->next(save->context, &mapping)) {
		const struct rf_record record = { mapping.block, mapping.slot, RF_RECORD_CLEAN };

		err = rf_log_put(log, &record);
	}
	return err;
}

int rf_volume_close(struct rf_volume *volume, struct rf_save *save, struct rf_why *why)
{
	int err = rf_volume_compact_begin(volume);

	/* Clean mappings go first, so that none can hide a dirty one. */
	if (!err && save)
		err = put_saved(&volume->next, save);
	if (!err)
		err = rf_volume_compact_copy(volume, why);
	return err ? err : rf_volume_switch(volume, false, true);
}
