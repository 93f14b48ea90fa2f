/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The state of an expert that keeps each entry in one of up to four queues,
 * linked by index. Entries join at the back.
 *
 * An entry's row has its links, its queue, a mark of two bits for the policy's
 * own use, and the time at which it joined. A compact row leaves the time out
 * unless the policy asks for it. Times wrap: an entry that stays put for
 * RF_QUEUE_MAX_AGE accesses looks new again, which costs a little accuracy and
 * never upsets the order of a queue.
 */
#ifndef RF_EXPERTS_QUEUES_H
#define RF_EXPERTS_QUEUES_H

#include <linux/kernel.h>

#include "engine/expert.h"

#define RF_NR_QUEUES 4
#define RF_QUEUE_MAX_MARK 3
#define RF_QUEUE_MAX_AGE 0x0fffffffU

/* The most entries that one operation passes over, however large the cache. */
#define RF_MAX_STEPS 1024

struct rf_queue {
	rf_entry_t front;
	rf_entry_t back;
	u64 charge;
};

struct rf_queues {
	struct rf_expert expert;
	void *rows;
	u8 row_size;
	u8 links_offset;
	bool timed;
	struct rf_queue queue[RF_NR_QUEUES];
};

/* A row is a tag and two links. From its low bits up, a tag is queue, mark and time. */
#define RF_TAG_MARK_SHIFT 2
#define RF_TAG_TIME_SHIFT 4

static inline struct rf_queues *rf_queues(struct rf_expert *expert)
{
	return container_of(expert, struct rf_queues, expert);
}

static inline void *rf_queue_row(struct rf_expert *expert, rf_entry_t entry)
{
	return rf_queues(expert)->rows + (size_t)rf_entry_nr(entry) * rf_queues(expert)->row_size;
}

/* 32 bits in a timed row, otherwise 16. */
static inline u32 rf_queue_tag(struct rf_expert *expert, rf_entry_t entry)
{
	const void *row = rf_queue_row(expert, entry);

	return rf_queues(expert)->timed ? *(const u32 *)row : *(const u16 *)row;
}

static inline void rf_queue_set_tag(struct rf_expert *expert, rf_entry_t entry, u32 tag)
{
	void *row = rf_queue_row(expert, entry);

	if (rf_queues(expert)->timed)
		*(u32 *)row = tag;
	else
		*(u16 *)row = tag;
}

static inline unsigned int rf_queue_of(struct rf_expert *expert, rf_entry_t entry)
{
	return rf_queue_tag(expert, entry) % RF_NR_QUEUES;
}

static inline unsigned int rf_queue_mark(struct rf_expert *expert, rf_entry_t entry)
{
	return rf_queue_tag(expert, entry) >> RF_TAG_MARK_SHIFT & RF_QUEUE_MAX_MARK;
}

static inline void rf_queue_set_mark(struct rf_expert *expert, rf_entry_t entry, unsigned int mark)
{
	u32 rest = rf_queue_tag(expert, entry) & ~(RF_QUEUE_MAX_MARK << RF_TAG_MARK_SHIFT);

	rf_queue_set_tag(expert, entry, rest | mark << RF_TAG_MARK_SHIFT);
}

/* Accesses since the entry joined its queue. Its row must be timed. */
static inline u32 rf_queue_age(struct rf_expert *expert, rf_entry_t entry)
{
	return (expert->access->now - (rf_queue_tag(expert, entry) >> RF_TAG_TIME_SHIFT)) &
	       RF_QUEUE_MAX_AGE;
}

/* RF_NO_ENTRY if the queue is empty. */
static inline rf_entry_t rf_queue_front(struct rf_expert *expert, unsigned int queue)
{
	return rf_queues(expert)->queue[queue].front;
}

static inline u64 rf_queue_charge(struct rf_expert *expert, unsigned int queue)
{
	return rf_queues(expert)->queue[queue].charge;
}

/* For rf_expert_type.worth: entries leave by @rank, and within a rank the oldest first. */
static inline u64 rf_queue_worth(struct rf_expert *expert, rf_entry_t entry, unsigned int rank)
{
	return (u64)rank << 32 | (RF_QUEUE_MAX_AGE - rf_queue_age(expert, entry));
}

/* These fit struct rf_expert_type. */
void rf_queues_layout(struct rf_expert *expert, struct rf_arena *arena);
void rf_queues_layout_timed(struct rf_expert *expert, struct rf_arena *arena);
void rf_queue_remove(struct rf_expert *expert, rf_entry_t entry);

/* The entry is in no queue. It joins now, with a mark of zero. */
void rf_queue_push(struct rf_expert *expert, unsigned int queue, rf_entry_t entry);

/* Leaves its queue and joins the back of @queue, which may be the same one. */
void rf_queue_move(struct rf_expert *expert, unsigned int queue, rf_entry_t entry);

/* Like rf_queue_move(), but the entry keeps its age and its mark. */
void rf_queue_transfer(struct rf_expert *expert, unsigned int queue, rf_entry_t entry);

/* The next entry towards the back, or RF_NO_ENTRY. */
rf_entry_t rf_queue_behind(struct rf_expert *expert, rf_entry_t entry);

/* The queue must not be empty. */
static inline rf_entry_t rf_queue_pop(struct rf_expert *expert, unsigned int queue)
{
	rf_entry_t entry = rf_queue_front(expert, queue);

	RF_DEBUG_WARN_ON(!entry);
	rf_queue_remove(expert, entry);
	return entry;
}

/* Forgets the front of a queue of ghosts. */
static inline void rf_queue_drop_ghost(struct rf_expert *expert, unsigned int queue)
{
	rf_expert_drop_ghost(expert, rf_queue_pop(expert, queue));
}

/* Operations for a policy with a single queue, number 0. */
void rf_single_insert(struct rf_expert *expert, rf_entry_t entry);
void rf_single_move_to_back(struct rf_expert *expert, rf_entry_t entry);
rf_entry_t rf_single_evict_front(struct rf_expert *expert);
rf_entry_t rf_single_evict_back(struct rf_expert *expert);
u64 rf_single_front_first(struct rf_expert *expert, rf_entry_t entry);
u64 rf_single_back_first(struct rf_expert *expert, rf_entry_t entry);

#endif
