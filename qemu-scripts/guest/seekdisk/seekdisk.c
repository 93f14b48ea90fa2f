// SPDX-License-Identifier: GPL-2.0-only
/*
 * Slow disks for benchmarks: /dev/seekdiskN serves one request at a time, and
 * charges for a seek unless the request starts where the last one ended. It has
 * a real request queue, so waiting requests are merged and sorted as for any
 * disk. /sys/block/seekdiskN/busy_us adds up what it has charged.
 *
 * Data lives in RAM, where pages of zeroes take no room. The single tag of a
 * disk's queue is what serialises access to its state.
 */
#include <linux/blk-mq.h>
#include <linux/highmem.h>
#include <linux/hrtimer.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/xarray.h>

#include "probes.h"

/* Requests were merged only if the driver asked, before they always were. */
#ifndef HAVE_BLK_MQ_F_SHOULD_MERGE
#define BLK_MQ_F_SHOULD_MERGE 0
#endif

#define MAX_DISKS 32
#define MAX_REQUEST_SECTORS 2560

static unsigned int disks = 1;
module_param(disks, uint, 0444);
MODULE_PARM_DESC(disks, "How many disks to make");

static unsigned int size_mib = 1024;
module_param(size_mib, uint, 0444);
MODULE_PARM_DESC(size_mib, "The size of each");

static unsigned int keep_mib = UINT_MAX;
module_param(keep_mib, uint, 0444);
MODULE_PARM_DESC(keep_mib, "Past this, writes are thrown away and reads transfer nothing");

static unsigned int seek_us = 8000;
module_param(seek_us, uint, 0644);
MODULE_PARM_DESC(seek_us, "The time of a seek");

static unsigned int block_ns = 27000;
module_param(block_ns, uint, 0644);
MODULE_PARM_DESC(block_ns, "The time to transfer 4 KiB");

struct seekdisk {
	struct blk_mq_tag_set tags;
	struct gendisk *disk;
	struct xarray pages;
	struct hrtimer timer;
	struct request *serving;
	sector_t head;
	atomic64_t busy_ns;
};

static struct seekdisk *made[MAX_DISKS];

/* @bytes at @position lie within one page of the disk. */
static int transfer_part(struct seekdisk *sd, u64 position, char *buffer, u32 bytes, bool write)
{
	unsigned long index = position >> PAGE_SHIFT;
	char *page = xa_load(&sd->pages, index);

	if (!page && !write) {
		memset(buffer, 0, bytes);
		return 0;
	}
	if (!page) {
		if (!memchr_inv(buffer, 0, bytes))
			return 0;
		page = kzalloc(PAGE_SIZE, GFP_NOIO);
		if (!page || xa_insert(&sd->pages, index, page, GFP_NOIO)) {
			kfree(page);
			return -ENOMEM;
		}
	}
	if (write)
		memcpy(page + offset_in_page(position), buffer, bytes);
	else
		memcpy(buffer, page + offset_in_page(position), bytes);
	return 0;
}

static int transfer(struct seekdisk *sd, struct request *rq)
{
	bool write = op_is_write(req_op(rq));
	struct req_iterator iter;
	struct bio_vec vec;
	u64 position = (u64)blk_rq_pos(rq) << SECTOR_SHIFT;

	if (position >> 20 >= keep_mib)
		return 0;
	rq_for_each_segment(vec, rq, iter) {
		u32 first = min_t(u32, vec.bv_len, PAGE_SIZE - offset_in_page(position));
		char *buffer = bvec_kmap_local(&vec);
		int err = transfer_part(sd, position, buffer, first, write);

		if (!err && first < vec.bv_len)
			err = transfer_part(sd, position + first, buffer + first,
					    vec.bv_len - first, write);
		kunmap_local(buffer);
		if (err)
			return err;
		position += vec.bv_len;
	}
	return 0;
}

static enum hrtimer_restart finish(struct hrtimer *timer)
{
	blk_mq_end_request(container_of(timer, struct seekdisk, timer)->serving, BLK_STS_OK);
	return HRTIMER_NORESTART;
}

static void init_timer(struct seekdisk *sd)
{
#ifdef HAVE_hrtimer_setup
	hrtimer_setup(&sd->timer, finish, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
#else
	hrtimer_init(&sd->timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	sd->timer.function = finish;
#endif
}

static blk_status_t serve(struct blk_mq_hw_ctx *hctx, const struct blk_mq_queue_data *data)
{
	struct seekdisk *sd = hctx->queue->queuedata;
	struct request *rq = data->rq;
	u64 ns = (u64)blk_rq_bytes(rq) * READ_ONCE(block_ns) / 4096;
	ktime_t start = ktime_get();

	if (req_op(rq) != REQ_OP_READ && req_op(rq) != REQ_OP_WRITE)
		return BLK_STS_NOTSUPP;
	blk_mq_start_request(rq);
	if (transfer(sd, rq))
		return BLK_STS_IOERR;

	if (blk_rq_pos(rq) != sd->head)
		ns += (u64)READ_ONCE(seek_us) * NSEC_PER_USEC;
	sd->head = blk_rq_pos(rq) + blk_rq_sectors(rq);
	atomic64_add(ns, &sd->busy_ns);
	sd->serving = rq;
	hrtimer_start(&sd->timer, ktime_add_ns(start, ns), HRTIMER_MODE_ABS);
	return BLK_STS_OK;
}

static const struct blk_mq_ops queue_ops = { .queue_rq = serve };
static const struct block_device_operations disk_ops = { .owner = THIS_MODULE };

static ssize_t busy_us_show(struct device *dev, struct device_attribute *attr, char *text)
{
	struct seekdisk *sd = dev_to_disk(dev)->private_data;

	return sysfs_emit(text, "%llu\n", div_u64(atomic64_read(&sd->busy_ns), NSEC_PER_USEC));
}
static DEVICE_ATTR_RO(busy_us);

static struct attribute *seekdisk_attrs[] = { &dev_attr_busy_us.attr, NULL };
ATTRIBUTE_GROUPS(seekdisk);

#ifdef BLK_FEAT_ROTATIONAL
static struct gendisk *alloc_gendisk(struct seekdisk *sd)
{
	struct queue_limits limits = {
		.features = BLK_FEAT_ROTATIONAL,
		.max_hw_sectors = MAX_REQUEST_SECTORS,
		.max_segments = USHRT_MAX,
	};

	return blk_mq_alloc_disk(&sd->tags, &limits, sd);
}
#else
static struct gendisk *alloc_gendisk(struct seekdisk *sd)
{
	struct gendisk *disk = blk_mq_alloc_disk(&sd->tags, sd);

	if (!IS_ERR(disk)) {
		blk_queue_max_hw_sectors(disk->queue, MAX_REQUEST_SECTORS);
		blk_queue_max_segments(disk->queue, USHRT_MAX);
	}
	return disk;
}
#endif

static int add_gendisk(struct seekdisk *sd, unsigned int index)
{
	struct gendisk *disk = alloc_gendisk(sd);
	int err;

	if (IS_ERR(disk))
		return PTR_ERR(disk);
	disk->fops = &disk_ops;
	disk->private_data = sd;
	disk->flags |= GENHD_FL_NO_PART;
	snprintf(disk->disk_name, DISK_NAME_LEN, "seekdisk%u", index);
	set_capacity(disk, (sector_t)size_mib << (20 - SECTOR_SHIFT));
	sd->disk = disk;
	err = device_add_disk(NULL, disk, seekdisk_groups);
	if (err)
		put_disk(disk);
	return err;
}

static int create(unsigned int index)
{
	struct seekdisk *sd = kzalloc(sizeof(*sd), GFP_KERNEL);
	int err;

	if (!sd)
		return -ENOMEM;
	xa_init(&sd->pages);
	init_timer(sd);
	err = blk_mq_alloc_sq_tag_set(&sd->tags, &queue_ops, 1,
				      BLK_MQ_F_SHOULD_MERGE | BLK_MQ_F_BLOCKING);
	if (err)
		goto free_disk;
	err = add_gendisk(sd, index);
	if (err)
		goto free_tags;
	made[index] = sd;
	return 0;

free_tags:
	blk_mq_free_tag_set(&sd->tags);
free_disk:
	kfree(sd);
	return err;
}

static void destroy(struct seekdisk *sd)
{
	unsigned long index;
	void *page;

	del_gendisk(sd->disk);
	hrtimer_cancel(&sd->timer);
	put_disk(sd->disk);
	blk_mq_free_tag_set(&sd->tags);
	xa_for_each(&sd->pages, index, page)
		kfree(page);
	xa_destroy(&sd->pages);
	kfree(sd);
}

static void destroy_all(void)
{
	unsigned int i;

	for (i = 0; i < MAX_DISKS && made[i]; i++)
		destroy(made[i]);
}

static int __init seekdisk_init(void)
{
	int err = disks <= MAX_DISKS ? 0 : -EINVAL;
	unsigned int i;

	for (i = 0; i < disks && !err; i++)
		err = create(i);
	if (err)
		destroy_all();
	return err;
}

module_init(seekdisk_init);
module_exit(destroy_all);
MODULE_DESCRIPTION("RAM disks that take the time of a seeking disk");
MODULE_LICENSE("GPL");
