// SPDX-License-Identifier: GPL-2.0-only
/* See expert_model.h. */

#include <linux/kernel.h>
#include <math.h>
#include <string.h>

#include "expert_model.h"
#include "expert_rig.h"

/* The lists, under each policy's names for them. */
enum { ONLY = 1, GHOST = -1, ANY_HELD = 9, ANY_GHOST = -9 };
enum { T1 = 1, T2 = 2, B1 = -1, B2 = -2 };
enum { SMALL = 1, MAIN = 2 };
enum { HIR = 1, LIR = 2 };
enum { WINDOW = 1, PROBATION = 2, PROTECTED = 3 };

typedef struct model_item item;

/* Either a key, or the other operations. */
struct model_policy {
	const char *name;
	double (*key)(const struct model *m, const item *it);
	item *(*evict)(struct model *m);
	void (*insert)(struct model *m, item *it);
	void (*touch)(struct model *m, item *it);
	void (*miss)(struct model *m, item *it);
};

#define FOR_EACH_ID(id) for (size_t id = 0; (id) < MODEL_IDS; (id)++)

static bool is_in(const item *it, int list)
{
	return list == ANY_HELD ? it->list > 0 : list == ANY_GHOST ? it->list < 0 : it->list == list;
}

static u64 charge(const struct model *m, const item *it)
{
	return m->sized ? it->size : 1;
}

static u64 total(const struct model *m, int list)
{
	u64 sum = 0;

	FOR_EACH_ID(id)
		sum += is_in(&m->items[id], list) ? charge(m, &m->items[id]) : 0;
	return sum;
}

static u32 number(const struct model *m, int list)
{
	u32 count = 0;

	FOR_EACH_ID(id)
		count += is_in(&m->items[id], list);
	return count;
}

/* The first of @list that joined no earlier than @since. */
static item *first_since(struct model *m, int list, u64 since)
{
	item *best = NULL;

	FOR_EACH_ID(id) {
		item *it = &m->items[id];

		if (it->list == list && it->joined >= since && (!best || it->joined < best->joined))
			best = it;
	}
	return best;
}

static item *front(struct model *m, int list)
{
	return first_since(m, list, 0);
}

static item *join(struct model *m, int list, item *it)
{
	bool refused = list < 0 && number(m, ANY_GHOST) > m->max_ghosts;

	it->list = refused ? 0 : list;
	it->joined = ++m->joins;
	return it;
}

static double taylor_key(const struct model *m, const item *it, u32 order)
{
	double t0 = (double)it->times[0], t1 = (double)it->times[1], t2 = (double)it->times[2];
	double predicted = t0;

	if (order == 2 && it->count > 2)
		predicted = fmax(t0, floor((5 * t0 - 4 * t1 + t2) / 2));
	else if (it->count > 1)
		predicted = 2 * t0 - t1;
	return it->count / (it->size * fmax(1, fabs(predicted - (double)m->now)));
}

#define KEY(name, value) \
	static double name##_key(const struct model *m, const item *it) { return (double)(value); }

KEY(fifo, it->inserted)
KEY(lifo, m->now - it->inserted)
KEY(lru, it->times[0])
KEY(mru, m->now - it->times[0])
KEY(lfu, it->count)
KEY(mfu, -1.0 * it->count)
KEY(size, -1.0 * it->size)
KEY(gds, it->inflation + 1.0 / it->size)
KEY(gdsf, it->inflation + 1.0 * it->count / it->size)
KEY(gdcost, it->inflation + (u64)it->count * RIG_COST(m->sized, it->size))
KEY(lfuda, it->inflation + it->count)
KEY(gdstar, it->inflation + pow(1.0 * it->count / it->size, 2))
KEY(tsp, taylor_key(m, it, 2))
KEY(tsp1, taylor_key(m, it, 1))
KEY(lru2, it->times[1])

static item *evict_smallest(struct model *m)
{
	double least = INFINITY;
	item *best = NULL;

	FOR_EACH_ID(id) {
		item *it = &m->items[id];
		double key = it->list > 0 ? m->policy->key(m, it) : NAN;

		if (key < least || (best && key == least && it->times[0] < best->times[0])) {
			least = key;
			best = it;
		}
	}
	m->inflation = least;
	return join(m, 0, best);
}

static void leave_ring(struct model *m, item *it)
{
	for (u32 i = 0; i < m->ring_length; i++)
		if (m->ring[i] == it - m->items)
			m->ring[i] = MODEL_IDS;
}

static item *lru2_evict(struct model *m)
{
	double limit = ceil(0.75 * number(m, ANY_HELD));
	item *victim = evict_smallest(m);

	for (int i = 0; i < 2 && m->ring_length >= limit; i++) {
		if (m->ring[0] != MODEL_IDS)
			m->items[m->ring[0]].list = 0;
		memmove(m->ring, m->ring + 1, --m->ring_length * sizeof(*m->ring));
	}
	m->ring[m->ring_length++] = victim - m->items;
	return join(m, GHOST, victim);
}

static void arc_miss(struct model *m, item *it)
{
	double b1 = (double)total(m, B1), b2 = (double)total(m, B2), ratio;

	if (!it->list)
		return;
	ratio = floor(fmax(1, it->list == B1 ? b2 / b1 : b1 / b2) * 65536) / 65536;
	m->target += (it->list == B1 ? ratio : -ratio) * (double)charge(m, it);
	m->target = fmin(fmax(m->target, 0), (double)m->capacity);
}

static item *arc_evict(struct model *m)
{
	double t1 = (double)total(m, T1);

	if (t1 > 0 && (t1 > m->target || (t1 == m->target && m->came_from == B2) || !front(m, T2)))
		return join(m, B1, front(m, T1));
	return join(m, B2, front(m, T2));
}

static void arc_insert(struct model *m, item *it)
{
	join(m, m->came_from ? T2 : T1, it);
	while (total(m, T1) + total(m, B1) > m->capacity && front(m, B1))
		front(m, B1)->list = 0;
	while (total(m, ANY_HELD) + total(m, ANY_GHOST) > 2 * m->capacity && front(m, B2))
		front(m, B2)->list = 0;
}

static void arc_touch(struct model *m, item *it)
{
	join(m, T2, it);
}

static void count_hit(struct model *m, item *it)
{
	it->mark++;
}

static item *s3fifo_evict(struct model *m)
{
	item *it;

	while (total(m, MAIN) <= m->capacity - m->capacity / 10 && front(m, SMALL)) {
		for (it = front(m, SMALL); it && it->mark >= 2; it = front(m, SMALL))
			join(m, MAIN, it)->mark = 0;
		if (it)
			return join(m, GHOST, it);
	}
	for (it = front(m, MAIN); it->mark; it = front(m, MAIN))
		join(m, MAIN, it)->mark = min(it->mark, 3U) - 1;
	return join(m, 0, it);
}

static void s3fifo_insert(struct model *m, item *it)
{
	join(m, m->came_from ? MAIN : SMALL, it);
	while (total(m, GHOST) > m->capacity * 9 / 10)
		front(m, GHOST)->list = 0;
}

/* A hand that has passed the newest entry starts again, even if newer ones come. */
static void rest_hand(struct model *m)
{
	if (!first_since(m, ONLY, m->hand))
		m->hand = 0;
}

static item *sieve_evict(struct model *m)
{
	for (;;) {
		item *it = first_since(m, ONLY, m->hand);

		m->hand = it->joined + 1;
		rest_hand(m);
		if (!it->mark)
			return join(m, 0, it);
		it->mark = 0;
	}
}

static u64 hundredth(const struct model *m)
{
	return max(m->capacity / 100, 1ULL);
}

/* The stack is in order of last access, and ends with an LIR entry. */
static void prune_stack(struct model *m)
{
	item *bottom = front(m, LIR);

	FOR_EACH_ID(id) {
		item *it = &m->items[id];

		if (!bottom || it->times[0] < bottom->times[0])
			it->stacked = false;
	}
}

static void lirs_join(struct model *m, int list, item *it)
{
	join(m, list, it)->stacked = true;
	while (list == LIR && total(m, LIR) > m->capacity - hundredth(m) && front(m, LIR))
		join(m, HIR, front(m, LIR));
	prune_stack(m);
}

static void lirs_touch(struct model *m, item *it)
{
	if (it->list == LIR)
		join(m, LIR, it);
	else
		lirs_join(m, it->stacked ? LIR : HIR, it);
	prune_stack(m);
}

static void lirs_miss(struct model *m, item *it)
{
	if (!it->stacked)
		m->came_from = 0;
}

static item *lirs_evict(struct model *m)
{
	item *it = front(m, HIR) ?: front(m, LIR);

	join(m, it->list == HIR && it->stacked ? GHOST : 0, it);
	prune_stack(m);
	return it;
}

static void lirs_insert(struct model *m, item *it)
{
	u64 share = m->capacity - hundredth(m);

	lirs_join(m, m->came_from || total(m, LIR) + charge(m, it) <= share ? LIR : HIR, it);
	while (total(m, LIR) > share)
		join(m, HIR, front(m, LIR));
	prune_stack(m);
	while (front(m, GHOST) && (total(m, GHOST) > m->capacity || !front(m, GHOST)->stacked))
		front(m, GHOST)->list = 0;
}

static void tinylfu_count(struct model *m, item *it)
{
	rf_sketch_add(&m->sketch, rf_to_block(it - m->items),
		      10 * (m->sized ? number(m, ANY_HELD) + 1 : m->capacity));
}

static unsigned int estimate(const struct model *m, const item *it)
{
	return rf_sketch_estimate(&m->sketch, rf_to_block(it - m->items));
}

static void tinylfu_touch(struct model *m, item *it)
{
	u64 main_share = m->capacity - hundredth(m);
	bool promoted = it->list == PROBATION;

	tinylfu_count(m, it);
	join(m, it->list == WINDOW ? WINDOW : PROTECTED, it);
	while (promoted && total(m, PROTECTED) > main_share - main_share / 5 &&
	       front(m, PROTECTED) != it)
		join(m, PROBATION, front(m, PROTECTED));
}

static item *tinylfu_evict(struct model *m)
{
	item *victim = front(m, PROBATION) ?: front(m, PROTECTED), *candidate = front(m, WINDOW);

	if (candidate && (!victim || total(m, WINDOW) + charge(m, m->incoming) > hundredth(m))) {
		if (victim && estimate(m, candidate) > estimate(m, victim))
			join(m, PROBATION, candidate);
		else
			victim = candidate;
	}
	return join(m, 0, victim);
}

static void tinylfu_insert(struct model *m, item *it)
{
	join(m, WINDOW, it);
	while (total(m, WINDOW) > hundredth(m) && front(m, WINDOW) != it)
		join(m, PROBATION, front(m, WINDOW));
}

#define KEYED(policy) { .name = #policy, .key = policy##_key, .evict = evict_smallest }

static const struct model_policy policies[] = {
	KEYED(fifo), KEYED(lifo), KEYED(lru), KEYED(mru), KEYED(lfu), KEYED(mfu), KEYED(size),
	KEYED(gds), KEYED(gdsf), KEYED(lfuda), KEYED(gdstar), KEYED(tsp), KEYED(tsp1),
	KEYED(gdcost),
	{ "lru2", lru2_key, lru2_evict, NULL, NULL, leave_ring },
	{ "arc", NULL, arc_evict, arc_insert, arc_touch, arc_miss },
	{ "s3fifo", NULL, s3fifo_evict, s3fifo_insert, count_hit, NULL },
	{ "sieve", NULL, sieve_evict, NULL, count_hit, NULL },
	{ "lirs", NULL, lirs_evict, lirs_insert, lirs_touch, lirs_miss },
	{ "tinylfu", NULL, tinylfu_evict, tinylfu_insert, tinylfu_touch, tinylfu_count },
};

bool model_init(struct model *m, const char *name, u64 capacity, u32 max_held, bool sized,
		bool compact)
{
	struct rf_arena arena = { .base = (char *)m->buckets };

	*m = (struct model){ .sized = sized, .capacity = capacity, .now = 1 };
	m->max_ghosts = DIV_ROUND_UP(max_held * expert_named(name)->ghost_percent, 100);
	rf_sketch_layout(&m->sketch, &arena, (compact ? 5ULL : 8ULL) * max_held, compact ? 4 : 0);
	for (size_t i = 0; i < ARRAY_SIZE(policies); i++)
		if (!strcmp(policies[i].name, name))
			m->policy = &policies[i];
	return m->policy;
}

static void record_access(struct model *m, item *it)
{
	memmove(it->times + 1, it->times, 2 * sizeof(*it->times));
	it->times[0] = m->now;
	it->count++;
	it->inflation = m->inflation;
}

static void miss(struct model *m, item *it)
{
	m->incoming = it;
	m->came_from = it->list;
	if (m->policy->miss)
		m->policy->miss(m, it);
	*it = (item){ .size = it->size, .inserted = m->now, .times[0] = it->list ? it->times[0] : 0 };

	while (total(m, ANY_HELD) + charge(m, it) > m->capacity)
		m->victim = m->policy->evict(m) - m->items;
	record_access(m, it);
	if (m->policy->insert)
		m->policy->insert(m, it);
	else
		join(m, ONLY, it);
}

bool model_access(struct model *m, u64 id, u32 size)
{
	item *it = &m->items[id];
	bool hit = it->list > 0;

	it->size = size;
	if (hit) {
		record_access(m, it);
		if (m->policy->touch)
			m->policy->touch(m, it);
	} else {
		miss(m, it);
	}
	m->now++;
	return hit;
}

void model_forget(struct model *m, u64 id)
{
	m->items[id].list = 0;
	leave_ring(m, &m->items[id]);
	rest_hand(m);
	prune_stack(m);
}
