// SPDX-License-Identifier: GPL-2.0-only
/* refetchctl top: takes snapshots, and acts on keys. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "monitor/screen.h"
#include "util/command.h"
#include "util/options.h"
#include "util/system.h"

/* The least rate that the keys give. */
#define FINEST 1e-12

#define GONE "the cache has been removed or suspended"

static void show_cache(struct scene *scene, const struct cache *cache)
{
	*scene = (struct scene){ .cache = *cache };
	snapshot_try(&scene->total, cache);
}

static void sample(struct scene *scene)
{
	struct snapshot now;

	if (!snapshot_try(&now, &scene->cache)) {
		snprintf(scene->notice, sizeof(scene->notice), GONE);
		return;
	}
	if (!strcmp(scene->notice, GONE))
		*scene->notice = '\0';
	scene->change = now;
	snapshot_subtract(&scene->change, &scene->total);
	scene->total = now;

	memmove(scene->history + 1, scene->history, sizeof(scene->history) - sizeof(*scene->history));
	scene->nr_moments += scene->nr_moments < HISTORY;
	scene->history->hit_ratio = hit_ratio(&scene->change);
	snprintf(scene->history->governor, EXPERT_NAME_SIZE, "%.*s", EXPERT_NAME_SIZE - 1, now.governor);
}

static void set(struct scene *scene, const char *key, const char *value)
{
	char *complaint = cache_write(&scene->cache, key, value);

	snprintf(scene->notice, sizeof(scene->notice), "%s", complaint ?: "");
	free(complaint);
	cache_read(&scene->cache, "beta", scene->total.beta);
	cache_read(&scene->cache, "alpha", scene->total.alpha);
	cache_read(&scene->cache, "pin", scene->total.pin);
}

/* Useful rates lie very near 0 or 1, so a key doubles or halves the odds. */
static void scale_rate(struct scene *scene, const char *key, const char *current, double factor)
{
	double rate = fmax(strtod(current, NULL), FINEST);
	char value[32];

	rate = rate * factor / (1 - rate + rate * factor);
	snprintf(value, sizeof(value), "%.12f", fmin(fmax(rate, FINEST), 1 - FINEST));
	set(scene, key, value);
}

static void move_selection(struct scene *scene, int step)
{
	const struct snapshot *total = &scene->total;
	const struct expert_record *selected = snapshot_expert(total, scene->selected);
	size_t index = selected ? selected - total->experts + step : 0;

	if (index < total->nr_experts)
		memcpy(scene->selected, total->experts[index].name, EXPERT_NAME_SIZE);
}

/* With nothing chosen, it pins the governor or lets it go. */
static void toggle_pin(struct scene *scene)
{
	const char *expert = *scene->selected ? scene->selected : scene->total.governor;

	set(scene, "pin", strcmp(expert, scene->total.pin) ? expert : "none");
}

static void show_next_cache(struct scene *scene)
{
	struct cache *caches;
	size_t count = cache_select(&caches, 0, NULL), next = 0;

	while (next < count && strcmp(caches[next].name, scene->cache.name) <= 0)
		next++;
	if (count)
		show_cache(scene, &caches[next % count]);
	free(caches);
}

static void act(struct scene *scene, int key)
{
	*scene->notice = '\0';
	switch (key) {
	case 'b':
	case 'B':
		scale_rate(scene, "beta", scene->total.beta, key == 'b' ? 0.5 : 2);
		break;
	case 'a':
	case 'A':
		scale_rate(scene, "alpha", scene->total.alpha, key == 'a' ? 0.5 : 2);
		break;
	case 'r':
		set(scene, "beta", "auto");
		set(scene, "alpha", "auto");
		break;
	case SCREEN_UP:
	case 'k':
		move_selection(scene, -1);
		break;
	case SCREEN_DOWN:
	case 'j':
		move_selection(scene, 1);
		break;
	case 'p':
		toggle_pin(scene);
		break;
	case 'n':
		show_next_cache(scene);
		break;
	default:
		break;
	}
}

static void watch(struct scene *scene, double interval)
{
	double due = monotonic_seconds() + interval;

	for (int key = 0; key != 'q' && !interrupted();) {
		if (key)
			act(scene, key);
		if (monotonic_seconds() >= due) {
			sample(scene);
			due = monotonic_seconds() + interval;
		}
		screen_draw(scene);
		key = screen_await_key(due - monotonic_seconds());
	}
}

static int run_top(int argc, char **argv)
{
	double interval = 1;
	const struct cli_option options[] = {
		{ "interval", "TIME", "between updates (1s)", option_duration, &interval },
		{ }
	};
	struct scene *scene;
	struct cache cache;

	parse_options(argc, argv, options, 0, 1);
	if (interval <= 0)
		usage_error("--interval must be above 0");
	cache_select_one(&cache, argv[0]);
	catch_interrupts();
	screen_open();
	atexit(screen_close);
	scene = xcalloc(1, sizeof(*scene));
	show_cache(scene, &cache);
	watch(scene, interval);
	free(scene);
	return EXIT_SUCCESS;
}

DEFINE_COMMAND(top,
	       .operands = "[NAME]",
	       .summary = "watch a cache learn",
	       .description = "Keys:\n"
			      "  b B      lower or raise beta; a lower one learns faster\n"
			      "  a A      lower or raise alpha; a higher one forgives faster\n"
			      "  r        set both to auto\n"
			      "  up down  choose an expert\n"
			      "  p        pin that expert, or let it go\n"
			      "  n        show the next cache\n"
			      "  q        quit\n",
	       .examples = "refetchctl top home\n",
	       .run = run_top);
