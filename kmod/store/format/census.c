// SPDX-License-Identifier: GPL-2.0-only
/* Finds out what a device holds, and whether it may be used. Writes nothing. */

#include <linux/bitmap.h>
#include <linux/errno.h>
#include <linux/hash.h>
#include <linux/kernel.h>
#include <linux/string.h>
#include <linux/vmalloc.h>

#include "store/format/volume.h"

/* In a salvage, this many bad sectors in a row are taken for the unwritten rest of the area. */
#define MAX_DAMAGED_RUN (2 * RF_BUFFER_SECTORS)

/*
 * A lost sector may have cleared any earlier mapping, whose slot may since hold
 * another block. So a salvage trusts only what comes after the last damage.
 */
static int find_end(struct rf_volume *volume, struct rf_why *why)
{
	struct rf_census *census = &volume->census;
	struct rf_log_walk walk = {
		.end = volume->super.geometry.area_sectors, .mend = volume->salvage,
		.buffer = volume->buffer, .weights = &census->weights, .why = why,
	};
	u32 run = 0;
	int err;

	while ((err = rf_log_walk(&volume->log, &walk)) == -EUCLEAN && volume->salvage) {
		run = walk.position == walk.start ? run + 1 : 1;
		if (run > MAX_DAMAGED_RUN)
			break;
		walk.start = walk.position + 1;
		census->lost = walk.start;
	}
	census->mended = walk.mended;
	volume->log.end = walk.position;
	if (err == RF_LOG_BLANK || run > MAX_DAMAGED_RUN)
		return 0;
	return err ? err : rf_log_refuse(&volume->log, walk.position, "does not end the log", why);
}

static int count_mapping(void *context, const struct rf_record *record)
{
	struct rf_volume *volume = context;
	struct rf_census *census = &volume->census;
	sector_t end = rf_geometry_sectors(&volume->super.geometry, rf_block_nr(record->block) + 1);

	if (record->type == RF_RECORD_CLEAN) {
		census->nr_clean++;
		return 0;
	}
	census->nr_dirty++;
	end = min(end, volume->super.origin_sectors);
	census->dirty_end = max(census->dirty_end, end);
	return 0;
}

/* Open addressing, at most two thirds full. A cell holds a block's number plus one. */
struct block_set {
	u64 *cells;
	unsigned int bits;
	const char *device;
	struct rf_why *why;
};

static int add_block(void *context, const struct rf_record *record)
{
	struct block_set *set = context;
	u64 key = rf_block_nr(record->block) + 1;
	size_t cell = hash_64(key, set->bits);

	for (; set->cells[cell]; cell = (cell + 1) & (BIT_ULL(set->bits) - 1))
		if (set->cells[cell] == key)
			return rf_refuse(set->why, -EUCLEAN,
					 "%s has damaged metadata: block %llu is mapped to two slots; to give up its dirty blocks, zero its first and last MiB",
					 set->device, key - 1);
	set->cells[cell] = key;
	return 0;
}

static int check_duplicates(struct rf_volume *volume, struct rf_why *why)
{
	u64 count = (u64)volume->census.nr_dirty + volume->census.nr_clean;
	struct block_set set = {
		.bits = fls64(count + count / 2), .device = volume->disk->name, .why = why,
	};
	int err;

	if (count < 2)
		return 0;
	set.cells = set.bits < BITS_PER_LONG - 3 ? vzalloc(sizeof(u64) << set.bits) : NULL;
	if (!set.cells)
		return rf_refuse(why, -ENOMEM, "there is no memory to check the %llu mappings of %s",
				 count, set.device);
	err = rf_volume_scan(volume, volume->log.end, add_block, &set, why);
	vfree(set.cells);
	return err;
}

int rf_volume_read(struct rf_volume *volume, struct rf_why *why)
{
	struct rf_super *super = &volume->super;
	int err = rf_super_read(super, volume->disk, !volume->unguarded, volume->buffer, why);

	memset(&volume->census, 0, sizeof(volume->census));
	rf_log_start(&volume->log, volume->disk, super, super->generation);
	volume->super_unwritten = false;
	if (err || !super->has_log)
		return err;
	err = rf_volume_reserve(volume, super->geometry.nr_slots, why);
	if (!err)
		err = find_end(volume, why);
	if (!err)
		err = rf_volume_scan(volume, volume->log.end, count_mapping, volume, why);
	return err ? err : check_duplicates(volume, why);
}

int rf_volume_match(const struct rf_volume *volume, struct rf_use *use, struct rf_why *why)
{
	const struct rf_super *super = &volume->super;
	const struct rf_census *census = &volume->census;
	const char *name = volume->disk->name;

	if (strlen(use->origin_id) >= RF_ORIGIN_ID_SIZE)
		return rf_refuse(why, -EINVAL, "origin_id is longer than %u bytes",
				 RF_ORIGIN_ID_SIZE - 1);
	if (!census->nr_dirty)
		return 0;
	if (strcmp(use->origin_id, super->origin_id) != 0)
		return rf_refuse(why, -EBUSY,
				 "%s holds %u dirty blocks of another origin, whose origin_id is '%s'; use it with that one, run refetchctl recover, or give them up with refetchctl abandon",
				 name, census->nr_dirty, super->origin_id);
	if (use->geometry.block_shift != super->geometry.block_shift)
		return rf_refuse(why, -EBUSY,
				 "%s holds %u dirty blocks of %u bytes; use that block_size, or run refetchctl recover",
				 name, census->nr_dirty, 1U << super->geometry.block_shift);
	if (use->origin_sectors < census->dirty_end)
		return rf_refuse(why, -EBUSY,
				 "%s holds dirty blocks up to sector %llu, past the origin's end at %llu; restore the origin's length of %llu",
				 name, census->dirty_end, use->origin_sectors, super->origin_sectors);
	use->geometry = super->geometry;
	return 0;
}

int rf_volume_check_origin(struct rf_volume *volume, struct rf_use *use,
			   struct rf_write_count writes, struct rf_why *why)
{
	const struct rf_census *census = &volume->census;
	enum rf_origin_state state;

	if (!census->nr_dirty && !census->nr_clean)
		return 0;
	state = rf_evidence_weigh(&volume->super.evidence, use->origin,
				  volume->super.origin_sectors, writes, volume->buffer);
	use->origin_in_doubt = state != RF_ORIGIN_UNCHANGED;
	/* The dirty blocks of an origin that cannot be read may be all that is left of it. */
	if (state != RF_ORIGIN_WRITTEN || !census->nr_dirty)
		return 0;
	return rf_refuse(why, -ESTALE, RF_ORIGIN_WRITTEN_MESSAGE(use->origin->name,
								 volume->disk->name,
								 census->nr_dirty));
}
