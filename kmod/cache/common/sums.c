// SPDX-License-Identifier: GPL-2.0-only
/*
 * The table of sums; see sums.h. A frame's number chooses a set of a few places in RAM.
 * Each set has a lock, which also covers the digests of its frames' lines.
 *
 * Nobody holds a frame while they sleep, and a frame's bio waits for nothing but the device.
 * So a place always comes free, and nothing here allocates.
 */

#include <linux/highmem.h>
#include <linux/moduleparam.h>
#include <linux/vmalloc.h>

#include "cache/common/sums.h"
#include "compat/compat.h"
#include "store/device.h"

/* At a start, so many frames are read together. No two of them share a set. */
#define RESTORE_WINDOW 256

static unsigned int max_sum_frames = RF_MAX_SUM_FRAMES;
module_param(max_sum_frames, uint, 0644);
MODULE_PARM_DESC(max_sum_frames, "Lowers the number of 4 KiB frames of checksums that a new cache keeps in RAM");

enum frame_state { FRAME_UNUSED, FRAME_READING, FRAME_READY, FRAME_WRITING };

struct rf_frame {
	u32 nr;
	u32 wanted; /* the frame for whose sake it was last read or written */
	u32 last_use;
	u8 state;
	u8 ticket;
	bool changed;	 /* the device lacks some of its sums */
	bool unwritable; /* its last write failed */
	DECLARE_BITMAP(checked, RF_SUMS_PER_FRAME / 2); /* the lines that agree with their digests */
	__le32 *sums;
	struct bio_vec vec;
	struct bio bio;
};

struct rf_frame_set {
	spinlock_t lock; /* all that follows; interrupts take it */
	u32 clock;
	u32 nr_ended; /* bios */
	u32 nr_failed;
	u32 failed_for; /* the frame that the last of those was to bring */
	struct rf_sum_table *table;
	struct rf_frame *frames; /* RF_FRAMES_PER_SET of them */
};

int rf_sums_init(struct rf_sum_table *table, struct rf_common *common, struct rf_core *core,
		 struct rf_store *store, u32 nr_slots)
{
	u32 nr_frames = rf_sum_frames(nr_slots, core->line_shift), i;

	table->common = common;
	table->core = core;
	table->store = store;
	table->nr_lines = nr_slots >> core->line_shift;
	init_waitqueue_head(&table->frame_ended);
	mutex_init(&table->buffer_mutex);
	mutex_init(&table->reload_mutex);
	table->buffer = vmalloc(RF_BUFFER_BYTES);
	table->digests = vzalloc(array_size(table->nr_lines, sizeof(*table->digests)));
	if (!table->buffer || !table->digests)
		return -ENOMEM;
	if (!nr_frames)
		return 0;

	nr_frames = clamp(READ_ONCE(max_sum_frames), 1U, nr_frames);
	table->nr_places = min_t(u32, nr_frames, RF_FRAMES_PER_SET);
	nr_frames = round_up(nr_frames, RF_FRAMES_PER_SET);
	table->frame_memory = vmalloc(array_size(nr_frames, RF_FRAME_BYTES));
	table->sets = vzalloc(array_size(nr_frames / RF_FRAMES_PER_SET, sizeof(*table->sets)));
	table->frames = vzalloc(array_size(nr_frames, sizeof(*table->frames)));
	if (!table->frame_memory || !table->sets || !table->frames)
		return -ENOMEM;
	table->nr_sets = nr_frames / RF_FRAMES_PER_SET;
	for (i = 0; i < table->nr_sets; i++) {
		spin_lock_init(&table->sets[i].lock);
		table->sets[i].table = table;
		table->sets[i].frames = &table->frames[i * RF_FRAMES_PER_SET];
	}
	for (i = 0; i < nr_frames; i++)
		table->frames[i].sums = table->frame_memory + (size_t)i * RF_FRAME_BYTES;
	return 0;
}

void rf_sums_exit(struct rf_sum_table *table)
{
	rf_sums_quiesce(table);
	vfree(table->frames);
	vfree(table->sets);
	vfree(table->frame_memory);
	vfree(table->digests);
	vfree(table->buffer);
}

static u32 frame_nr_of(rf_slot_t slot)
{
	return rf_slot_nr(slot) / RF_SUMS_PER_FRAME;
}

static struct rf_frame_set *set_of(const struct rf_sum_table *table, u32 frame_nr)
{
	return &table->sets[frame_nr % table->nr_sets];
}

static u32 *digest_of(const struct rf_sum_table *table, rf_slot_t slot)
{
	return &table->digests[rf_slot_nr(slot) >> table->core->line_shift];
}

static u32 first_line_of(const struct rf_sum_table *table, u32 frame_nr)
{
	return min(frame_nr * (RF_SUMS_PER_FRAME >> table->core->line_shift), table->nr_lines);
}

/* Whether the device has any sum in this frame that matters. */
static bool has_digests(const struct rf_sum_table *table, u32 frame_nr)
{
	u32 first = first_line_of(table, frame_nr), end = first_line_of(table, frame_nr + 1);

	return memchr_inv(&table->digests[first], 0, (end - first) * sizeof(*table->digests));
}

/* Makes @sums agree with the line's digest. False if blocks have lost theirs. */
static bool check_line(struct rf_sum_table *table, rf_slot_t line, __le32 *sums, bool was_read)
{
	const struct rf_core *core = table->core;
	u64 all = rf_line_mask(0, BIT(core->line_shift)), vouched = all;
	u64 valid = rf_slots_with(core, line, RF_SLOT_VALID);
	u64 dirty = rf_slots_with(core, line, RF_SLOT_DIRTY);
	u32 *digest = digest_of(table, line), i;
	bool right;

	if (table->restoring)
		vouched = valid & ~dirty;
	right = was_read && rf_digest(line, sums, vouched) == *digest;
	if (right && vouched == all)
		return true;
	/* A line without a digest has had no sum yet, whatever the device holds there. */
	for (i = 0; (!right || !*digest) && i < BIT(core->line_shift); i++)
		sums[i] = cpu_to_le32(*digest ? RF_SUM_LOST : RF_SUM_NONE);
	right |= !*digest || !valid;
	if (!right && valid & dirty)
		atomic_inc(&table->losses);
	*digest = rf_digest(line, sums, all);
	return right;
}

static void check_frame(struct rf_sum_table *table, struct rf_frame *frame, bool was_read)
{
	struct rf_common *common = table->common;
	u32 line, nr_bad = 0;

	for (line = first_line_of(table, frame->nr); line < first_line_of(table, frame->nr + 1); line++) {
		u32 slot = line << table->core->line_shift, before = table->digests[line];

		nr_bad += !check_line(table, rf_to_slot(slot), &frame->sums[slot % RF_SUMS_PER_FRAME],
				      was_read);
		frame->changed |= !table->restoring && table->digests[line] != before;
	}
	bitmap_fill(frame->checked, RF_SUMS_PER_FRAME / 2);
	if (was_read && !nr_bad)
		return;
	frame->changed = true;
	rf_count(table->core, was_read ? RF_CHECKSUM_ERRORS : RF_CACHE_ERRORS, was_read ? nr_bad : 1);
	rf_health_store_error(&common->health);
	DMERR_LIMIT("%s: the cache device has changed or lost the checksums of %u lines",
		    common->health.name, nr_bad);
}

/* The log cannot mend an open or unsummed line, so a frame that has one is worth another try. */
static bool is_irreplaceable(const struct rf_sum_table *table, u32 frame_nr)
{
	u32 line;

	for (line = first_line_of(table, frame_nr); line < first_line_of(table, frame_nr + 1); line++)
		if (rf_line_notes(table->core, rf_to_slot(line << table->core->line_shift)) &
		    (RF_LINE_OPENING | RF_LINE_UNSUMMED))
			return !table->restoring;
	return false;
}

static void frame_ended(struct bio *bio)
{
	struct rf_frame *frame = container_of(bio, struct rf_frame, bio);
	struct rf_frame_set *set = bio->bi_private;
	struct rf_sum_table *table = set->table;
	bool failed = bio->bi_status;
	unsigned long flags;

	rf_traffic_end(&table->store->traffic, frame->ticket);
	bio_uninit(bio);
	/* Once the lock is dropped, the table may go away. */
	spin_lock_irqsave(&set->lock, flags);
	if (frame->state == FRAME_WRITING) {
		frame->changed = failed;
		frame->unwritable = failed;
		frame->state = FRAME_READY;
	} else if (failed && is_irreplaceable(table, frame->nr)) {
		frame->state = FRAME_UNUSED;
	} else {
		invalidate_kernel_vmap_range(frame->sums, RF_FRAME_BYTES);
		bitmap_zero(frame->checked, RF_SUMS_PER_FRAME / 2);
		if (failed || table->restoring)
			check_frame(table, frame, !failed);
		frame->state = FRAME_READY;
	}
	if (failed) {
		set->nr_failed++;
		set->failed_for = frame->wanted;
	}
	WRITE_ONCE(set->nr_ended, set->nr_ended + 1);
	wake_up_all(&table->frame_ended);
	spin_unlock_irqrestore(&set->lock, flags);
}

/* For the one who has given @frame the state of being read or written. It may be NULL. */
static void submit_frame(struct rf_frame_set *set, struct rf_frame *frame)
{
	struct rf_sum_table *table = set->table;
	struct rf_store *store = table->store;
	bool write;

	if (!frame)
		return;
	write = frame->state == FRAME_WRITING;
	bio_init(&frame->bio, store->bdev, &frame->vec, 1,
		 (write ? REQ_OP_WRITE | REQ_SYNC : REQ_OP_READ) | REQ_META);
	frame->bio.bi_iter.bi_sector = store->sums_start + (sector_t)frame->nr * RF_FRAME_SECTORS;
	frame->bio.bi_private = set;
	frame->bio.bi_end_io = frame_ended;
	__bio_add_page(&frame->bio, vmalloc_to_page(frame->sums), RF_FRAME_BYTES,
		       offset_in_page(frame->sums));
	/* Everybody may wait for it, so the limits of no caller's cgroup apply. */
	rf_bio_charge_to_root(&frame->bio);
	flush_kernel_vmap_range(frame->sums, RF_FRAME_BYTES);
	if (write)
		rf_count(table->core, RF_CACHE_WRITTEN_BYTES, RF_FRAME_BYTES);
	frame->ticket = rf_traffic_begin(&store->traffic, write ? WRITE : READ);
	rf_workers_submit(&table->common->workers, &frame->bio);
}

static struct rf_frame *find_frame(struct rf_frame_set *set, u32 nr)
{
	struct rf_frame *frame;

	lockdep_assert_held(&set->lock);
	for (frame = set->frames; frame < set->frames + RF_FRAMES_PER_SET; frame++)
		if (frame->nr == nr && frame->state != FRAME_UNUSED)
			return frame;
	return NULL;
}

static bool is_busy(const struct rf_frame *frame)
{
	return frame->state == FRAME_READING || frame->state == FRAME_WRITING;
}

/* The higher, the sooner its place is given up. One that could not be written comes last. */
static u64 staleness(const struct rf_frame_set *set, const struct rf_frame *frame)
{
	if (frame->state == FRAME_UNUSED)
		return U64_MAX;
	return (u64)!frame->unwritable << 32 | (set->clock - frame->last_use);
}

/* Takes a step towards having frame @nr. Returns the frame that is to be submitted, or NULL. */
static struct rf_frame *make_place(struct rf_frame_set *set, u32 nr)
{
	struct rf_frame *frame, *victim = NULL;

	for (frame = set->frames; frame < set->frames + set->table->nr_places; frame++)
		if (!is_busy(frame) && (!victim || staleness(set, frame) > staleness(set, victim)))
			victim = frame;
	if (!victim)
		return NULL;
	victim->wanted = nr;
	if (victim->changed) {
		victim->state = FRAME_WRITING;
		return victim;
	}
	victim->nr = nr;
	victim->last_use = ++set->clock;
	if (has_digests(set->table, nr)) {
		victim->state = FRAME_READING;
		return victim;
	}
	memset(victim->sums, 0, RF_FRAME_BYTES);
	bitmap_fill(victim->checked, RF_SUMS_PER_FRAME / 2);
	victim->state = FRAME_READY;
	return NULL;
}

/* What is to be done with the sums of a slot's line, under the lock of their set. */
struct use {
	rf_slot_t slot;
	u64 mask;  /* of the line: a digest is wanted. If it is 0, the slot's sum */
	bool sets; /* the sum is given */
	bool mends; /* and replaces only a lost one */
	u32 value;
};

/* A frame is often read for one line, so the others are checked only if that one fails. */
static bool check_before_use(struct rf_sum_table *table, struct rf_frame *frame, rf_slot_t slot)
{
	unsigned int shift = table->core->line_shift;
	rf_slot_t line = rf_slot_line(table->core, slot);
	u32 first = rf_slot_nr(line) % RF_SUMS_PER_FRAME;

	if (test_bit(first >> shift, frame->checked))
		return true;
	if (rf_digest(line, &frame->sums[first], rf_line_mask(0, BIT(shift))) == *digest_of(table, line))
		__set_bit(first >> shift, frame->checked);
	else if (!is_busy(frame))
		check_frame(table, frame, true);
	return test_bit(first >> shift, frame->checked);
}

/* A frame does not change while it is being written: the device may want stable pages. */
static bool try_use(struct rf_frame_set *set, struct use *use)
{
	struct rf_frame *frame = find_frame(set, frame_nr_of(use->slot));
	__le32 *sum;

	if (!frame || frame->state == FRAME_READING || (use->sets && is_busy(frame)) ||
	    !check_before_use(set->table, frame, use->slot))
		return false;
	frame->last_use = ++set->clock;
	sum = &frame->sums[rf_slot_nr(use->slot) % RF_SUMS_PER_FRAME];
	if (!use->sets) {
		use->value = use->mask ? rf_digest(use->slot, sum, use->mask) : le32_to_cpu(*sum);
	} else if (le32_to_cpu(*sum) != use->value && (!use->mends || le32_to_cpu(*sum) == RF_SUM_LOST)) {
		*digest_of(set->table, use->slot) ^= rf_digest_term(use->slot, le32_to_cpu(*sum)) ^
						     rf_digest_term(use->slot, use->value);
		*sum = cpu_to_le32(use->value);
		frame->changed = true;
	}
	return true;
}

/* A clean block can do without its sum, and its range lock must not wait for a device that hangs. */
static bool gives_up(const struct rf_sum_table *table, rf_slot_t slot)
{
	return rf_health_has(&table->common->health, RF_STORE_STALLED) &&
	       !(rf_slot_state(table->core, slot) & RF_SLOT_DIRTY);
}

static int wait_and_use(struct rf_frame_set *set, struct use *use)
{
	struct rf_sum_table *table = set->table;
	u32 nr = frame_nr_of(use->slot), nr_failed;
	int err = 0;

	spin_lock_irq(&set->lock);
	nr_failed = set->nr_failed;
	while (!try_use(set, use)) {
		u32 nr_ended = set->nr_ended;
		struct rf_frame *frame;

		if ((set->nr_failed != nr_failed && set->failed_for == nr) ||
		    gives_up(table, use->slot)) {
			err = -EIO;
			break;
		}
		frame = find_frame(set, nr) ? NULL : make_place(set, nr);
		if (try_use(set, use))
			break;
		spin_unlock_irq(&set->lock);
		submit_frame(set, frame);
		wait_event(table->frame_ended,
			   READ_ONCE(set->nr_ended) != nr_ended || gives_up(table, use->slot));
		spin_lock_irq(&set->lock);
	}
	spin_unlock_irq(&set->lock);
	return err;
}

static int mend_from_log(void *table, const struct rf_record *mapping)
{
	struct use use = { .slot = mapping->slot, .sets = true, .mends = true, .value = mapping->sum };

	/* A frame that cannot be had holds up no other. */
	if (mapping->sum != RF_SUM_NONE)
		wait_and_use(set_of(table, frame_nr_of(mapping->slot)), &use);
	return 0;
}

/* No commit lands while the log is read, so no block with a sum there can be overwritten. */
static int reload_lost_sums(struct rf_sum_table *table)
{
	struct rf_why why;
	int losses, err = 0;

	mutex_lock(&table->reload_mutex);
	losses = atomic_read(&table->losses);
	if (losses)
		err = rf_store_commit(table->store) ?:
		      rf_store_visit_dirty(table->store, mend_from_log, table, &why);
	if (!err)
		atomic_sub(losses, &table->losses);
	mutex_unlock(&table->reload_mutex);
	return err ? -EIO : 0;
}

static int wait_and_mend(struct rf_frame_set *set, struct use *use)
{
	struct rf_sum_table *table = set->table;
	int err = wait_and_use(set, use);

	if (err || use->sets || use->value != RF_SUM_LOST ||
	    !(rf_slot_state(table->core, use->slot) & RF_SLOT_DIRTY))
		return err;
	return reload_lost_sums(table) ?: wait_and_use(set, use);
}

static int use_sums(struct rf_sum_table *table, struct use *use, bool may_sleep)
{
	struct rf_frame_set *set = set_of(table, frame_nr_of(use->slot));
	unsigned long flags;
	bool used;

	if (may_sleep)
		return wait_and_mend(set, use);
	spin_lock_irqsave(&set->lock, flags);
	used = try_use(set, use);
	spin_unlock_irqrestore(&set->lock, flags);
	return used ? 0 : -EAGAIN;
}

static int get_value(struct rf_sum_table *table, rf_slot_t slot, u64 mask, u32 *value, bool may_sleep)
{
	struct use use = { .slot = slot, .mask = mask };
	int err;

	if (!table->sets) {
		*value = READ_ONCE(table->digests[rf_slot_nr(slot)]);
		return 0;
	}
	err = use_sums(table, &use, may_sleep);
	*value = use.value;
	return err;
}

int rf_sum_get(struct rf_sum_table *table, rf_slot_t slot, u32 *sum, bool may_sleep)
{
	return get_value(table, slot, 0, sum, may_sleep);
}

int rf_sums_digest(struct rf_sum_table *table, rf_slot_t line, u64 mask, u32 *digest)
{
	*digest = RF_SUM_NONE;
	return rf_has_sums(table) ? get_value(table, line, mask, digest, false) : 0;
}

/* Reading the frame shows any loss. */
int rf_sums_before_opening(struct rf_sum_table *table, rf_slot_t slot)
{
	u32 sum;

	return rf_sum_get(table, slot, &sum, true) ?:
	       atomic_read(&table->losses) ? reload_lost_sums(table) : 0;
}

int rf_sum_set(struct rf_sum_table *table, rf_slot_t slot, u32 sum, bool may_sleep)
{
	if (table->sets)
		return use_sums(table, &(struct use){ .slot = slot, .sets = true, .value = sum },
				may_sleep);
	WRITE_ONCE(table->digests[rf_slot_nr(slot)], sum);
	return 0;
}

static void prefetch_frame(struct rf_sum_table *table, u32 nr)
{
	struct rf_frame_set *set = set_of(table, nr);
	struct rf_frame *frame;

	spin_lock_irq(&set->lock);
	frame = find_frame(set, nr) ? NULL : make_place(set, nr);
	spin_unlock_irq(&set->lock);
	submit_frame(set, frame);
}

void rf_sums_prefetch(struct rf_sum_table *table, struct rf_slot_run run)
{
	u32 nr, last = frame_nr_of(rf_slot_add(run.first, run.count - 1));

	for (nr = frame_nr_of(run.first); table->sets && nr <= last; nr++)
		prefetch_frame(table, nr);
}

static bool is_idle(struct rf_frame_set *set, const struct rf_frame *frame)
{
	bool idle;

	spin_lock_irq(&set->lock);
	idle = !is_busy(frame);
	spin_unlock_irq(&set->lock);
	return idle;
}

/* Waits for each frame's bio in turn. Returns -EIO if some frame's last write has failed. */
static int await_frames(struct rf_sum_table *table)
{
	struct rf_frame_set *set;
	struct rf_frame *frame;
	int err = 0;

	for (set = table->sets; set < table->sets + table->nr_sets; set++) {
		for (frame = set->frames; frame < set->frames + RF_FRAMES_PER_SET; frame++) {
			wait_event(table->frame_ended, is_idle(set, frame));
			if (READ_ONCE(frame->unwritable))
				err = -EIO;
		}
	}
	return err;
}

void rf_sums_quiesce(struct rf_sum_table *table)
{
	await_frames(table);
}

static void write_if_changed(struct rf_frame_set *set, struct rf_frame *frame)
{
	bool due;

	spin_lock_irq(&set->lock);
	due = frame->state == FRAME_READY && frame->changed;
	if (due)
		frame->state = FRAME_WRITING;
	spin_unlock_irq(&set->lock);
	if (due)
		submit_frame(set, frame);
}

int rf_sums_write_all(struct rf_sum_table *table)
{
	u32 place, i;

	/* Neighbouring frames tend to have the same place in neighbouring sets. */
	for (place = 0; place < RF_FRAMES_PER_SET; place++)
		for (i = 0; i < table->nr_sets; i++)
			write_if_changed(&table->sets[i], &table->sets[i].frames[place]);
	return await_frames(table);
}

int rf_sums_read_slot(struct rf_sum_table *table, rf_block_t block, rf_slot_t slot, u32 *sum,
		      struct rf_part part, u32 *zeroed)
{
	u32 bytes = rf_block_bytes(table->common, block), done, length;
	u32 crc = rf_sum_begin(block), zeroed_crc = crc;
	struct rf_block_disk device;
	int err = 0;

	rf_block_disk_init(&device, table->store->bdev);
	device.traffic = &table->store->traffic;
	mutex_lock(&table->buffer_mutex);
	for (done = 0; !err && done < bytes; done += length) {
		length = min_t(u32, bytes - done, RF_BUFFER_BYTES);
		err = device.disk.io(&device.disk, RF_DISK_READ,
				     rf_store_sector(table->store, slot) + to_sector(done),
				     table->buffer, to_sector(length));
		crc = crc32c(crc, table->buffer, length);
		if (zeroed) {
			u32 start = clamp(part.start, done, done + length);

			memset(table->buffer + start - done, 0,
			       clamp(part.end, done, done + length) - start);
			zeroed_crc = crc32c(zeroed_crc, table->buffer, length);
		}
	}
	mutex_unlock(&table->buffer_mutex);
	*sum = rf_sum_end(crc);
	if (zeroed)
		*zeroed = rf_sum_end(zeroed_crc);
	return err ?: rf_store_trusted(table->store) ? 0 : -EIO;
}

bool rf_sums_blame(struct rf_sum_table *table, rf_block_t block, rf_slot_t slot)
{
	struct rf_common *common = table->common;
	u32 sum;

	/* A lost sum has been counted with its line. */
	if (!rf_sum_get(table, slot, &sum, true) && sum == RF_SUM_LOST)
		return false;
	rf_count(table->core, RF_CHECKSUM_ERRORS, 1);
	DMERR_LIMIT("%s: the cached block at sector %llu fails its checksum, and is not used",
		    common->health.name, rf_sectors(common, rf_block_nr(block)));
	return true;
}

void rf_sums_forget(struct rf_sum_table *table)
{
	u32 i;

	if (!rf_has_sums(table))
		return;
	rf_sums_quiesce(table);
	memset(table->digests, 0, table->nr_lines * sizeof(*table->digests));
	for (i = 0; i < table->nr_sets * RF_FRAMES_PER_SET; i++)
		table->frames[i] = (struct rf_frame){ .sums = table->frames[i].sums };
}

void rf_sums_adopt(struct rf_sum_table *table, const struct rf_record *mapping)
{
	if (!rf_has_sums(table))
		return;
	if (mapping->sum == RF_SUM_NONE)
		rf_line_note(table->core, mapping->slot, RF_LINE_UNSUMMED);
	if (!table->sets || !rf_record_dirty(mapping))
		*digest_of(table, mapping->slot) ^= mapping->sum;
}

/* Each frame is read once, and then its lines' digests are of all their sums. */
static void restore_clean(struct rf_sum_table *table)
{
	u32 nr_frames = DIV_ROUND_UP(table->nr_lines << table->core->line_shift, RF_SUMS_PER_FRAME);
	u32 window = min_t(u32, table->nr_sets, RESTORE_WINDOW), first, nr;

	table->restoring = true;
	for (first = 0; first < nr_frames; first += window) {
		u32 end = min(first + window, nr_frames);

		for (nr = first; nr < end; nr++)
			if (has_digests(table, nr))
				prefetch_frame(table, nr);
		/* A frame that is left out fails its digests later, which costs only its clean blocks. */
		for (nr = first; nr < end; nr++)
			if (has_digests(table, nr))
				wait_and_use(set_of(table, nr),
					     &(struct use){ .slot = rf_to_slot(nr * RF_SUMS_PER_FRAME) });
		cond_resched();
	}
	rf_sums_quiesce(table);
	table->restoring = false;
	atomic_set(&table->losses, 0);
}

static int restore_dirty(void *table, const struct rf_record *mapping)
{
	int err = 0;
	u32 i;

	for (i = 0; !err && i < mapping->length; i++)
		err = rf_sum_set(table, rf_slot_add(mapping->slot, i), mapping->sum, true);
	return err;
}

int rf_sums_restore(struct rf_sum_table *table, bool has_dirty, struct rf_why *why)
{
	int err = 0;

	if (!table->sets)
		return 0;
	restore_clean(table);
	if (has_dirty)
		err = rf_store_visit_dirty(table->store, restore_dirty, table, why);
	if (err)
		return rf_refuse(why, err,
				 "The checksums on /dev/%pg cannot be loaded (error %d); check the device",
				 table->store->bdev, err);
	return 0;
}
