// SPDX-License-Identifier: GPL-2.0-only
/*
 * Slow disks for benchmarks: /dev/seekdiskN takes the time that one of the
 * simulator's disk models charges. /sys/block/seekdiskN/busy_us adds that up.
 *
 * A disk accepts @depth requests, and serves them one at a time in the order of
 * arrival, as the simulator's does. Those beyond wait in the block layer, whose
 * scheduler merges and sorts them as for any disk. A flush waits for those that
 * the disk has accepted, and costs nothing more.
 *
 * Data lives in RAM, where pages of zeroes take no room.
 */
#include <linux/blk-mq.h>
#include <linux/highmem.h>
#include <linux/hrtimer.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/xarray.h>

#include "disks/model.h"
#include "probes.h"

/* Requests were merged only if the driver asked, before they always were. */
#ifndef HAVE_BLK_MQ_F_SHOULD_MERGE
#define BLK_MQ_F_SHOULD_MERGE 0
#endif

#define MAX_DISKS 32
#define MAX_DEPTH 1024
#define MAX_REQUEST_SECTORS 2560
#define SECTORS_PER_BLOCK 8

static char *model = "flat";
module_param(model, charp, 0444);
MODULE_PARM_DESC(model, "hdd, flat or network");

static unsigned int depth = 1;
module_param(depth, uint, 0444);
MODULE_PARM_DESC(depth, "How many requests a disk accepts at once");

static unsigned int disks = 1;
module_param(disks, uint, 0444);
MODULE_PARM_DESC(disks, "How many disks to make");

static unsigned int size_mib = 1024;
module_param(size_mib, uint, 0444);
MODULE_PARM_DESC(size_mib, "The size of each");

static unsigned int keep_mib = UINT_MAX;
module_param(keep_mib, uint, 0444);
MODULE_PARM_DESC(keep_mib, "Past this, writes are thrown away and reads transfer nothing");

static unsigned int seek_us = DISK_FLAT_SEEK_US;
module_param(seek_us, uint, 0644);
MODULE_PARM_DESC(seek_us, "The time of a seek on the flat disk");

static unsigned int block_ns = DISK_FLAT_BLOCK_NS;
module_param(block_ns, uint, 0644);
MODULE_PARM_DESC(block_ns, "The time to transfer 4 KiB on the flat disk");

struct seekdisk {
	struct blk_mq_tag_set tags;
	struct gendisk *disk;
	struct mutex lock;	/* for the pages and the model */
	struct xarray pages;
	struct disk_model model;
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

	if (req_op(rq) == REQ_OP_FLUSH || position >> 20 >= keep_mib)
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

/* Each request has a timer for its private data. */
static enum hrtimer_restart finish(struct hrtimer *timer)
{
	blk_mq_end_request(blk_mq_rq_from_pdu(timer), BLK_STS_OK);
	return HRTIMER_NORESTART;
}

static void finish_at(struct request *rq, u64 us)
{
	struct hrtimer *timer = blk_mq_rq_to_pdu(rq);

#ifdef HAVE_hrtimer_setup
	hrtimer_setup(timer, finish, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
#else
	hrtimer_init(timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	timer->function = finish;
#endif
	hrtimer_start(timer, ns_to_ktime(us * NSEC_PER_USEC), HRTIMER_MODE_ABS);
}

/* Returns when the request ends. It pays for each block that it touches. */
static u64 charge(struct seekdisk *sd, struct request *rq)
{
	u64 first = blk_rq_pos(rq) / SECTORS_PER_BLOCK;
	u64 end = DIV_ROUND_UP(blk_rq_pos(rq) + blk_rq_sectors(rq), SECTORS_PER_BLOCK);

	if (req_op(rq) == REQ_OP_FLUSH)
		return sd->model.free_at;
	sd->model.seek_us = READ_ONCE(seek_us);
	sd->model.block_ns = READ_ONCE(block_ns);
	return disk_model_serve(&sd->model, ktime_to_us(ktime_get()), op_is_write(req_op(rq)),
				first, end - first);
}

static blk_status_t serve(struct blk_mq_hw_ctx *hctx, const struct blk_mq_queue_data *data)
{
	struct seekdisk *sd = hctx->queue->queuedata;
	struct request *rq = data->rq;
	u64 end;
	int err;

	if (req_op(rq) != REQ_OP_READ && req_op(rq) != REQ_OP_WRITE && req_op(rq) != REQ_OP_FLUSH)
		return BLK_STS_NOTSUPP;
	blk_mq_start_request(rq);
	mutex_lock(&sd->lock);
	end = charge(sd, rq);
	err = transfer(sd, rq);
	mutex_unlock(&sd->lock);
	if (err)
		return BLK_STS_IOERR;
	finish_at(rq, end);
	return BLK_STS_OK;
}

static const struct blk_mq_ops queue_ops = { .queue_rq = serve };
static const struct block_device_operations disk_ops = { .owner = THIS_MODULE };

static ssize_t busy_us_show(struct device *dev, struct device_attribute *attr, char *text)
{
	struct seekdisk *sd = dev_to_disk(dev)->private_data;
	u64 busy_us;

	mutex_lock(&sd->lock);
	busy_us = sd->model.busy_us;
	mutex_unlock(&sd->lock);
	return sysfs_emit(text, "%llu\n", busy_us);
}
static DEVICE_ATTR_RO(busy_us);

static struct attribute *seekdisk_attrs[] = { &dev_attr_busy_us.attr, NULL };
ATTRIBUTE_GROUPS(seekdisk);

#ifdef BLK_FEAT_ROTATIONAL
static struct gendisk *alloc_gendisk(struct seekdisk *sd)
{
	struct queue_limits limits = {
		.features = BLK_FEAT_ROTATIONAL | BLK_FEAT_WRITE_CACHE,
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
		blk_queue_write_cache(disk->queue, true, false);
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

static int alloc_tags(struct blk_mq_tag_set *tags)
{
	tags->ops = &queue_ops;
	tags->nr_hw_queues = 1;
	tags->queue_depth = depth;
	tags->numa_node = NUMA_NO_NODE;
	tags->cmd_size = sizeof(struct hrtimer);
	tags->flags = BLK_MQ_F_SHOULD_MERGE | BLK_MQ_F_BLOCKING;
	return blk_mq_alloc_tag_set(tags);
}

static int create(unsigned int index, enum disk_kind kind)
{
	struct seekdisk *sd = kzalloc(sizeof(*sd), GFP_KERNEL);
	int err;

	if (!sd)
		return -ENOMEM;
	xa_init(&sd->pages);
	mutex_init(&sd->lock);
	disk_model_init(&sd->model, kind);
	err = alloc_tags(&sd->tags);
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
	/* The last timer may still be on its way out of finish(). */
	synchronize_rcu();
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
	int kind = match_string(disk_kind_names, -1, model), err = 0;
	unsigned int i;

	if (kind < 0) {
		pr_err("seekdisk: the model is hdd, flat or network, not %s\n", model);
		return -EINVAL;
	}
	if (disks > MAX_DISKS || !depth || depth > MAX_DEPTH) {
		pr_err("seekdisk: there can be %d disks, of depth 1 to %d\n", MAX_DISKS, MAX_DEPTH);
		return -EINVAL;
	}
	for (i = 0; i < disks && !err; i++)
		err = create(i, kind);
	if (err)
		destroy_all();
	return err;
}

module_init(seekdisk_init);
module_exit(destroy_all);
MODULE_DESCRIPTION("RAM disks that take the time of a slow disk");
MODULE_LICENSE("GPL");
