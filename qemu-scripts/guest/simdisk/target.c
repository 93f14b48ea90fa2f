// SPDX-License-Identifier: GPL-2.0-only
/*
 * dm-simdisk: a disk in RAM for tests, as ill-behaved as a real one may be.
 *
 *   0 SECTORS simdisk [KEY VALUE]...
 *
 *   jitter_us    a request waits a random time before its data moves, and again
 *                before it completes; so requests overtake one another
 *   fail_reads   of every thousand reads, how many fail
 *   fail_writes  the same for writes and flushes; a failed write may land in part
 *   write_cache  1: unflushed writes are at the mercy of a power cut; see media.c
 *   sector_size  the logical sector, in bytes
 *   seed         for all of the above
 *
 * The first three can be changed by message. A discard writes zeroes.
 * One thread serves each disk; disk->lock covers its queue and its generator.
 */
#include <linux/device-mapper.h>
#include <linux/kthread.h>
#include <linux/module.h>
#include <linux/sched/mm.h>

#include "media.h"

enum sim_setting {
	JITTER_US, FAIL_READS, FAIL_WRITES,
	WRITE_CACHE, SECTOR_BYTES, SEED,
	NR_SETTINGS,
	NR_LIVE_SETTINGS = WRITE_CACHE,
};

static const char *const setting_names[NR_SETTINGS] = {
	"jitter_us", "fail_reads", "fail_writes", "write_cache", "sector_size", "seed",
};

struct sim_disk {
	u32 settings[NR_SETTINGS];
	struct sim_media media;
	struct task_struct *thread;
	spinlock_t lock;	/* covers the rest */
	struct list_head queue;	/* soonest first */
	struct rnd_state random;
};

struct sim_request {
	struct list_head link;
	struct bio *bio;
	ktime_t due;
	sector_t sectors;	/* how many will move */
	u32 write, flush_mark;
	bool fails, transferred;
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

static void transfer(struct sim_disk *disk, struct sim_request *request)
{
	if (request->sectors)
		request->write = sim_media_transfer(&disk->media, request->bio, request->sectors);
	request->transferred = true;
	spin_lock_irq(&disk->lock);
	enqueue(disk, request, request->due);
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

static int sim_map(struct dm_target *ti, struct bio *bio)
{
	struct sim_request *request = dm_per_bio_data(bio, sizeof(*request));
	enum sim_setting odds = bio_op(bio) == REQ_OP_READ ? FAIL_READS : FAIL_WRITES;
	struct sim_disk *disk = ti->private;
	unsigned long flags;

	*request = (struct sim_request) {
		.bio = bio,
		.sectors = bio_sectors(bio),
		.flush_mark = sim_media_flush_mark(&disk->media),
	};
	spin_lock_irqsave(&disk->lock, flags);
	request->fails = random_below(disk, 1000) < disk->settings[odds];
	if (request->fails)
		request->sectors = random_below(disk, request->sectors + 1);
	enqueue(disk, request, ktime_get());
	if (list_is_first(&request->link, &disk->queue))
		wake_up_process(disk->thread);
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
	return set(ti->private, argc, argv, NR_LIVE_SETTINGS);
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
	ti->num_discard_bios = 1;
	ti->discards_supported = true;
	ti->num_write_zeroes_bios = 1;
	return 0;
}

static void sim_io_hints(struct dm_target *ti, struct queue_limits *limits)
{
	struct sim_disk *disk = ti->private;

	limits->logical_block_size = disk->settings[SECTOR_BYTES];
	limits->physical_block_size = disk->settings[SECTOR_BYTES];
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
