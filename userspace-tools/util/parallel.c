// SPDX-License-Identifier: GPL-2.0-only
/* Each thread takes the next job until none is left. The caller's thread is one of them. */
#include <linux/kernel.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "util/alloc.h"
#include "util/parallel.h"
#include "util/progress.h"

#define STEPS_PER_JOB 1000

struct pool {
	void (*job)(void *context, size_t index);
	void *context;
	size_t count;
	atomic_size_t next, steps;
};

static _Thread_local struct pool *own_pool;
static _Thread_local size_t own_steps;

void parallel_progress(double fraction)
{
	size_t steps = fraction * STEPS_PER_JOB, total;

	if (!own_pool || steps <= own_steps)
		return;
	total = atomic_fetch_add(&own_pool->steps, steps - own_steps) + steps - own_steps;
	own_steps = steps;
	progress_show("simulating", (double)total / STEPS_PER_JOB / own_pool->count);
}

static void *work(void *argument)
{
	struct pool *pool = argument;
	size_t index;

	own_pool = pool;
	while ((index = atomic_fetch_add(&pool->next, 1)) < pool->count) {
		own_steps = 0;
		pool->job(pool->context, index);
		parallel_progress(1);
	}
	own_pool = NULL;
	return NULL;
}

size_t count_cpus(void)
{
	cpu_set_t allowed;

	return sched_getaffinity(0, sizeof(allowed), &allowed) ? 1 : CPU_COUNT(&allowed);
}

void parallel_for(size_t count, uint64_t threads, void (*job)(void *context, size_t index),
		  void *context)
{
	struct pool pool = { .job = job, .context = context, .count = count };
	size_t wanted = min_t(uint64_t, threads ?: count_cpus(), count), started = 0;
	pthread_t *others = xcalloc(wanted + 1, sizeof(*others));

	/* A thread that cannot start only makes the work take longer. */
	while (started + 1 < wanted && !pthread_create(&others[started], NULL, work, &pool))
		started++;
	work(&pool);
	while (started)
		pthread_join(others[--started], NULL);
	free(others);
	progress_erase();
}
