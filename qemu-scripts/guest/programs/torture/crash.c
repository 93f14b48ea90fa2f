// SPDX-License-Identifier: GPL-2.0-only
/* Crash points: work until the power fails, start again, and check what is left. */

#include <err.h>
#include <stdio.h>
#include <stdlib.h>

#include "torture.h"

/* Enough for several flushes and for a turn of the cleaner. */
#define MAX_EVENTS_BEFORE_CUT 300
#define MAX_EVENTS_IN_RECOVERY 24

/* These show whether the run reached the paths that it was meant for. */
static struct {
	unsigned long dirty, clean, staged_hits, prefetched;
	unsigned int swapped_out, converted;
} seen;

static unsigned int point;

static void name_the_point(void)
{
	if (point)
		warnx("that was at crash point %u of seed %u", point, options.seed);
}

static void create_in_any_mode(uint64_t *random)
{
	cached_create(options.modes[random_below(random, options.nr_modes)]);
}

/* Some restarts are themselves cut short. */
static void restart(uint64_t *random)
{
	cached_remove();
	while (!random_below(random, 8)) {
		power_fail_after(1 + (int)random_below(random, MAX_EVENTS_IN_RECOVERY));
		create_in_any_mode(random);
		if (power_is_on())
			power_fail_after(0);
		cached_remove();
	}
	power_fail_after(-1);
	seen.converted += options.image && old_device_is_converted();
	cached_create(options.modes[0]);
}

/* Most runs are short, to be cheap. Some fill the cache, and ext4 needs longer. */
static int events_before_cut(uint64_t *random)
{
	int scale = options.ext4 || options.swaps ? 3 : 1;

	if (!random_below(random, 32))
		scale = 10;
	return 1 + (int)random_below(random, scale * MAX_EVENTS_BEFORE_CUT);
}

static void work_until_cut(uint64_t *random)
{
	uint64_t seed = (uint64_t)options.seed << 24 | point;

	if (options.image) {
		cached_remove();
		old_device_restore();
	}
	/*
	 * After a crash, the cache sums anew the lines that were being overwritten while they
	 * were dirty, and so believes any lie in them. No such line may exist here.
	 */
	if (lies_can_lose_blocks())
		workload_change_lines_once();
	lies_begin();
	power_fail_after(events_before_cut(random));
	if (options.image)
		create_in_any_mode(random);

	if (options.ext4)
		ext4_run(seed);
	else
		workload_run(power_is_on, seed);

	if (cached_is_swapped_out()) {
		seen.swapped_out++;
		return;
	}
	seen.staged_hits += cached_counter("staged_hits");
	seen.prefetched += cached_prefetched();
}

static void count_recovered_blocks(void)
{
	long dirty = cached_counter("dirty_blocks"), cached;

	/* The cleaner is at work already. */
	dirty += cached_counter("cleaned_blocks");
	cached = cached_counter("cached_blocks");
	seen.dirty += dirty;
	seen.clean += cached > dirty ? cached - dirty : 0;
}

static void start_again_clean(void)
{
	lies_mend();
	cached_remove();
	cached_create(options.modes[0]);
}

void crash_at_points(void)
{
	uint64_t random = options.seed;
	double start = now();

	power_fail_after(-1);
	(options.ext4 ? ext4_prepare : workload_prepare)();
	cached_create(options.modes[0]);
	if (atexit(name_the_point))
		errx(2, "atexit failed");

	for (point = 1; point <= options.points; point++) {
		work_until_cut(&random);
		restart(&random);
		lies_end();
		count_recovered_blocks();
		if (options.ext4)
			ext4_check();
		else
			workload_sweep(true);
		lies_check_count();
		if (lies_can_lose_blocks())
			start_again_clean();
	}
	point = 0;

	(options.ext4 ? ext4_report : workload_report)();
	printf("points=%u recovered_dirty=%lu recovered_clean=%lu staged_hits=%lu ", options.points,
	       seen.dirty, seen.clean, seen.staged_hits);
	printf("prefetched=%lu ", seen.prefetched);
	printf("swaps=%u swapped_out=%u converted=%u seconds=%.0f", cached_swaps(), seen.swapped_out,
	       seen.converted, now() - start);
}
