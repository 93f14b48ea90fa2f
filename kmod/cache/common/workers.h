/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A cache's workqueues, and the count of all that goes on without a caller.
 *
 * dm waits for callers' bios before it suspends a device, but a fill can outlive
 * its bio, and background tasks have none. Each of those holds a reference here.
 */
#ifndef RF_CACHE_COMMON_WORKERS_H
#define RF_CACHE_COMMON_WORKERS_H

#include <linux/bio.h>
#include <linux/completion.h>
#include <linux/percpu-refcount.h>
#include <linux/workqueue.h>

struct rf_workers {
	struct percpu_ref active; /* dead while the cache is stopped */
	struct workqueue_struct *io_queue;	   /* never waits for other work */
	struct workqueue_struct *ordered_queue;	   /* may wait for all others */
	struct workqueue_struct *background_queue; /* freezable */
	struct completion idle;

	struct workqueue_struct *submit_queue; /* waits for the cache device alone */
	struct work_struct submit_work;
	spinlock_t lock; /* the bios */
	struct bio_list to_submit;
};

/* Background work. It runs only between rf_workers_start() and rf_workers_stop(). */
struct rf_task {
	struct delayed_work work;
	struct rf_workers *workers;
	void (*run)(struct rf_task *task);
};

/* They start stopped. Exit even if init fails, or was never called on zeroed memory. */
int rf_workers_init(struct rf_workers *workers);
void rf_workers_exit(struct rf_workers *workers);

void rf_workers_start(struct rf_workers *workers);

/* Sleeps until the last reference is gone. After that no task starts, and none can be woken. */
void rf_workers_stop(struct rf_workers *workers);

/* Any context. Only on behalf of a caller's bio, or of something that has a reference. */
static inline void rf_workers_get(struct rf_workers *workers)
{
	percpu_ref_get(&workers->active);
}

/* Any context. This may let the cache be destroyed. */
static inline void rf_workers_put(struct rf_workers *workers)
{
	percpu_ref_put(&workers->active);
}

/* Any context: queues @work on the ordered queue, unless the workers are stopped. */
void rf_workers_queue_ordered(struct rf_workers *workers, struct work_struct *work);

/*
 * Any context: submits @bio from a worker. Whoever submits to a device that hangs, and whose
 * queue is full, sleeps until it answers. This is for those who must not.
 */
void rf_workers_submit(struct rf_workers *workers, struct bio *bio);

void rf_task_init(struct rf_task *task, struct rf_workers *workers,
		  void (*run)(struct rf_task *task));

/* Any context: runs @task after @delay jiffies, unless it is due already. */
void rf_task_wake(struct rf_task *task, unsigned long delay);

/* Any context: runs it at once, even if it was due later. */
void rf_task_hurry(struct rf_task *task);

/* Sleeps. Forgets a wake-up from before rf_workers_stop(). */
void rf_task_cancel(struct rf_task *task);

#endif
