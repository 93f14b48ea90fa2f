// SPDX-License-Identifier: GPL-2.0-only
/* What all stores have in common, and the two that need no device: virtual and RAM. */

#include <linux/highmem.h>
#include <linux/log2.h>
#include <linux/mm.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "store/store.h"

int rf_check_memory(u64 bytes, struct rf_why *why)
{
	return rf_check_spare(bytes, (u64)totalram_pages() << PAGE_SHIFT,
			      (u64)si_mem_available() << PAGE_SHIFT, why);
}

struct rf_store *rf_store_alloc(const char *name, size_t bytes, u32 nr_slots, u32 block_size,
				struct rf_why *why)
{
	struct rf_store *store;

	if (!nr_slots || !rf_block_size_valid(block_size))
		return ERR_PTR(rf_refuse(why, -EINVAL, "a cache cannot have %u blocks of %u bytes",
					 nr_slots, block_size));
	store = kzalloc(bytes, GFP_KERNEL);
	if (!store)
		return ERR_PTR(rf_refuse(why, -ENOMEM, "there is no memory for the store"));
	store->name = name;
	store->nr_slots = nr_slots;
	store->block_shift = ilog2(block_size);
	store->metadata_bytes = bytes;
	return store;
}

void rf_store_destroy(struct rf_store *store)
{
	if (store && store->destroy)
		store->destroy(store);
	kfree(store);
}

struct rf_store *rf_store_create_virtual(u32 nr_slots, u32 block_size, struct rf_why *why)
{
	return rf_store_alloc("virtual", sizeof(struct rf_store), nr_slots, block_size, why);
}

/*
 * The RAM store: slots in chunks of 1 MiB, so that a block never spans two and
 * there is one pointer for 256 small blocks. A chunk is contiguous pages, or
 * vmalloc memory where those are not to be had. The last one may be short.
 *
 * Nothing changes after creation, so nothing is locked.
 */

#define CHUNK_SHIFT RF_MAX_BLOCK_SHIFT
#define CHUNK_BYTES (1UL << CHUNK_SHIFT)

/*
 * Slots go into bios, and a driver may take references on their pages. Unless
 * the chunk is compound those start from zero, and the first put frees a page.
 */
#define CHUNK_GFP (GFP_KERNEL | __GFP_COMP | __GFP_NORETRY | __GFP_NOWARN)

static_assert(sizeof(struct rf_store) <= RF_STORE_BYTES);

static u64 data_bytes(const struct rf_store *store)
{
	return (u64)store->nr_slots << store->block_shift;
}

static u64 count_chunks(u64 bytes)
{
	return (bytes + CHUNK_BYTES - 1) >> CHUNK_SHIFT;
}

static size_t chunk_bytes(const struct rf_store *store, u64 index)
{
	return min_t(u64, data_bytes(store) - (index << CHUNK_SHIFT), CHUNK_BYTES);
}

static void *alloc_chunk(struct rf_store *store, size_t bytes, struct rf_why *why)
{
	void *chunk = NULL;

	/* Others allocate too, and vmalloc cannot be told to spare the OOM killer. */
	if (rf_check_memory(bytes, why))
		return NULL;
	if (bytes == CHUNK_BYTES)
		chunk = (void *)__get_free_pages(CHUNK_GFP, get_order(CHUNK_BYTES));
	if (chunk)
		return chunk;
	/* Each page costs a pointer and a page table entry. */
	store->metadata_bytes += sizeof(struct vm_struct) +
				 PFN_UP(bytes) * (sizeof(struct page *) + sizeof(u64));
	return __vmalloc(bytes, GFP_KERNEL | __GFP_NOWARN);
}

static int refuse_memory(const struct rf_store *store, struct rf_why *why)
{
	return rf_refuse(why, -ENOMEM,
			 "the cache needs %llu MiB of memory, which the machine cannot spare; ask for a smaller cache",
			 count_chunks(data_bytes(store)));
}

static int alloc_chunks(struct rf_store *store, u64 extra_bytes, struct rf_why *why)
{
	u64 count = count_chunks(data_bytes(store));
	void **chunks;
	int err;

	store->metadata_bytes = rf_ram_overhead(data_bytes(store));
	err = rf_check_memory(data_bytes(store) + store->metadata_bytes + extra_bytes, why);
	if (err)
		return err;
	chunks = kvcalloc(count, sizeof(void *), GFP_KERNEL | __GFP_NOWARN);
	if (!chunks)
		return refuse_memory(store, why);
	store->chunks = chunks;
	for (u64 i = 0; i < count; i++) {
		if (fatal_signal_pending(current))
			return rf_refuse(why, -EINTR, "interrupted");
		chunks[i] = alloc_chunk(store, chunk_bytes(store, i), why);
		if (!chunks[i])
			return refuse_memory(store, why);
		cond_resched();
	}
	return 0;
}

static void free_chunks(struct rf_store *store)
{
	void **chunks = store->chunks;

	if (!chunks)
		return;
	for (u64 i = 0; i < count_chunks(data_bytes(store)) && chunks[i]; i++) {
		if (is_vmalloc_addr(chunks[i]))
			vfree(chunks[i]);
		else
			free_pages((unsigned long)chunks[i], get_order(CHUNK_BYTES));
		cond_resched();
	}
	kvfree(chunks);
}

static u64 slot_position(const struct rf_store *store, rf_slot_t slot)
{
	return (u64)rf_slot_nr(slot) << store->block_shift;
}

static void *address_of(const struct rf_store *store, u64 position)
{
	return store->chunks[position >> CHUNK_SHIFT] + (position & (CHUNK_BYTES - 1));
}

void *rf_store_address(const struct rf_store *store, rf_slot_t slot)
{
	return address_of(store, slot_position(store, slot));
}

void rf_store_copy_out(const struct rf_store *store, rf_slot_t slot, u32 offset, struct bio *bio,
		       struct bvec_iter iter)
{
	u64 position = slot_position(store, slot) + offset;

	while (iter.bi_size) {
		struct bio_vec piece = bio_iter_iovec(bio, iter);
		u32 left_in_chunk = CHUNK_BYTES - (position & (CHUNK_BYTES - 1));

		piece.bv_len = min(piece.bv_len, left_in_chunk);
		memcpy_to_bvec(&piece, address_of(store, position));
		position += piece.bv_len;
		bvec_iter_advance_single(bio->bi_io_vec, &iter, piece.bv_len);
	}
}

struct rf_store *rf_store_create_ram(u32 nr_slots, u32 block_size, u64 extra_bytes,
				     struct rf_why *why)
{
	struct rf_store *store = rf_store_alloc("ram", sizeof(*store), nr_slots, block_size, why);
	int err;

	if (IS_ERR(store))
		return store;
	store->destroy = free_chunks;
	err = alloc_chunks(store, extra_bytes, why);
	if (err) {
		rf_store_destroy(store);
		return ERR_PTR(err);
	}
	return store;
}
