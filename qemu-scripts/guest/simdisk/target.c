// SPDX-License-Identifier: GPL-2.0-only
/*
 * dm-simdisk: a disk in RAM for tests, as ill-behaved as a real one may be.
 *
 *   0 SECTORS simdisk [KEY VALUE]...
 *
 * These keys can also be changed by message:
 *
 *   jitter_us        a request waits a random time before its data moves, and again
 *                    before it completes; so requests overtake one another
 *   fail_reads       of every thousand reads, how many fail
 *   fail_writes      the same for writes and flushes; a failed write may land in part
 *   fail_flush       1: the next flush fails, and the unflushed writes are lost
 *   bad_first        reads fail if they touch one of bad_sectors sectors from here on
 *   bad_sectors
 *   hold_reads       1: new reads wait, and move no data, until this is 0 again
 *   hold_writes      the same for writes and flushes
 *   hold_idle        1: reads at idle priority move their data, but do not end until this is 0
 *   flip_reads       of every thousand reads, how many return one wrong bit
 *   flip_writes      of every thousand writes, how many store one wrong bit,
 *   misplace_writes  how many land somewhere else,
 *   drop_writes      and how many land nowhere; all of these report success
 *   lie_first        the last four affect only lie_sectors sectors from here on;
 *   lie_sectors      by default that is the whole disk
 *
 * These are fixed:
 *
 *   write_cache      1: unflushed writes are at the mercy of a power cut; see media.c
 *   discards         0: the disk takes none; otherwise a discard writes zeroes
 *   sector_size      the logical sector, in bytes
 *   seed             for all that is random
 *
 * The message "reset" loses the unflushed writes in silence. The status line has the
 * figures of count_names.
 *
 * One thread serves each disk.
 */
#include <linux/device-mapper.h>
#include <linux/ioprio.h>
#include <linux/kthread.h>
#include <linux/module.h>
#include <linux/sched/mm.h>

#include "media.h"

enum sim_setting {
	JITTER_US, FAIL_READS, FAIL_WRITES, FAIL_FLUSH, BAD_FIRST, BAD_SECTORS,
	HOLD_READS, HOLD_WRITES, HOLD_IDLE,
	FLIP_READS, FLIP_WRITES, MISPLACE_WRITES, DROP_WRITES, LIE_FIRST, LIE_SECTORS,
	WRITE_CACHE, DISCARDS, SECTOR_BYTES, SEED,
	NR_SETTINGS,
	NR_LIVE_SETTINGS = WRITE_CACHE,
};

static const char *const setting_names[NR_SETTINGS] = {
	"jitter_us", "fail_reads", "fail_writes", "fail_flush", "bad_first", "bad_sectors",
	"hold_reads", "hold_writes", "hold_idle",
	"flip_reads", "flip_writes", "misplace_writes", "drop_writes", "lie_first", "lie_sectors",
	"write_cache", "discards", "sector_size", "seed",
};

enum sim_count {
	HELD,		/* requests that are being held now */
	FAILED_FLUSHES,	/* by fail_flush */
	BAD_FAST,	/* reads of a bad sector that asked the disk not to retry */
	BAD_SLOW,	/* the other reads of one */
	FLIPPED, MISPLACED, DROPPED,
	NR_COUNTS,
};

static const char *const count_names[NR_COUNTS] = {
	"held", "failed_flushes", "bad_fast", "bad_slow", "flipped", "misplaced", "dropped",
};

struct sim_disk {
	struct sim_media media;
	struct task_struct *thread;
	spinlock_t lock;	/* covers the rest */
	u32 settings[NR_SETTINGS];
	u32 counts[NR_COUNTS];
	struct list_head queue;	/* soonest first */
	struct list_head held;
	struct rnd_state random;
};

struct sim_request {
	struct list_head link;
	struct bio *bio;
	ktime_t due;
	struct sim_transfer how;
	u32 write, flush_mark;
	bool fails, resets, transferred;
};

static u32 random_below(struct sim_disk *disk, u32 limit)
{
	return limit ? prandom_u32_state(&disk->random) % limit : 0;
}

/* A few stragglers let whole sequences of other requests pass them. */
static ktime_t after_jitter(struct sim_disk *disk, ktime_t time)
{
	u32 kind = random_below(disk, 16);
	u32 scale = kind < 8 ? 0 : kind < 15 ? 1 : 16;

	return ktime_add_us(time, random_below(disk, scale * disk->settings[JITTER_US]));
}

static void enqueue(struct sim_disk *disk, struct sim_request *request, ktime_t earliest)
{
	struct sim_request *before;

	request->due = after_jitter(disk, earliest);
	list_for_each_entry_reverse(before, &disk->queue, link)
		if (before->due <= request->due)
			break;
	list_add(&request->link, &before->link);
}

static void finish(struct sim_disk *disk, struct sim_request *request)
{
	struct bio *bio = request->bio;

	if (request->fails)
		bio->bi_status = BLK_STS_IOERR;
	else if (bio->bi_opf & REQ_PREFLUSH)
		sim_media_flush(&disk->media, request->flush_mark);
	else
		sim_media_complete(&disk->media, request->write, bio->bi_opf & REQ_FUA);
	bio_endio(bio);
}

static void hold(struct sim_disk *disk, struct sim_request *request)
{
	list_add_tail(&request->link, &disk->held);
	disk->counts[HELD]++;
}

static void enqueue_end(struct sim_disk *disk, struct sim_request *request)
{
	if (disk->settings[HOLD_IDLE] && IOPRIO_PRIO_CLASS(request->bio->bi_ioprio) == IOPRIO_CLASS_IDLE)
		hold(disk, request);
	else
		enqueue(disk, request, request->due);
}

static void transfer(struct sim_disk *disk, struct sim_request *request)
{
	if (request->resets)
		sim_media_reset(&disk->media);
	if (request->how.sectors)
		request->write = sim_media_transfer(&disk->media, request->bio, &request->how);
	request->transferred = true;
	spin_lock_irq(&disk->lock);
	enqueue_end(disk, request);
	spin_unlock_irq(&disk->lock);
}

/* Returns a request that is due, or NULL and the time to look again. */
static struct sim_request *dequeue(struct sim_disk *disk, ktime_t *wake)
{
	struct sim_request *request;

	spin_lock_irq(&disk->lock);
	request = list_first_entry_or_null(&disk->queue, struct sim_request, link);
	*wake = request ? request->due : KTIME_MAX;
	if (request && *wake <= ktime_get())
		list_del(&request->link);
	else
		request = NULL;
	spin_unlock_irq(&disk->lock);
	return request;
}

static int serve(void *data)
{
	unsigned int flags = memalloc_noio_save();
	struct sim_disk *disk = data;

	for (;;) {
		struct sim_request *request;
		ktime_t wake;

		set_current_state(TASK_IDLE);
		if (kthread_should_stop())
			break;
		request = dequeue(disk, &wake);
		if (!request) {
			schedule_hrtimeout(wake == KTIME_MAX ? NULL : &wake, HRTIMER_MODE_ABS);
			continue;
		}
		__set_current_state(TASK_RUNNING);
		if (request->transferred)
			finish(disk, request);
		else
			transfer(disk, request);
		cond_resched();
	}
	__set_current_state(TASK_RUNNING);
	memalloc_noio_restore(flags);
	return 0;
}

static bool happens(struct sim_disk *disk, enum sim_setting per_thousand)
{
	return disk->settings[per_thousand] && random_below(disk, 1000) < disk->settings[per_thousand];
}

static bool reads_bad_sector(struct sim_disk *disk, struct bio *bio)
{
	sector_t first = disk->settings[BAD_FIRST], end = first + disk->settings[BAD_SECTORS];

	return bio_op(bio) == REQ_OP_READ &&
	       max(first, bio->bi_iter.bi_sector) < min(end, bio_end_sector(bio));
}

static void plan_failure(struct sim_disk *disk, struct sim_request *request)
{
	struct bio *bio = request->bio;

	if (bio->bi_opf & REQ_PREFLUSH && disk->settings[FAIL_FLUSH]) {
		disk->settings[FAIL_FLUSH] = 0;
		disk->counts[FAILED_FLUSHES]++;
		request->resets = true;
	} else if (reads_bad_sector(disk, bio)) {
		disk->counts[bio->bi_opf & REQ_FAILFAST_DEV ? BAD_FAST : BAD_SLOW]++;
	} else if (!happens(disk, bio_op(bio) == REQ_OP_READ ? FAIL_READS : FAIL_WRITES)) {
		return;
	}
	request->fails = true;
	request->how.sectors = random_below(disk, request->how.sectors + 1);
}

static void plan_lie(struct sim_disk *disk, struct sim_transfer *how, bool write)
{
	sector_t first = disk->settings[LIE_FIRST];
	sector_t end = min(first + disk->settings[LIE_SECTORS], disk->media.sectors);

	if (!how->sectors || how->first < first || how->first + how->sectors > end)
		return;
	if (happens(disk, write ? FLIP_WRITES : FLIP_READS)) {
		how->flips = true;
		how->flipped_bit = random_below(disk, how->sectors * SECTOR_SIZE * BITS_PER_BYTE);
		disk->counts[FLIPPED]++;
	} else if (write && happens(disk, MISPLACE_WRITES)) {
		/* Whole blocks that land on other blocks are the hardest to tell from the truth. */
		how->first = first + round_down(random_below(disk, end - first - how->sectors + 1), 8);
		disk->counts[MISPLACED]++;
	} else if (write && happens(disk, DROP_WRITES)) {
		how->sectors = 0;
		disk->counts[DROPPED]++;
	}
}

static void accept(struct sim_disk *disk, struct sim_request *request)
{
	bool write = bio_op(request->bio) != REQ_OP_READ;

	if (disk->settings[write ? HOLD_WRITES : HOLD_READS]) {
		hold(disk, request);
		return;
	}
	plan_failure(disk, request);
	if (!request->fails)
		plan_lie(disk, &request->how, write);
	enqueue(disk, request, ktime_get());
	if (list_is_first(&request->link, &disk->queue))
		wake_up_process(disk->thread);
}

/* Those that are still to be held go back to the list. */
static void release_held(struct sim_disk *disk)
{
	struct sim_request *request, *next;
	LIST_HEAD(held);

	list_splice_init(&disk->held, &held);
	disk->counts[HELD] = 0;
	list_for_each_entry_safe(request, next, &held, link) {
		if (request->transferred)
			enqueue_end(disk, request);
		else
			accept(disk, request);
	}
	wake_up_process(disk->thread);
}

static int sim_map(struct dm_target *ti, struct bio *bio)
{
	struct sim_request *request = dm_per_bio_data(bio, sizeof(*request));
	struct sim_disk *disk = ti->private;
	unsigned long flags;

	*request = (struct sim_request) {
		.bio = bio,
		.how = { .first = bio->bi_iter.bi_sector, .sectors = bio_sectors(bio) },
		.flush_mark = sim_media_flush_mark(&disk->media),
	};
	spin_lock_irqsave(&disk->lock, flags);
	accept(disk, request);
	spin_unlock_irqrestore(&disk->lock, flags);
	return DM_MAPIO_SUBMITTED;
}

static int set(struct sim_disk *disk, unsigned int argc, char **argv, size_t nr_settings)
{
	if (argc % 2)
		return -EINVAL;
	for (unsigned int i = 0; i < argc; i += 2) {
		int setting = match_string(setting_names, nr_settings, argv[i]);

		if (setting < 0 || kstrtou32(argv[i + 1], 10, &disk->settings[setting]))
			return -EINVAL;
	}
	return 0;
}

static int sim_message(struct dm_target *ti, unsigned int argc, char **argv, char *result,
		       unsigned int size)
{
	struct sim_disk *disk = ti->private;
	int err;

	if (argc == 1 && !strcmp(argv[0], "reset")) {
		sim_media_reset(&disk->media);
		return 0;
	}
	spin_lock_irq(&disk->lock);
	err = set(disk, argc, argv, NR_LIVE_SETTINGS);
	release_held(disk);
	spin_unlock_irq(&disk->lock);
	return err;
}

static void sim_status(struct dm_target *ti, status_type_t type, unsigned int flags, char *result,
		       unsigned int maxlen)
{
	struct sim_disk *disk = ti->private;
	unsigned int sz = 0;

	result[0] = '\0';
	for (int i = 0; type == STATUSTYPE_INFO && i < NR_COUNTS; i++)
		DMEMIT("%s%s=%u", i ? " " : "", count_names[i], READ_ONCE(disk->counts[i]));
}

static void sim_dtr(struct dm_target *ti)
{
	struct sim_disk *disk = ti->private;

	if (!IS_ERR_OR_NULL(disk->thread))
		kthread_stop(disk->thread);
	sim_media_exit(&disk->media);
	kfree(disk);
}

static int start(struct sim_disk *disk, sector_t sectors)
{
	u32 seed = disk->settings[SEED];
	int err;

	spin_lock_init(&disk->lock);
	INIT_LIST_HEAD(&disk->queue);
	INIT_LIST_HEAD(&disk->held);
	prandom_seed_state(&disk->random, ~seed);
	err = sim_media_init(&disk->media, sectors, disk->settings[WRITE_CACHE], seed);
	if (err)
		return err;
	disk->thread = kthread_run(serve, disk, "simdisk");
	return PTR_ERR_OR_ZERO(disk->thread);
}

static int sim_ctr(struct dm_target *ti, unsigned int argc, char **argv)
{
	struct sim_disk *disk = kzalloc(sizeof(*disk), GFP_KERNEL);
	int err;

	ti->error = "Not enough memory";
	if (!disk)
		return -ENOMEM;
	disk->settings[SECTOR_BYTES] = SECTOR_SIZE;
	disk->settings[LIE_SECTORS] = U32_MAX;
	disk->settings[DISCARDS] = 1;
	if (ti->begin || set(disk, argc, argv, NR_SETTINGS)) {
		ti->error = "Expected a table of one line, with pairs of a known key and a number";
		kfree(disk);
		return -EINVAL;
	}
	ti->private = disk;
	err = start(disk, ti->len);
	if (err) {
		sim_dtr(ti);
		return err;
	}
	ti->per_io_data_size = sizeof(struct sim_request);
	ti->num_flush_bios = 1;
	ti->flush_supported = true;
	ti->num_discard_bios = !!disk->settings[DISCARDS];
	ti->discards_supported = !!disk->settings[DISCARDS];
	ti->num_write_zeroes_bios = 1;
	return 0;
}

static void sim_io_hints(struct dm_target *ti, struct queue_limits *limits)
{
	struct sim_disk *disk = ti->private;

	limits->logical_block_size = disk->settings[SECTOR_BYTES];
	limits->physical_block_size = disk->settings[SECTOR_BYTES];
	if (!disk->settings[DISCARDS])
		return;
	limits->discard_granularity = disk->settings[SECTOR_BYTES];
	limits->max_discard_sectors = UINT_MAX >> SECTOR_SHIFT;
	limits->max_hw_discard_sectors = UINT_MAX >> SECTOR_SHIFT;
}

/* Without this method, device-mapper asks for no hints and sends no write-zeroes. */
static int sim_iterate_devices(struct dm_target *ti, iterate_devices_callout_fn fn, void *data)
{
	return 0;
}

static struct target_type sim_target = {
	.name = "simdisk",
	.version = { 1, 0, 0 },
	.module = THIS_MODULE,
	.ctr = sim_ctr,
	.dtr = sim_dtr,
	.map = sim_map,
	.message = sim_message,
	.status = sim_status,
	.io_hints = sim_io_hints,
	.iterate_devices = sim_iterate_devices,
};

static int __init sim_init(void)
{
	return dm_register_target(&sim_target);
}
module_init(sim_init);

static void __exit sim_exit(void)
{
	dm_unregister_target(&sim_target);
}
module_exit(sim_exit);

MODULE_DESCRIPTION("Device-mapper target that simulates a disk, for tests");
MODULE_LICENSE("GPL");
