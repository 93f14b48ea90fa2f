// SPDX-License-Identifier: GPL-2.0-only
/*
 * The life of a cache device's metadata: scanning, reading, using, draining and opening
 * it. volume.h has the invariants and the order of the calls. Nothing here takes a lock.
 */

#include <linux/bitmap.h>
#include <linux/errno.h>
#include <linux/hash.h>
#include <linux/kernel.h>
#include <linux/sched.h>
#include <linux/sort.h>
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

static size_t bitmap_bytes(u32 bits)
{
	return BITS_TO_LONGS(bits) * sizeof(long);
}

static size_t seen_bytes(u32 nr_slots, unsigned int line_shift)
{
	return bitmap_bytes(nr_slots) + bitmap_bytes((nr_slots >> line_shift) + 1);
}

u64 rf_volume_size(u32 nr_slots, unsigned int line_shift)
{
	return 3 * RF_BUFFER_BYTES + seen_bytes(nr_slots, line_shift);
}

static int reserve_seen(struct rf_volume *volume, const struct rf_geometry *geometry,
			struct rf_why *why)
{
	size_t bytes = seen_bytes(geometry->nr_slots, geometry->line_shift);
	unsigned long *seen;

	if (bytes == volume->seen_bytes)
		return 0;
	seen = vzalloc(bytes);
	if (!seen)
		return rf_refuse(why, -ENOMEM, "there is no memory for the metadata of %s",
				 volume->disk->name);
	vfree(volume->seen);
	volume->seen = seen;
	volume->seen_bytes = bytes;
	return 0;
}

/*
 * Scanning finds what each slot holds. The log is read backwards, so the first record that is
 * met for a slot is the one that counts, and a bit for each slot is all the memory needed.
 */

struct scan {
	unsigned long *slots;	/* that a later record has settled */
	unsigned long *revoked; /* lines */
	unsigned int line_shift;
	rf_record_fn *visit;
	void *context;
};

static int visit_part(struct scan *scan, const struct rf_record *record, u32 start, u32 end)
{
	const struct rf_record part = {
		.block = rf_block_add(record->block, start),
		.slot = rf_slot_add(record->slot, start),
		.type = record->type,
		.length = end - start,
		.sum = record->sum,
	};

	/* A digest says nothing about a part of its slots. Only clean records have one. */
	if (start == end || record->type == RF_RECORD_CLEAR ||
	    (part.sum && part.length < record->length) ||
	    (record->type == RF_RECORD_CLEAN &&
	     test_bit(rf_slot_nr(record->slot) >> scan->line_shift, scan->revoked)))
		return 0;
	return scan->visit(scan->context, &part);
}

static int visit_latest_parts(void *context, const struct rf_record *record)
{
	u32 slot = rf_slot_nr(record->slot), start = 0;
	struct scan *scan = context;
	int err = 0;

	if (record->type == RF_RECORD_REVOKE) {
		__set_bit(slot >> scan->line_shift, scan->revoked);
		return 0;
	}
	for (u32 i = 0; !err && i < record->length; i++) {
		if (__test_and_set_bit(slot + i, scan->slots)) {
			err = visit_part(scan, record, start, i);
			start = i + 1;
		}
	}
	return err ? err : visit_part(scan, record, start, record->length);
}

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

int rf_volume_scan(struct rf_volume *volume, u32 end, rf_record_fn *visit, void *context,
		   struct rf_why *why)
{
	const struct rf_geometry *geometry = &volume->super.geometry;
	struct scan scan = { .line_shift = geometry->line_shift, .visit = visit, .context = context };
	struct rf_log_walk walk = {
		.start = volume->census.lost, .end = end, .backwards = true, .why = why,
		.visit = visit_latest_parts, .context = &scan,
	};

	if (!end)
		return 0;
	scan.slots = volume->seen;
	scan.revoked = volume->seen + BITS_TO_LONGS(geometry->nr_slots);
	memset(volume->seen, 0, volume->seen_bytes);
	return walk_written(volume, &walk);
}

/*
 * Reading finds out what a device holds, and whether it may be used. It writes nothing.
 */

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

static bool counts(const struct rf_volume *volume, const struct rf_record *record)
{
	return record->type == RF_RECORD_DIRTY || volume->super.restorable;
}

static int count_mapping(void *context, const struct rf_record *record)
{
	struct rf_volume *volume = context;
	struct rf_census *census = &volume->census;
	sector_t end = rf_geometry_sectors(&volume->super.geometry,
					   rf_block_nr(record->block) + record->length);

	if (!counts(volume, record))
		return 0;
	census->nr_records++;
	if (record->type == RF_RECORD_CLEAN) {
		census->nr_clean += record->length;
		return 0;
	}
	census->nr_dirty += record->length;
	end = min(end, volume->super.origin_sectors);
	census->dirty_end = max(census->dirty_end, end);
	return 0;
}

/* Open addressing, at most two thirds full. A cell holds a line's first block plus one. */
struct line_set {
	u64 *cells;
	unsigned int bits;
	unsigned long *met; /* a bit for each line of slots whose line of blocks is in the set */
	const struct rf_volume *volume;
	struct rf_why *why;
};

static int add_line(void *context, const struct rf_record *record)
{
	struct line_set *set = context;
	unsigned int shift = set->volume->super.geometry.line_shift;
	u64 key = rf_block_nr(rf_line_of(record->block, shift)) + 1;
	size_t cell = hash_64(key, set->bits);

	if (!counts(set->volume, record) ||
	    __test_and_set_bit(rf_slot_nr(record->slot) >> shift, set->met))
		return 0;
	for (; set->cells[cell]; cell = (cell + 1) & (BIT_ULL(set->bits) - 1))
		if (set->cells[cell] == key)
			return rf_refuse(set->why, -EUCLEAN,
					 "%s has damaged metadata: block %llu is mapped to two slots; to give up its dirty blocks, zero its first and last MiB",
					 set->volume->disk->name, key - 1);
	set->cells[cell] = key;
	return 0;
}

static int check_duplicates(struct rf_volume *volume, struct rf_why *why)
{
	const struct rf_geometry *geometry = &volume->super.geometry;
	u32 nr_lines = (geometry->nr_slots >> geometry->line_shift) + 1;
	u64 count = min(volume->census.nr_records, nr_lines);
	struct line_set set = { .bits = fls64(count + count / 2), .volume = volume, .why = why };
	int err;

	if (count < 2)
		return 0;
	set.cells = set.bits < BITS_PER_LONG - 3 ? vzalloc(sizeof(u64) << set.bits) : NULL;
	set.met = vzalloc(BITS_TO_LONGS(nr_lines) * sizeof(long));
	if (set.cells && set.met)
		err = rf_volume_scan(volume, volume->log.end, add_line, &set, why);
	else
		err = rf_refuse(why, -ENOMEM, "there is no memory to check the %llu mappings of %s",
				count, volume->disk->name);
	vfree(set.met);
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
	volume->closed = false;
	volume->weights_due = false;
	if (err || !super->has_log)
		return err;
	err = reserve_seen(volume, &super->geometry, why);
	if (!err)
		err = find_end(volume, why);
	if (!err)
		err = rf_volume_scan(volume, volume->log.end, count_mapping, volume, why);
	return err ? err : check_duplicates(volume, why);
}

/* Version 1 records no line. Its blocks are lines, for as long as it holds any. */
static bool has_line_to_keep(const struct rf_volume *volume, const struct rf_geometry *wanted)
{
	const struct rf_super *super = &volume->super;

	return volume->census.nr_dirty ||
	       (super->geometry.block_shift == wanted->block_shift &&
		super->geometry.device_sectors == wanted->device_sectors &&
		(super->version > 1 || volume->census.nr_clean));
}

int rf_volume_match(const struct rf_volume *volume, struct rf_use *use, struct rf_why *why)
{
	const struct rf_super *super = &volume->super;
	const struct rf_census *census = &volume->census;
	const char *name = volume->disk->name;

	if (strlen(use->origin_id) >= RF_ORIGIN_ID_SIZE)
		return rf_refuse(why, -EINVAL, "origin_id is longer than %u bytes",
				 RF_ORIGIN_ID_SIZE - 1);
	if (use->any_line && has_line_to_keep(volume, &use->geometry)) {
		use->geometry.line_shift = super->geometry.line_shift;
		use->any_line = false;
	}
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
	if (use->geometry.line_shift != super->geometry.line_shift)
		return rf_refuse(why, -EBUSY,
				 "%s holds %u dirty blocks in lines of %u bytes; use that line_size or auto, or run refetchctl recover",
				 name, census->nr_dirty, rf_geometry_line_size(&super->geometry));
	if (use->origin_sectors < census->dirty_end)
		return rf_refuse(why, -EBUSY,
				 "%s holds dirty blocks up to sector %llu, past the origin's end at %llu; restore the origin's length of %llu",
				 name, census->dirty_end, use->origin_sectors, super->origin_sectors);
	use->geometry = super->geometry;
	rf_geometry_fit_sums(&use->geometry);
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
	/* A crash can come while the fingerprint is withdrawn. */
	use->origin_in_doubt = state != RF_ORIGIN_UNCHANGED ||
			       (!volume->super.clean && !volume->super.evidence.fingerprint.present);
	/* The dirty blocks of an origin that cannot be read may be all that is left of it. */
	if (state != RF_ORIGIN_WRITTEN || !census->nr_dirty)
		return 0;
	return rf_refuse(why, -ESTALE, RF_ORIGIN_WRITTEN_MESSAGE(use->origin->name,
								 volume->disk->name,
								 census->nr_dirty));
}

/*
 * A volume in use: commits, compaction and shutdown.
 *
 * Compaction copies the mappings into the other area, as the log's next
 * generation, and then names that in the superblock. Until then the old log is
 * untouched and in force. A log is compacted when it has doubled, so the work
 * is constant for each change, and follows the mappings, not the slots.
 */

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

static void plan_compaction(struct rf_volume *volume)
{
	const struct rf_geometry *geometry = &volume->super.geometry;
	u32 slack = rf_geometry_slack(geometry);

	volume->compact_at = min(2 * volume->log.end, geometry->area_sectors - slack) + slack / 2;
}

/* Puts the next log in force; or, without @has_log, none if it is empty. */
static int switch_logs(struct rf_volume *volume, bool has_log)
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
	plan_compaction(volume);
	super->generation = volume->log.generation;
	super->has_log = has_log;
	super->clean = false;
	return write_super(volume);
}

int rf_volume_set_evidence(struct rf_volume *volume, const struct rf_evidence *evidence)
{
	if (rf_evidence_equal(&volume->super.evidence, evidence))
		return rewrite_super_if_failed(volume);
	volume->super.evidence = *evidence;
	return write_super(volume);
}

int rf_volume_set_restorable(struct rf_volume *volume)
{
	volume->super.restorable = true;
	return write_super(volume);
}

int rf_volume_disown_clean(struct rf_volume *volume, struct rf_disk *disk)
{
	struct rf_super *found = &volume->found;
	struct rf_why why;
	int err = rf_super_read(found, disk, false, volume->log.buffer, &why);

	volume->super.restorable = false;
	if (err)
		return err;
	if (memcmp(found->uuid, volume->super.uuid, RF_UUID_SIZE) != 0)
		return -ESTALE;
	found->restorable = false;
	found->clean = false;
	return rf_super_write(found, disk, volume->log.buffer);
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

	if (!err)
		err = rf_log_commit(&volume->log, records, count,
				    volume->weights_due ? &volume->census.weights : NULL);
	if (!err)
		volume->weights_due = false;
	return err;
}

void rf_volume_set_weights(struct rf_volume *volume, const struct rf_saved_weights *weights)
{
	volume->census.weights = *weights;
	volume->weights_due = true;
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

static int copy_unless_interrupted(void *context, const struct rf_record *record)
{
	struct rf_volume *volume = context;

	return READ_ONCE(volume->interrupt) ? -EINTR : rf_log_put(&volume->next, record);
}

int rf_volume_compact_copy(struct rf_volume *volume, struct rf_why *why)
{
	return rf_volume_scan(volume, volume->copy_end, copy_unless_interrupted, volume, why);
}

int rf_volume_compact_finish(struct rf_volume *volume, struct rf_why *why)
{
	struct rf_log_walk since_begin = {
		.start = volume->copy_end, .end = volume->log.end, .why = why,
		.visit = copy_record, .context = &volume->next,
	};
	int err = walk_written(volume, &since_begin);

	if (!err)
		err = rf_log_put_weights(&volume->next, &volume->census.weights);
	return err ? err : switch_logs(volume, true);
}

int rf_volume_compact(struct rf_volume *volume, struct rf_why *why)
{
	int err = rf_volume_compact_begin(volume);

	if (!err)
		err = rf_volume_compact_copy(volume, why);
	return err ? err : rf_volume_compact_finish(volume, why);
}

/* Shorter areas move area 1, so the log, which has just been compacted, must be in area 0. */
static int shorten_areas(struct rf_volume *volume, u32 area_sectors, struct rf_why *why)
{
	int err = volume->log.generation & 1 ? rf_volume_compact(volume, why) : 0;

	if (err)
		return err;
	volume->super.geometry.area_sectors = area_sectors;
	plan_compaction(volume);
	return write_super(volume);
}

int rf_volume_close(struct rf_volume *volume, bool restorable)
{
	int err;

	volume->super.clean = true;
	volume->super.restorable &= restorable;
	err = write_super(volume);
	volume->closed = !err;
	return err;
}

int rf_volume_reopen(struct rf_volume *volume, sector_t origin_sectors)
{
	struct rf_super *super = &volume->super, *found = &volume->found;
	struct rf_why why;

	if (!volume->closed || origin_sectors < super->origin_sectors ||
	    rf_super_read(found, volume->disk, true, volume->buffer, &why) ||
	    found->good_copies != RF_NR_SUPERS || found->sequence != super->sequence ||
	    memcmp(found->uuid, super->uuid, RF_UUID_SIZE) != 0)
		return -ESTALE;
	/* The origin's length decides what is watched. */
	if (origin_sectors != super->origin_sectors)
		super->evidence.fingerprint.present = false;
	super->origin_sectors = origin_sectors;
	super->clean = false;
	super->restorable = false;
	volume->closed = false;
	return write_super(volume);
}

/*
 * Draining writes dirty blocks to the origin while no cached device is running. It
 * copies them in sorted batches, with neighbours in one write.
 */

/* Few enough to sort without holding up a CPU. */
#define MAX_BATCH (1U << 17)

#define RUN_BYTES (1U << RF_MAX_BLOCK_SHIFT)

struct drain {
	struct rf_volume *volume;
	struct rf_disk *origin;
	struct rf_why *why;

	struct rf_record *batch;
	u32 count;
	u8 *buffer;
	sector_t first_rotten; /* on the origin */
};

static int by_block(const void *a, const void *b)
{
	u64 left = rf_block_nr(((const struct rf_record *)a)->block);
	u64 right = rf_block_nr(((const struct rf_record *)b)->block);

	return (left > right) - (left < right);
}

static int refuse_origin(struct drain *drain, int err)
{
	return rf_refuse(drain->why, err,
			 "%s cannot be written (error %d); the dirty blocks remain on %s",
			 drain->origin->name, err, drain->volume->disk->name);
}

/* How many of the @limit records from @run on are neighbours on the origin. */
static u32 run_length(const struct rf_record *run, u32 limit)
{
	u32 length = 1;

	while (length < limit && run[length].block == rf_block_add(run->block, length))
		length++;
	return length;
}

/* Reads @run until a block fails its sum. *@length becomes the number before that one. */
static int read_run(struct drain *drain, const struct rf_record *run, u32 *length)
{
	const struct rf_geometry *geometry = &drain->volume->super.geometry;

	for (u32 i = 0; i < *length; i++) {
		u8 *data = drain->buffer + ((size_t)i << geometry->block_shift);
		int err = rf_disk_read(drain->volume->disk,
				       rf_geometry_slot_sector(geometry, run[i].slot), data,
				       rf_geometry_sectors(geometry, 1), drain->why);

		if (err)
			return err;
		if (!rf_sum_accepts(run[i].sum,
				    rf_sum_of_block(run[i].block, data, 1U << geometry->block_shift)))
			*length = i;
	}
	return 0;
}

/* *@length becomes the number of blocks that have been dealt with. */
static int copy_run(struct drain *drain, const struct rf_record *run, u32 *length)
{
	const struct rf_super *super = &drain->volume->super;
	const struct rf_geometry *geometry = &super->geometry;
	sector_t start = rf_geometry_sectors(geometry, rf_block_nr(run->block));
	int err = read_run(drain, run, length);

	if (err)
		return err;
	if (!*length) {
		if (!drain->volume->census.nr_rotten++)
			drain->first_rotten = start;
		*length = 1;
		return 0;
	}
	/* The origin's last block may be short. */
	err = drain->origin->io(drain->origin, RF_DISK_WRITE, start, drain->buffer,
				min(rf_geometry_sectors(geometry, *length),
				    super->origin_sectors - start));
	return err ? refuse_origin(drain, err) : 0;
}

static int copy_batch(struct drain *drain)
{
	u32 longest = RUN_BYTES >> drain->volume->super.geometry.block_shift;
	u32 length;
	int err;

	/* These writes must not pass for somebody else's if the drain is cut short. */
	err = rf_volume_set_evidence(drain->volume, &(struct rf_evidence) { .draining = true });
	sort(drain->batch, drain->count, sizeof(*drain->batch), by_block, NULL);
	for (u32 i = 0; !err && i < drain->count; i += length) {
		length = run_length(&drain->batch[i], min(longest, drain->count - i));
		err = copy_run(drain, &drain->batch[i], &length);
		cond_resched();
	}
	drain->count = 0;
	return err;
}

static int drain_add(struct drain *drain, const struct rf_record *record)
{
	u32 room = clamp_t(u32, drain->volume->census.nr_dirty, 1, MAX_BATCH);
	int err = 0;

	if (!drain->batch) {
		drain->batch = vzalloc(room * sizeof(*drain->batch));
		drain->buffer = vzalloc(RUN_BYTES);
	}
	if (!drain->batch || !drain->buffer)
		return rf_refuse(drain->why, -ENOMEM,
				 "there is no memory to write back the dirty blocks of %s",
				 drain->volume->disk->name);
	for (u32 i = 0; !err && i < record->length; i++) {
		drain->batch[drain->count++] = (struct rf_record){
			.block = rf_block_add(record->block, i),
			.slot = rf_slot_add(record->slot, i),
			.sum = record->sum,
		};
		if (drain->count == room)
			err = copy_batch(drain);
	}
	return err;
}

/*
 * Once this has succeeded, all that was added is durable on the origin. A block that fails
 * its sum is never written, and gives -EILSEQ unless the volume is being salvaged.
 */
static int drain_finish(struct drain *drain)
{
	int err;

	if (!drain->batch)
		return 0;
	err = copy_batch(drain);
	if (err)
		return err;
	err = rf_disk_flush(drain->origin);
	if (err)
		return refuse_origin(drain, err);
	if (!drain->volume->census.nr_rotten || drain->volume->salvage)
		return 0;
	return rf_refuse(drain->why, -EILSEQ,
			 "%u dirty blocks on %s fail their checksums, one of them at sector %llu of %s, and were not written; to give those up, run refetchctl recover --salvage",
			 drain->volume->census.nr_rotten, drain->volume->disk->name,
			 drain->first_rotten, drain->origin->name);
}

/*
 * Opening puts a device to use: it hands out its mappings, and starts a new log.
 *
 * The old log is never extended, because sectors of a torn commit may lie
 * beyond its end. All takes effect with one update of the superblock, so an
 * open that is cut short, a format too, can simply be done again. A device of an
 * earlier version then takes a second step, which makes room for the sums.
 */

struct load {
	struct rf_volume *volume;
	const struct rf_use *use;
	struct rf_restore *restore;
	struct drain drain;
};

/* A block that the origin's end cuts, or used to cut, is no longer what its slot holds. */
static bool keeps_its_size(const struct load *load, const struct rf_record *record)
{
	const struct rf_super *super = &load->volume->super;

	return load->use->origin_sectors == super->origin_sectors ||
	       rf_geometry_sectors(&super->geometry, rf_block_nr(record->block) + record->length) <=
	       min(load->use->origin_sectors, super->origin_sectors);
}

/* Offers @record, and returns in it what the new log is to have. */
static bool offer(const struct load *load, struct rf_record *record)
{
	if (load->restore->voids_sums)
		record->sum = RF_SUM_NONE;
	return keeps_its_size(load, record) &&
	       load->restore->adopt(load->restore->context, record);
}

static int load_dirty(void *context, const struct rf_record *record)
{
	struct rf_record kept = *record;
	struct load *load = context;

	if (record->type != RF_RECORD_DIRTY)
		return 0;
	if (!load->restore || offer(load, &kept))
		return rf_log_put(&load->volume->next, &kept);
	return drain_add(&load->drain, record);
}

static int load_clean(void *context, const struct rf_record *record)
{
	struct rf_record kept = *record;
	struct load *load = context;

	if (record->type != RF_RECORD_CLEAN || !offer(load, &kept))
		return 0;
	return rf_log_put(&load->volume->next, &kept);
}

static bool may_load_saved(const struct load *load)
{
	const struct rf_super *super = &load->volume->super;
	struct rf_geometry geometry = super->geometry;

	rf_geometry_fit_sums(&geometry);
	return load->restore && load->restore->persist && super->restorable && super->origin_id[0] &&
	       !load->use->origin_in_doubt && !strcmp(super->origin_id, load->use->origin_id) &&
	       rf_geometry_equal(&geometry, &load->use->geometry);
}

static int load_mappings(struct load *load, struct rf_why *why)
{
	struct rf_volume *volume = load->volume;
	int err = 0;

	if (volume->census.nr_dirty)
		err = rf_volume_scan(volume, volume->log.end, load_dirty, load, why);
	if (!err)
		err = drain_finish(&load->drain);
	if (err || !may_load_saved(load)) {
		volume->census.weights.count = 0;
		return err;
	}
	load->restore->weights = volume->census.weights;
	err = rf_log_put_weights(&volume->next, &volume->census.weights);
	return err ? err : rf_volume_scan(volume, volume->log.end, load_clean, load, why);
}

static int adopt_use(struct rf_volume *volume, const struct rf_use *use)
{
	struct rf_super *super = &volume->super;
	bool resized = super->good_copies &&
		       super->geometry.device_sectors != use->geometry.device_sectors;
	u32 area_sectors = super->geometry.area_sectors;

	super->version = RF_FORMAT_VERSION;
	if (!super->good_copies)
		memcpy(super->uuid, use->uuid, RF_UUID_SIZE);
	super->restorable = false;
	/* Only dirty blocks can be used after this, and the origin's length decides what is watched. */
	if (!volume->census.nr_dirty || super->origin_sectors != use->origin_sectors)
		super->evidence.fingerprint.present = false;
	super->evidence = (struct rf_evidence) { .fingerprint = super->evidence.fingerprint };
	super->geometry = use->geometry;
	/* The new log has been begun in the areas as they were. */
	if (volume->next.end || volume->next.pending)
		super->geometry.area_sectors = area_sectors;
	super->origin_sectors = use->origin_sectors;
	memset(super->origin_id, 0, RF_ORIGIN_ID_SIZE);
	memcpy(super->origin_id, use->origin_id, strlen(use->origin_id));
	if (!resized)
		return 0;
	return rf_guard_zero_last(volume->disk, use->geometry.device_sectors, volume->buffer);
}

int rf_volume_open(struct rf_volume *volume, const struct rf_use *use, struct rf_restore *restore,
		   struct rf_why *why)
{
	struct load load = {
		.volume = volume, .use = use, .restore = restore,
		.drain = { .volume = volume, .origin = use->origin, .why = why },
	};
	int err;

	why->text[0] = '\0';
	if (restore)
		restore->weights.count = 0;
	err = rf_volume_compact_begin(volume);
	if (!err)
		err = load_mappings(&load, why);
	vfree(load.drain.buffer);
	vfree(load.drain.batch);
	if (!err)
		err = reserve_seen(volume, &use->geometry, why);
	if (!err)
		err = adopt_use(volume, use);
	if (!err)
		err = switch_logs(volume, false);
	if (!err && volume->super.geometry.area_sectors != use->geometry.area_sectors)
		err = shorten_areas(volume, use->geometry.area_sectors, why);
	if (err && !why->text[0])
		rf_refuse(why, err, "%s cannot be written (error %d); check the device",
			  volume->disk->name, err);
	return err;
}
