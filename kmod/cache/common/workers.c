// SPDX-License-Identifier: GPL-2.0-only
/* Starting and stopping the work that has no caller. See workers.h. */

#include "cache/common/workers.h"
#include "compat/compat.h"

static void became_idle(struct percpu_ref *active)
{
	complete(&container_of(active, struct rf_workers, active)->idle);
}

static void submit_bios(struct work_struct *work)
{
	struct rf_workers *workers = container_of(work, struct rf_workers, submit_work);
	struct blk_plug plug;
	struct bio_list bios;
	struct bio *bio;

	spin_lock_irq(&workers->lock);
	bios = workers->to_submit;
	bio_list_init(&workers->to_submit);
	spin_unlock_irq(&workers->lock);

	blk_start_plug(&plug);
	while ((bio = bio_list_pop(&bios)))
		submit_bio_noacct(bio);
	blk_finish_plug(&plug);
}

void rf_workers_submit(struct rf_workers *workers, struct bio *bio)
{
	unsigned long flags;

	/* Once the lock is dropped, @bio may end and the cache go away. */
	spin_lock_irqsave(&workers->lock, flags);
	bio_list_add(&workers->to_submit, bio);
	queue_work(workers->submit_queue, &workers->submit_work);
	spin_unlock_irqrestore(&workers->lock, flags);
}

int rf_workers_init(struct rf_workers *workers)
{
	init_completion(&workers->idle);
	spin_lock_init(&workers->lock);
	INIT_WORK(&workers->submit_work, submit_bios);
	workers->submit_queue = alloc_workqueue("refetch_submit", WQ_MEM_RECLAIM | WQ_PERCPU, 1);
	/* Steps that wait for a device that hangs must leave room for those that go round it. */
	workers->io_queue = alloc_workqueue("refetch_io", WQ_MEM_RECLAIM | WQ_PERCPU, WQ_MAX_ACTIVE);
	workers->ordered_queue = alloc_ordered_workqueue("refetch_discard", WQ_MEM_RECLAIM);
	workers->background_queue = alloc_workqueue("refetch", WQ_FREEZABLE | WQ_UNBOUND, 0);
	if (!workers->io_queue || !workers->ordered_queue || !workers->background_queue ||
	    !workers->submit_queue)
		return -ENOMEM;
	/*
	 * A count on each CPU would make every suspend wait for an RCU grace period. Hits
	 * take no reference, and a miss or a write shares the origin's counts anyway.
	 */
	return percpu_ref_init(&workers->active, became_idle,
			       PERCPU_REF_INIT_DEAD | PERCPU_REF_INIT_ATOMIC, GFP_KERNEL);
}

static void destroy_queue(struct workqueue_struct *queue)
{
	if (queue)
		destroy_workqueue(queue);
}

void rf_workers_exit(struct rf_workers *workers)
{
	destroy_queue(workers->background_queue);
	destroy_queue(workers->ordered_queue);
	destroy_queue(workers->io_queue);
	destroy_queue(workers->submit_queue);
	percpu_ref_exit(&workers->active);
}

void rf_workers_start(struct rf_workers *workers)
{
	percpu_ref_reinit(&workers->active);
}

void rf_workers_stop(struct rf_workers *workers)
{
	percpu_ref_kill(&workers->active);
	wait_for_completion(&workers->idle);
}

void rf_workers_queue_ordered(struct rf_workers *workers, struct work_struct *work)
{
	if (percpu_ref_tryget_live(&workers->active)) {
		queue_work(workers->ordered_queue, work);
		rf_workers_put(workers);
	}
}

static void run_task(struct work_struct *work)
{
	struct rf_task *task = container_of(work, struct rf_task, work.work);

	if (percpu_ref_tryget_live(&task->workers->active)) {
		task->run(task);
		rf_workers_put(task->workers);
	}
}

void rf_task_init(struct rf_task *task, struct rf_workers *workers,
		  void (*run)(struct rf_task *task))
{
	INIT_DELAYED_WORK(&task->work, run_task);
	task->workers = workers;
	task->run = run;
}

void rf_task_wake(struct rf_task *task, unsigned long delay)
{
	struct rf_workers *workers = task->workers;

	if (percpu_ref_tryget_live(&workers->active)) {
		queue_delayed_work(workers->background_queue, &task->work, delay);
		rf_workers_put(workers);
	}
}

void rf_task_hurry(struct rf_task *task)
{
	struct rf_workers *workers = task->workers;

	if (percpu_ref_tryget_live(&workers->active)) {
		mod_delayed_work(workers->background_queue, &task->work, 0);
		rf_workers_put(workers);
	}
}

void rf_task_cancel(struct rf_task *task)
{
	cancel_delayed_work_sync(&task->work);
}
