// SPDX-License-Identifier: GPL-2.0-only
/* Walks the log, and compares each block that it names with its sum. */
#include "offline/verify.h"

#include <stdlib.h>

#include "util/message.h"
#include "util/system.h"

struct verifier {
	struct rf_volume *volume;
	struct verdict *verdict;
	struct rf_why *why;
	u64 done;
	u8 *block;
	__le32 frame[RF_SUMS_PER_FRAME];
};

static int verify_block(struct verifier *verifier, const struct rf_record *record, u32 index, u32 sum)
{
	const struct rf_geometry *geometry = &verifier->volume->super.geometry;
	int err = rf_disk_read(verifier->volume->disk,
			       rf_geometry_slot_sector(geometry, rf_slot_add(record->slot, index)),
			       verifier->block, rf_geometry_sectors(geometry, 1), verifier->why);

	if (err || rf_sum_accepts(sum, rf_sum_of_block(rf_block_add(record->block, index),
						       verifier->block, 1U << geometry->block_shift)))
		return err;
	if (record->type == RF_RECORD_DIRTY)
		verifier->verdict->bad_dirty++;
	else
		verifier->verdict->bad_clean++;
	return 0;
}

/* A clean record in a long line has the digest of sums that lie in the table. */
static int verify_by_table(struct verifier *verifier, const struct rf_record *record)
{
	u32 slot = rf_slot_nr(record->slot);
	const __le32 *sums = &verifier->frame[slot % RF_SUMS_PER_FRAME];
	int err = rf_disk_read(verifier->volume->disk,
			       rf_geometry_sums_start(&verifier->volume->super.geometry) +
				       (sector_t)(slot / RF_SUMS_PER_FRAME) * RF_FRAME_SECTORS,
			       verifier->frame, RF_FRAME_SECTORS, verifier->why);

	if (!err && rf_digest(record->slot, sums, rf_line_mask(0, record->length)) != record->sum) {
		verifier->verdict->bad_clean += record->length;
		return 0;
	}
	for (u32 i = 0; !err && i < record->length; i++)
		err = verify_block(verifier, record, i, le32_to_cpu(sums[i]));
	return err;
}

static int verify_record(void *context, const struct rf_record *record)
{
	struct verifier *verifier = context;
	const struct rf_volume *volume = verifier->volume;
	bool dirty = record->type == RF_RECORD_DIRTY;

	if (!dirty && !volume->super.restorable)
		return 0;
	verifier->done += record->length;
	if (verifier->done % 1024 < record->length)
		progress_show("verifying", (double)verifier->done /
						   ((double)volume->census.nr_dirty + volume->census.nr_clean));
	if (record->sum == RF_SUM_NONE) {
		verifier->verdict->unsummed += record->length;
		return 0;
	}
	if (dirty || !volume->super.geometry.line_shift)
		return verify_block(verifier, record, 0, record->sum);
	return verify_by_table(verifier, record);
}

int verify_blocks(struct rf_volume *volume, struct verdict *verdict, struct rf_why *why)
{
	struct verifier verifier = { .volume = volume, .verdict = verdict, .why = why };
	int err;

	*verdict = (struct verdict){ };
	verifier.block = xcalloc(1, 1U << volume->super.geometry.block_shift);
	err = rf_volume_scan(volume, volume->log.end, verify_record, &verifier, why);
	progress_erase();
	free(verifier.block);
	return err;
}
