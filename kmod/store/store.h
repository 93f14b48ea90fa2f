/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The store is where cached data lives. It is an array of slots, each of one
 * block and numbered from 0. It knows nothing of which slots are in use, and it
 * does not order accesses to them: its caller does both.
 *
 * There are three kinds. The I/O path asks what a store can do, never which kind it is:
 *
 *   takes bios	The device store (device.h). Its slots lie on a block device, and the
 *		cache sends bios there. It also keeps metadata across a restart, which
 *		write-back needs; format/ is the layout of that on the device.
 *   in memory	The RAM store. Its slots have fixed addresses. A hit is copied from
 *		there, and a fill reads the origin straight into their pages.
 *   neither	The virtual store. It holds no data, and every request goes to the
 *		origin. It shows what a cache would do, at no risk.
 *
 * A store that must see each write, as to compress it, fits none of these: make it a
 * block device, as zram is. For any other new kind, write a constructor, add the kind
 * to the enum in kind.h, and give it a case wherever that enum is tested.
 */
#ifndef RF_STORE_STORE_H
#define RF_STORE_STORE_H

#include <linux/bio.h>
#include <linux/percpu.h>

#include "store/kind.h"

/*
 * The bios that are out on a cache device are counted, so that one that hangs is noticed.
 *
 * Each bio is counted under the period in which it began, and under its direction. There
 * are two periods. Whoever watches starts the next once the one before has no bio out.
 * The counts are each CPU's own, so that hits share nothing.
 */

#define RF_NR_TICKETS 4

struct rf_traffic_counts {
	unsigned long begun[RF_NR_TICKETS];
	unsigned long ended[RF_NR_TICKETS];
};

struct rf_traffic {
	struct rf_traffic_counts __percpu *counts;
	u8 period; /* 0 or 1 */
};

/* @direction is READ or WRITE. */
static inline u8 rf_ticket(unsigned int period, unsigned int direction)
{
	return 2 * period + direction;
}

/* Any context. Returns the ticket with which the bio is to be ended. */
static inline u8 rf_traffic_begin(struct rf_traffic *traffic, unsigned int direction)
{
	u8 ticket = rf_ticket(READ_ONCE(traffic->period), direction);

	this_cpu_inc(traffic->counts->begun[ticket]);
	return ticket;
}

static inline void rf_traffic_end(struct rf_traffic *traffic, u8 ticket)
{
	this_cpu_inc(traffic->counts->ended[ticket]);
}

/* Only line_size is written outside kmod/store. */
struct rf_store {
	const char *name;	   /* of its kind, for sysfs */
	void **chunks;		   /* if it is in memory */
	struct block_device *bdev; /* if it takes bios */
	sector_t data_start;	   /* of slot 0 there */
	sector_t sums_start;	   /* of the table of sums there */
	struct rf_traffic traffic; /* every bio for that device is counted */
	u32 nr_slots;
	unsigned int block_shift; /* log2 of the block size in bytes: 12 to 20 */
	u32 line_size;		  /* as asked for, found by a probe, or chosen by the cache */
	u64 metadata_bytes;	  /* its memory, apart from cached data and rf_volume_size() */
	bool untrusted;		  /* see device.h */
	void (*destroy)(struct rf_store *store); /* frees what its kind has allocated; or NULL */
};

/*
 * The constructors sleep, and write to no device. On failure they fill in @why and
 * return an ERR_PTR(). Each begins with rf_store_alloc(), which allocates @bytes
 * that start with the store.
 */
struct rf_store *rf_store_alloc(const char *name, size_t bytes, u32 nr_slots, u32 block_size,
				struct rf_why *why);

struct rf_store *rf_store_create_virtual(u32 nr_slots, u32 block_size, struct rf_why *why);

/*
 * @extra_bytes is what the caller is about to allocate beside the slots. It
 * counts towards what the machine must be able to spare.
 */
struct rf_store *rf_store_create_ram(u32 nr_slots, u32 block_size, u64 extra_bytes,
				     struct rf_why *why);

/* Sleeps and writes nothing. Accepts NULL, and a store that is half built. */
void rf_store_destroy(struct rf_store *store);

/* rf_check_spare() for this machine, as it is now. */
int rf_check_memory(u64 bytes, struct rf_why *why);

static inline bool rf_store_takes_bios(const struct rf_store *store)
{
	return store->bdev;
}

static inline bool rf_store_in_memory(const struct rf_store *store)
{
	return store->chunks;
}

static inline bool rf_store_holds_data(const struct rf_store *store)
{
	return rf_store_takes_bios(store) || rf_store_in_memory(store);
}

/* Any context: where @slot starts on store->bdev. Neighbouring slots are neighbours there. */
static inline sector_t rf_store_sector(const struct rf_store *store, rf_slot_t slot)
{
	return store->data_start +
	       ((sector_t)rf_slot_nr(slot) << (store->block_shift - SECTOR_SHIFT));
}

/* Any context: the memory of @slot. It may be vmalloc memory. */
void *rf_store_address(const struct rf_store *store, rf_slot_t slot);

/*
 * Any context. Copies iter.bi_size bytes to @bio's pages at @iter, from @offset
 * bytes into @slot and on through the slots that follow it.
 */
void rf_store_copy_out(const struct rf_store *store, rf_slot_t slot, u32 offset, struct bio *bio,
		       struct bvec_iter iter);

#endif
