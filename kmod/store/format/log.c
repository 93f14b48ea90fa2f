// SPDX-License-Identifier: GPL-2.0-only
/*
 * Writes and reads the log.
 *
 * A commit lands only on sectors that are durably blank, with a blank after
 * them, and never rewrites a frame of an earlier commit. Whichever of its
 * sectors a crash drops, the reader finds good sectors up to a blank one. So a
 * torn commit is a shorter commit, and a bad checksum is always damage.
 */

#include <asm/byteorder.h>
#include <linux/bitops.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/math.h>
#include <linux/sched.h>
#include <linux/string.h>

#include "store/format/log.h"

#define WEIGHT_SECTORS DIV_ROUND_UP(RF_MAX_SAVED_WEIGHTS, RF_WEIGHTS_PER_SECTOR)

_Static_assert((RF_BUFFER_SECTORS - WEIGHT_SECTORS) * RF_RECORDS_PER_SECTOR >= RF_MAX_COMMIT,
	       "one write a commit");

void rf_log_start(struct rf_log *log, struct rf_disk *disk, const struct rf_super *super,
		  u64 generation)
{
	*log = (struct rf_log) {
		.disk = disk, .super = super, .generation = generation, .buffer = log->buffer,
	};
}

static struct rf_log_sector *add_sector(struct rf_log *log, enum rf_sector_type type)
{
	struct rf_log_sector *sector = &log->buffer[log->pending++];

	memset(sector, 0, sizeof(*sector));
	sector->type = cpu_to_le16(type);
	return sector;
}

/* Empties the buffer to *@position, and advances that if all went well. */
static int write_buffer(struct rf_log *log, u32 *position, enum rf_disk_op op)
{
	u32 count;
	int err;

	while (log->pending % RF_FRAME_SECTORS)
		add_sector(log, RF_SECTOR_RECORDS);
	count = log->pending;
	log->pending = 0;
	if (count > log->super->geometry.area_sectors - *position)
		return -ENOSPC;
	for (u32 i = 0; i < count; i++)
		log->buffer[i].crc =
			cpu_to_le32(rf_log_checksum(log, *position + i, &log->buffer[i]));
	err = log->disk->io(log->disk, op, rf_log_sector(log, *position), log->buffer, count);
	if (!err)
		*position += count;
	return err;
}

/* Blanks a buffer's worth at a time, so that most commits need not. */
static int blank_beyond(struct rf_log *log, u32 position)
{
	while (log->blank_end <= position) {
		u32 count = min_t(u32, log->super->geometry.area_sectors - log->blank_end,
				  RF_BUFFER_SECTORS);
		int err;

		if (!count)
			return -ENOSPC;
		while (log->pending < count)
			add_sector(log, RF_SECTOR_BLANK);
		err = write_buffer(log, &log->blank_end, RF_DISK_WRITE);
		if (err)
			return err;
	}
	return 0;
}

/* The sector that takes one more item of @type, and its *@index there; or NULL. */
static struct rf_log_sector *add_item(struct rf_log *log, enum rf_sector_type type, u16 limit,
				      u16 *index, int *err)
{
	struct rf_log_sector *sector = log->pending ? &log->buffer[log->pending - 1] : NULL;

	*err = 0;
	if (!sector || le16_to_cpu(sector->type) != type || le16_to_cpu(sector->count) == limit) {
		if (log->pending == RF_BUFFER_SECTORS)
			*err = write_buffer(log, &log->end, RF_DISK_WRITE);
		if (*err)
			return NULL;
		sector = add_sector(log, type);
	}
	*index = le16_to_cpu(sector->count);
	sector->count = cpu_to_le16(*index + 1);
	return sector;
}

int rf_log_put(struct rf_log *log, const struct rf_record *record)
{
	struct rf_disk_summed_record *raw;
	struct rf_log_sector *sector;
	u16 i;
	int err;

	sector = add_item(log, RF_SECTOR_RECORDS, RF_RECORDS_PER_SECTOR, &i, &err);
	if (!sector)
		return err;
	raw = &sector->records[i];
	raw->record.slot = cpu_to_le32(rf_slot_nr(record->slot));
	raw->record.what = cpu_to_le64(rf_block_nr(record->block) |
				       (u64)record->type << RF_RECORD_TYPE_SHIFT |
				       (record->length - 1ULL) << RF_RECORD_LENGTH_SHIFT);
	raw->sum = cpu_to_le32(record->sum);
	return 0;
}

int rf_log_put_weights(struct rf_log *log, const struct rf_saved_weights *weights)
{
	for (unsigned int expert = 0; expert < weights->count; expert++) {
		const char *name = weights->experts[expert].name;
		struct rf_log_sector *sector;
		u16 i;
		int err;

		sector = add_item(log, RF_SECTOR_WEIGHTS, RF_WEIGHTS_PER_SECTOR, &i, &err);
		if (!sector)
			return err;
		memcpy(sector->weights[i].name, name, strnlen(name, RF_WEIGHT_NAME_SIZE - 1));
		sector->weights[i].weight = cpu_to_le64(weights->experts[expert].weight);
	}
	return 0;
}

int rf_log_finish(struct rf_log *log)
{
	int err = log->pending ? write_buffer(log, &log->end, RF_DISK_WRITE) : 0;

	log->blank_end = log->end;
	return err ? err : blank_beyond(log, log->end);
}

static u32 end_after(const struct rf_log *log, u32 count)
{
	u32 sectors = DIV_ROUND_UP(count, RF_RECORDS_PER_SECTOR) + WEIGHT_SECTORS;

	return log->end + round_up(sectors, RF_FRAME_SECTORS);
}

bool rf_log_has_room(const struct rf_log *log, u32 count)
{
	return end_after(log, count) < log->super->geometry.area_sectors;
}

int rf_log_commit(struct rf_log *log, const struct rf_record *records, u32 count,
		  const struct rf_saved_weights *weights)
{
	int err = blank_beyond(log, end_after(log, count));

	for (u32 i = 0; !err && i < count; i++)
		err = rf_log_put(log, &records[i]);
	if (!err && weights)
		err = rf_log_put_weights(log, weights);
	/* Its flush puts both the slots' data and the blanks ahead of the records. */
	return err ? err : write_buffer(log, &log->end, RF_DISK_COMMIT);
}

/*
 * Reading. The log is input, so nothing reaches a visitor before it is checked.
 */

int rf_log_refuse(const struct rf_log *log, u32 position, const char *cause, struct rf_why *why)
{
	return rf_refuse(why, -EUCLEAN,
			 "%s has damaged metadata: sector %llu %s; refetchctl recover --salvage saves what it can",
			 log->disk->name, rf_log_sector(log, position), cause);
}

static bool is_intact(const struct rf_log *log, u32 position, const struct rf_log_sector *sector)
{
	return le32_to_cpu(sector->crc) == rf_log_checksum(log, position, sector);
}

/* Good sectors differ in at least four bits under CRC-32, so a single flip has one cure. */
static bool mend(const struct rf_log *log, u32 position, struct rf_log_sector *sector)
{
	u8 *bytes = (u8 *)sector;

	for (u32 bit = 0; bit < SECTOR_SIZE * 8; bit++) {
		bytes[bit / 8] ^= 1 << bit % 8;
		if (is_intact(log, position, sector))
			return true;
		bytes[bit / 8] ^= 1 << bit % 8;
	}
	return false;
}

static const char *check_place(const struct rf_record *record, const struct rf_super *super)
{
	const struct rf_geometry *geometry = &super->geometry;
	u32 slot = rf_slot_nr(record->slot), line_blocks = 1U << geometry->line_shift;
	bool maps = record->type == RF_RECORD_DIRTY || record->type == RF_RECORD_CLEAN;
	u64 last = rf_block_nr(record->block) + (maps ? record->length - 1 : 0);

	if ((u64)slot + record->length > geometry->nr_slots)
		return "has a mapping outside the cache";
	if (rf_geometry_sectors(geometry, last) >= super->origin_sectors)
		return "has a mapping outside the origin";
	if (slot % line_blocks + record->length > line_blocks ||
	    (maps && slot % line_blocks != rf_line_offset(record->block, geometry->line_shift)))
		return "has a mapping that does not fit its line";
	return NULL;
}

/* NULL, or what is wrong with the record. */
static const char *decode(struct rf_record *record, const struct rf_log_sector *sector, u16 index,
			  const struct rf_super *super)
{
	bool plain = le16_to_cpu(sector->type) == RF_SECTOR_PLAIN_RECORDS;
	const struct rf_disk_record *raw =
		plain ? &sector->plain_records[index] : &sector->records[index].record;
	u16 last_type = super->version == 1 ? RF_RECORD_CLEAR : RF_RECORD_REVOKE;
	u64 what = le64_to_cpu(raw->what);

	record->sum = plain ? RF_SUM_NONE : le32_to_cpu(sector->records[index].sum);
	record->block = rf_to_block(what % BIT_ULL(RF_RECORD_TYPE_SHIFT));
	record->slot = rf_to_slot(le32_to_cpu(raw->slot));
	record->type = what % BIT_ULL(RF_RECORD_LENGTH_SHIFT) >> RF_RECORD_TYPE_SHIFT;
	record->length = (what % BIT_ULL(RF_RECORD_ORIGIN_SHIFT) >> RF_RECORD_LENGTH_SHIFT) + 1;
	if (record->type < RF_RECORD_DIRTY || record->type > last_type ||
	    what >> RF_RECORD_ORIGIN_SHIFT)
		return "has a record of an unknown type";
	if (record->type == RF_RECORD_CLEAN && super->version == 1 && !super->clean)
		return "has a clean mapping without a clean shutdown";
	if (record->type == RF_RECORD_DIRTY && record->sum && record->length > 1)
		return "has one checksum for several dirty blocks";
	return check_place(record, super);
}

static int walk_records(const struct rf_log *log, struct rf_log_walk *walk,
			const struct rf_log_sector *sector, u16 count)
{
	for (u16 i = 0; i < count; i++) {
		struct rf_record record;
		const char *cause;
		int err;

		cause = decode(&record, sector, walk->backwards ? count - 1 - i : i, log->super);
		if (cause)
			return rf_log_refuse(log, walk->position, cause, walk->why);
		err = walk->visit ? walk->visit(walk->context, &record) : 0;
		if (err)
			return err;
	}
	return 0;
}

/* An expert's latest weight counts. */
static void take_weight(struct rf_saved_weights *weights, const struct rf_disk_weight *raw)
{
	unsigned int i = 0;

	while (i < weights->count &&
	       strncmp(weights->experts[i].name, raw->name, RF_WEIGHT_NAME_SIZE - 1) != 0)
		i++;
	if (i == RF_MAX_SAVED_WEIGHTS)
		return;
	weights->count += i == weights->count;
	memcpy(weights->experts[i].name, raw->name, RF_WEIGHT_NAME_SIZE);
	weights->experts[i].name[RF_WEIGHT_NAME_SIZE - 1] = '\0';
	weights->experts[i].weight = le64_to_cpu(raw->weight);
}

static int walk_sector(const struct rf_log *log, struct rf_log_walk *walk,
		       struct rf_log_sector *sector)
{
	u16 type, count;

	if (!is_intact(log, walk->position, sector)) {
		if (!walk->mend || !mend(log, walk->position, sector))
			return rf_log_refuse(log, walk->position, "fails its checksum", walk->why);
		walk->mended++;
	}
	type = le16_to_cpu(sector->type);
	count = le16_to_cpu(sector->count);
	if (type == RF_SECTOR_BLANK)
		return RF_LOG_BLANK;
	if ((type == RF_SECTOR_RECORDS && count <= RF_RECORDS_PER_SECTOR) ||
	    (type == RF_SECTOR_PLAIN_RECORDS && count <= RF_PLAIN_RECORDS_PER_SECTOR))
		return walk_records(log, walk, sector, count);
	if (type != RF_SECTOR_WEIGHTS || count > RF_WEIGHTS_PER_SECTOR)
		return rf_log_refuse(log, walk->position, "has an impossible header", walk->why);
	for (u16 i = 0; walk->weights && i < count; i++)
		take_weight(walk->weights, &sector->weights[i]);
	return 0;
}

/* Reads the aligned buffer's worth that holds @position. */
static int fill_buffer(const struct rf_log *log, struct rf_log_walk *walk, u32 position)
{
	u32 first = round_down(position, RF_BUFFER_SECTORS);
	u32 count = min_t(u32, round_up(walk->end, RF_FRAME_SECTORS) - first, RF_BUFFER_SECTORS);

	cond_resched();
	return rf_disk_read(log->disk, rf_log_sector(log, first), walk->buffer, count, walk->why);
}

int rf_log_walk(const struct rf_log *log, struct rf_log_walk *walk)
{
	u32 first_in_buffer = walk->backwards ? RF_BUFFER_SECTORS - 1 : 0;
	int err = 0;

	for (u32 done = 0; !err && walk->start + done < walk->end; done++) {
		u32 position = walk->backwards ? walk->end - 1 - done : walk->start + done;
		u32 index = position % RF_BUFFER_SECTORS;

		walk->position = position;
		if (!done || index == first_in_buffer)
			err = fill_buffer(log, walk, position);
		if (!err)
			err = walk_sector(log, walk, &walk->buffer[index]);
	}
	return err;
}
