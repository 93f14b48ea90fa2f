// SPDX-License-Identifier: GPL-2.0-only
/*
 * Queues linked by index, and the policies that need only one: fifo, lifo, lru, mru
 * and sieve. See queues.h.
 *
 * Linking is written once and compiled for each width of index, so that an
 * operation tests the width once.
 */

#include "engine/experts/queues.h"
#include "engine/experts/table.h"

enum side { AHEAD, BEHIND, NR_SIDES };

/* A copy of the rows' geometry, which stores to the rows cannot alias. */
struct links {
	void *first;
	size_t row_size;
	bool compact;
};

static void layout(struct rf_expert *expert, struct rf_arena *arena, bool timed)
{
	struct rf_queues *queues = rf_queues(expert);

	queues->timed = timed;
	queues->links_offset = timed ? sizeof(u32) : sizeof(u16);
	queues->row_size = queues->links_offset +
			   NR_SIDES * (expert->compact ? sizeof(u16) : sizeof(u32));
	queues->rows = rf_arena_take(arena, expert->nr_entries, queues->row_size);
}

void rf_queues_layout(struct rf_expert *expert, struct rf_arena *arena)
{
	layout(expert, arena, !expert->compact);
}

void rf_queues_layout_timed(struct rf_expert *expert, struct rf_arena *arena)
{
	layout(expert, arena, true);
}

static __always_inline struct links links_of(struct rf_expert *expert, bool compact)
{
	struct rf_queues *queues = rf_queues(expert);

	return (struct links){ queues->rows + queues->links_offset, queues->row_size, compact };
}

static __always_inline rf_entry_t get_link(struct links links, rf_entry_t entry, enum side side)
{
	struct rf_column row = { links.first + rf_entry_nr(entry) * links.row_size, links.compact };

	return rf_to_entry(rf_column_get(&row, side));
}

static __always_inline void set_link(struct links links, rf_entry_t entry, enum side side,
				     rf_entry_t to)
{
	struct rf_column row = { links.first + rf_entry_nr(entry) * links.row_size, links.compact };

	rf_column_set(&row, side, rf_entry_nr(to));
}

static __always_inline void attach(struct links links, struct rf_queue *queue, rf_entry_t entry,
				   u32 charge)
{
	rf_entry_t ahead = queue->back;

	set_link(links, entry, AHEAD, ahead);
	set_link(links, entry, BEHIND, RF_NO_ENTRY);
	if (ahead)
		set_link(links, ahead, BEHIND, entry);
	else
		queue->front = entry;
	queue->back = entry;
	queue->charge += charge;
}

static __always_inline void detach(struct links links, struct rf_queue *queue, rf_entry_t entry,
				   u32 charge)
{
	rf_entry_t ahead = get_link(links, entry, AHEAD);
	rf_entry_t behind = get_link(links, entry, BEHIND);

	if (ahead)
		set_link(links, ahead, BEHIND, behind);
	else
		queue->front = behind;
	if (behind)
		set_link(links, behind, AHEAD, ahead);
	else
		queue->back = ahead;
	queue->charge -= charge;
}

static u32 new_tag(const struct rf_expert *expert, unsigned int queue)
{
	return expert->access->now << RF_TAG_TIME_SHIFT | queue;
}

/* Takes the entry out of its queue if it @leaves, and gives it @tag's if it @joins. */
static __always_inline void relink_as(struct rf_expert *expert, rf_entry_t entry, bool leaves,
				      bool joins, u32 tag, bool compact)
{
	struct rf_queue *queues = rf_queues(expert)->queue;
	u32 charge = compact ? 1 : rf_expert_charge(expert, entry);
	struct links links = links_of(expert, compact);
	unsigned int from = leaves ? rf_queue_of(expert, entry) : 0;

	if (joins)
		rf_queue_set_tag(expert, entry, tag);
	if (leaves)
		detach(links, &queues[from], entry, charge);
	if (joins)
		attach(links, &queues[tag % RF_NR_QUEUES], entry, charge);
}

static __always_inline void relink(struct rf_expert *expert, rf_entry_t entry, bool leaves,
				   bool joins, u32 tag)
{
	if (expert->compact)
		relink_as(expert, entry, leaves, joins, tag, true);
	else
		relink_as(expert, entry, leaves, joins, tag, false);
}

void rf_queue_push(struct rf_expert *expert, unsigned int queue, rf_entry_t entry)
{
	relink(expert, entry, false, true, new_tag(expert, queue));
}

void rf_queue_remove(struct rf_expert *expert, rf_entry_t entry)
{
	relink(expert, entry, true, false, 0);
}

void rf_queue_move(struct rf_expert *expert, unsigned int queue, rf_entry_t entry)
{
	relink(expert, entry, true, true, new_tag(expert, queue));
}

void rf_queue_transfer(struct rf_expert *expert, unsigned int queue, rf_entry_t entry)
{
	u32 tag = rf_queue_tag(expert, entry);

	relink(expert, entry, true, true, tag - tag % RF_NR_QUEUES + queue);
}

rf_entry_t rf_queue_behind(struct rf_expert *expert, rf_entry_t entry)
{
	return get_link(links_of(expert, expert->compact), entry, BEHIND);
}

/*
 * The policies that have a single queue.
 */

void rf_single_insert(struct rf_expert *expert, rf_entry_t entry)
{
	rf_queue_push(expert, 0, entry);
}

void rf_single_move_to_back(struct rf_expert *expert, rf_entry_t entry)
{
	rf_queue_move(expert, 0, entry);
}

rf_entry_t rf_single_evict_front(struct rf_expert *expert)
{
	return rf_queue_pop(expert, 0);
}

rf_entry_t rf_single_evict_back(struct rf_expert *expert)
{
	rf_entry_t entry = rf_queues(expert)->queue[0].back;

	rf_queue_remove(expert, entry);
	return entry;
}

u64 rf_single_front_first(struct rf_expert *expert, rf_entry_t entry)
{
	return rf_queue_worth(expert, entry, 0);
}

u64 rf_single_back_first(struct rf_expert *expert, rf_entry_t entry)
{
	return rf_queue_age(expert, entry);
}

/* First in, first out: the front of a queue in order of insertion. */
const struct rf_expert_type rf_fifo_expert = {
	.name = "fifo",
	.summary = "the first inserted",
	.size = sizeof(struct rf_queues),
	.layout = rf_queues_layout,
	.insert = rf_single_insert,
	.evict = rf_single_evict_front,
	.remove = rf_queue_remove,
	.worth = rf_single_front_first,
};

/* Last in, first out: the back of a queue in order of insertion. */
const struct rf_expert_type rf_lifo_expert = {
	.name = "lifo",
	.summary = "the last inserted",
	.size = sizeof(struct rf_queues),
	.layout = rf_queues_layout,
	.insert = rf_single_insert,
	.evict = rf_single_evict_back,
	.remove = rf_queue_remove,
	.worth = rf_single_back_first,
};

/* Least recently used: the front of a queue in order of last access. */
const struct rf_expert_type rf_lru_expert = {
	.name = "lru",
	.summary = "the least recently used",
	.size = sizeof(struct rf_queues),
	.layout = rf_queues_layout,
	.insert = rf_single_insert,
	.touch = rf_single_move_to_back,
	.evict = rf_single_evict_front,
	.remove = rf_queue_remove,
	.worth = rf_single_front_first,
};

/* Most recently used: the back of a queue in order of last access. */
const struct rf_expert_type rf_mru_expert = {
	.name = "mru",
	.summary = "the most recently used",
	.size = sizeof(struct rf_queues),
	.layout = rf_queues_layout,
	.insert = rf_single_insert,
	.touch = rf_single_move_to_back,
	.evict = rf_single_evict_back,
	.remove = rf_queue_remove,
	.worth = rf_single_back_first,
};

/*
 * SIEVE (Zhang et al.). A hit marks an entry and leaves it in place. A hand
 * moves from the oldest entry towards the newest, clearing marks, and evicts
 * the first entry that has none.
 */
struct sieve {
	struct rf_queues queues;
	rf_entry_t hand; /* RF_NO_ENTRY once it has passed the newest */
};

static struct sieve *to_sieve(struct rf_expert *expert)
{
	return container_of(expert, struct sieve, queues.expert);
}

static rf_entry_t under_hand(struct rf_expert *expert)
{
	return to_sieve(expert)->hand ?: rf_queue_front(expert, 0);
}

static void sieve_touch(struct rf_expert *expert, rf_entry_t entry)
{
	rf_queue_set_mark(expert, entry, 1);
}

static void sieve_remove(struct rf_expert *expert, rf_entry_t entry)
{
	if (entry == under_hand(expert))
		to_sieve(expert)->hand = rf_queue_behind(expert, entry);
	rf_queue_remove(expert, entry);
}

static rf_entry_t sieve_evict(struct rf_expert *expert)
{
	rf_entry_t entry = under_hand(expert);
	unsigned int steps = RF_MAX_STEPS;

	while (steps-- && rf_queue_mark(expert, entry)) {
		rf_queue_set_mark(expert, entry, 0);
		to_sieve(expert)->hand = rf_queue_behind(expert, entry);
		entry = under_hand(expert);
	}
	sieve_remove(expert, entry);
	return entry;
}

/* Ranked by the pass of the hand that would evict it. */
static u64 sieve_worth(struct rf_expert *expert, rf_entry_t entry)
{
	bool passed = rf_queue_age(expert, entry) > rf_queue_age(expert, under_hand(expert));

	return rf_queue_worth(expert, entry, passed + rf_queue_mark(expert, entry));
}

const struct rf_expert_type rf_sieve_expert = {
	.name = "sieve",
	.summary = "the first that a sweeping hand finds unused",
	.size = sizeof(struct sieve),
	.layout = rf_queues_layout,
	.insert = rf_single_insert,
	.touch = sieve_touch,
	.evict = sieve_evict,
	.remove = sieve_remove,
	.worth = sieve_worth,
};
