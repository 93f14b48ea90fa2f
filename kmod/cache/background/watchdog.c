// SPDX-License-Identifier: GPL-2.0-only
/*
 * The two tasks that act when a device misbehaves, and no caller's error would mend it.
 *
 * The watchdog notices a cache device that hangs. It then has new I/O go round it, until its
 * late requests have ended. The doubter drops the clean blocks after the origin has failed a
 * flush, since it may have lost the writes that they are copies of.
 */

#include "cache/background/tasks.h"

/*
 * A bio is late after so many looks. That alone is no hang, because its cgroup may be throttled.
 * The device stalls if it has ended no bio of that direction meanwhile, or after the longer time.
 */
#define LATE_LOOKS 3
#define HOPELESS_LOOKS 15

/* Each of the two periods must have been found empty. */
#define CALM_LOOKS 2

#define BIOS_PER_FORGIVEN_ERROR SZ_1M

/* The ends are read first, so a bio that is out is never missed. */
static struct rf_traffic_counts add_up(const struct rf_traffic *traffic)
{
	struct rf_traffic_counts sum = {};
	unsigned int cpu, ticket;

	for_each_possible_cpu(cpu)
		for (ticket = 0; ticket < RF_NR_TICKETS; ticket++)
			sum.ended[ticket] += READ_ONCE(per_cpu_ptr(traffic->counts, cpu)->ended[ticket]);
	/* See above. */
	smp_rmb();
	for_each_possible_cpu(cpu)
		for (ticket = 0; ticket < RF_NR_TICKETS; ticket++)
			sum.begun[ticket] += READ_ONCE(per_cpu_ptr(traffic->counts, cpu)->begun[ticket]);
	return sum;
}

static void note_progress(struct rf_watchdog *watchdog, unsigned int direction, unsigned long ended)
{
	watchdog->silent[direction] =
		ended == watchdog->ended[direction] ? watchdog->silent[direction] + 1 : 0;
	watchdog->served += ended - watchdog->ended[direction];
	watchdog->ended[direction] = ended;
	if (watchdog->served >= BIOS_PER_FORGIVEN_ERROR) {
		watchdog->served = 0;
		rf_health_forgive_store_error(&watchdog->io->common->health);
	}
}

/* Returns whether the device hangs. */
static bool look(struct rf_watchdog *watchdog, bool stalled)
{
	struct rf_traffic *traffic = &watchdog->io->store->traffic;
	struct rf_traffic_counts sum = add_up(traffic);
	unsigned long old = 0;
	unsigned int direction;
	bool silent = false;

	for (direction = READ; direction <= WRITE; direction++) {
		u8 ticket = rf_ticket(!traffic->period, direction);
		unsigned long out = sum.begun[ticket] - sum.ended[ticket];

		note_progress(watchdog, direction,
			      sum.ended[rf_ticket(0, direction)] + sum.ended[rf_ticket(1, direction)]);
		old += out;
		silent |= out && watchdog->silent[direction] >= LATE_LOOKS;
	}
	watchdog->age = old ? watchdog->age + 1 : 0;
	watchdog->calm = old ? 0 : watchdog->calm + 1;
	if (!old)
		WRITE_ONCE(traffic->period, !traffic->period);
	WRITE_ONCE(watchdog->late, stalled || watchdog->age >= LATE_LOOKS ? old : 0);
	return watchdog->age >= (silent ? LATE_LOOKS : HOPELESS_LOOKS);
}

/* Those two do nothing in passthrough, and wait to be woken. */
static void wake_idlers(struct rf_io *io)
{
	io->core.ops->wake(&io->core, RF_JOB_FETCH);
	rf_task_wake(io->trimmer_task, 0);
}

static void watch(struct rf_task *task)
{
	struct rf_watchdog *watchdog = container_of(task, struct rf_watchdog, task);
	struct rf_io *io = watchdog->io;
	struct rf_health *health = &io->common->health;
	bool stalled = rf_health_has(health, RF_STORE_STALLED);

	if (!rf_store_takes_bios(io->store))
		return;
	if (look(watchdog, stalled) || (stalled && watchdog->age)) {
		rf_health_set(health, RF_STORE_STALLED);
		rf_sums_wake_waiters(io->sums);
		rf_requests_forsake(io);
	} else if (stalled && watchdog->calm >= CALM_LOOKS && !atomic_read(&io->forsaken)) {
		rf_dirty_store_error(io->dirty);
		rf_health_clear(health, RF_STORE_STALLED);
		wake_idlers(io);
	}
	rf_task_wake(task, HZ);
}

/* The origin durably had a block before it was logged as clean. */
static bool drop_unlogged(struct rf_core *core, struct rf_core_shard *shard,
			  const struct rf_line *line, void *unused)
{
	struct rf_line doubtful = *line;

	doubtful.blocks &= ~rf_line_with(core, line, RF_SLOT_LOGGED);
	if (doubtful.blocks)
		rf_line_drop_clean(core, shard, &doubtful);
	return true;
}

/* While there are doubts, no request that gets its range lock fills or stages anything. */
void rf_watchdog_settle_doubts(struct rf_watchdog *watchdog)
{
	struct rf_io *io = watchdog->io;
	int doubts = atomic_read(&io->common->doubts);

	if (!doubts)
		return;
	rf_range_barrier(io->ranges);
	rf_pool_drop(io, 0, U64_MAX);
	rf_residents_visit(&io->core, 0, U64_MAX, drop_unlogged, NULL);
	atomic_sub_return(doubts, &io->common->doubts);
	wake_idlers(io);
}

static void doubt(struct rf_task *task)
{
	rf_watchdog_settle_doubts(container_of(task, struct rf_watchdog, doubter));
}

void rf_watchdog_reset(struct rf_watchdog *watchdog)
{
	WRITE_ONCE(watchdog->late, 0);
	watchdog->age = 0;
}

void rf_watchdog_init(struct rf_watchdog *watchdog, struct rf_io *io)
{
	watchdog->io = io;
	rf_task_init(&watchdog->task, &io->common->workers, watch);
	rf_task_init(&watchdog->doubter, &io->common->workers, doubt);
}
