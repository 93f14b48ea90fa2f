// SPDX-License-Identifier: GPL-2.0-only
/*
 * refetchctl top draws a cache at whatever size the terminal has, and acts on keys. Lines are
 * cut at the right edge, and the experts get the rows that are left. All use of ncurses is here.
 */
#include <curses.h>
#include <langinfo.h>
#include <locale.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "monitor/snapshot.h"
#include "util/command.h"
#include "util/message.h"
#include "util/options.h"
#include "util/system.h"
#include "util/text.h"

#define LABEL_WIDTH 11
#define FIRST_EXPERT_ROW 10
#define BAR_COLUMN 27
#define MIN_COLUMNS 40
#define MIN_ROWS (FIRST_EXPERT_ROW + 2)
#define LEVELS 8

/* The least rate that the keys give. */
#define FINEST 1e-12

#define GONE "the cache has been removed or suspended"

#define HISTORY 512

struct moment {
	double hit_ratio;
	char governor[EXPERT_NAME_SIZE];
};

struct scene {
	struct cache cache;
	struct snapshot total;	/* since the counters began */
	struct snapshot change; /* over the last interval */
	struct moment history[HISTORY]; /* latest first */
	size_t nr_moments;
	char selected[EXPERT_NAME_SIZE];
	char notice[256];
};

enum { SCREEN_UP = 0x100, SCREEN_DOWN };

enum colour { PLAIN, GOOD, BAD };

static const char *const unicode_levels[LEVELS] = { "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█" };
static const char *const ascii_levels[LEVELS] = { "_", ".", ":", "-", "=", "+", "*", "#" };
static const char *const *levels;

/* Dies unless there is a terminal to draw on. */
static void screen_open(void)
{
	if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO))
		die("top needs a terminal; 'refetchctl stat 1' prints lines");
	setlocale(LC_CTYPE, "");
	levels = strcmp(nl_langinfo(CODESET), "UTF-8") ? ascii_levels : unicode_levels;
	if (!newterm(NULL, stdout, stdin))
		die("the terminal type '%s' is not known; set TERM=xterm", getenv("TERM") ?: "");
	cbreak();
	noecho();
	keypad(stdscr, TRUE);
	curs_set(0);
	if (!getenv("NO_COLOR") && has_colors() && start_color() == OK && use_default_colors() == OK) {
		init_pair(GOOD, COLOR_GREEN, -1);
		init_pair(BAD, COLOR_RED, -1);
	}
}

static void screen_close(void)
{
	if (!isendwin())
		endwin();
}

/* A character, SCREEN_UP or SCREEN_DOWN; or 0 if @seconds pass or the terminal changes size. */
static int screen_await_key(double seconds)
{
	int key;

	timeout((int)ceil(fmin(fmax(seconds, 0), 3600) * 1000));
	key = getch();
	if (key == KEY_UP || key == KEY_DOWN)
		return key == KEY_UP ? SCREEN_UP : SCREEN_DOWN;
	return key > 0 && key < KEY_MIN ? key : 0;
}

static PRINTF_LIKE(4, 5) void put(int row, int column, attr_t look, const char *format, ...)
{
	char text[1024];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	make_printable(text);
	if (column >= COLS)
		return;
	attrset(look);
	mvaddnstr(row, column, text, COLS - column);
}

static void put_level(int row, int column, attr_t look, int level)
{
	attrset(look);
	mvaddstr(row, column, levels[MIN(MAX(level, 0), LEVELS - 1)]);
}

static double per_second(const struct scene *scene, double count)
{
	return scene->nr_moments ? count / scene->change.time : 0;
}

static struct short_text rate(const struct scene *scene, uint64_t count)
{
	return format_count(llround(per_second(scene, count)));
}

static void draw_figures(const struct scene *scene)
{
	const struct snapshot *total = &scene->total, *change = &scene->change;
	bool healthy = !strcmp(total->state, "ok");

	put(0, 0, A_BOLD | COLOR_PAIR(healthy ? PLAIN : BAD), "%-10s %s, %s; %s of %s cached, %s dirty",
	    scene->cache.name, total->mode, total->state,
	    format_size(total->count[CACHED_BLOCKS] * total->block_size).text,
	    format_size(total->count[CACHE_BLOCKS] * total->block_size).text,
	    format_size(total->count[DIRTY_BLOCKS] * total->block_size).text);
	put(1, 0, A_NORMAL, "hit ratio  %s now (LRU %s), %s in all (LRU %s)",
	    format_percent(hit_ratio(change)).text,
	    format_percent(lru_hit_ratio(change)).text,
	    format_percent(hit_ratio(total)).text,
	    format_percent(lru_hit_ratio(total)).text);
	put(2, 0, A_NORMAL, "traffic    read %s/s, write %s/s; origin %s reads/s",
	    format_size(llround(per_second(scene, change->bytes_read))).text,
	    format_size(llround(per_second(scene, change->bytes_written))).text,
	    rate(scene, change->count[ORIGIN_READS]).text);
	put(3, 0, A_NORMAL, "saved      %s/s of reads, %s in all; cache device writes %s/s",
	    format_saving(per_second(scene, read_bytes_saved(change))).text,
	    format_saving(read_bytes_saved(total)).text,
	    format_size(llround(per_second(scene, change->count[CACHE_WRITTEN_BYTES]))).text);
	put(4, 0, A_NORMAL, "refetches  %s blocks/s; %s with warm starts; %s refetched ones used",
	    rate(scene, change->count[REFETCHES]).text, format_count(total->count[REFETCHES]).text,
	    format_count(total->count[REFETCH_HITS]).text);
	put(5, 0, A_NORMAL, "learning   beta %.6g, alpha %.3g, pin %s; %s switches",
	    strtod(total->beta, NULL), strtod(total->alpha, NULL), total->pin,
	    format_count(total->count[SWITCHES]).text);
}

static void draw_sources(const struct snapshot *total, int row)
{
	int column = LABEL_WIDTH;

	put(row, 0, A_NORMAL, "saved/cost");
	for (size_t i = 0; i < total->nr_sources; i++) {
		char text[96];
		int length = snprintf(text, sizeof(text), "%s %.0f/%.0f s", total->sources[i].name,
				      (double)total->sources[i].saved_us / 1e6,
				      (double)total->sources[i].cost_us / 1e6);

		put(row, column, A_NORMAL, "%s", text);
		column += length + 2;
	}
}

/* Time runs to the right. Each reign starts with a bar and as much of its name as fits. */
static void draw_history(const struct scene *scene, int row)
{
	int count = MIN((int)scene->nr_moments, COLS - LABEL_WIDTH);

	put(row, 0, A_NORMAL, "hits");
	put(row + 1, 0, A_NORMAL, "governor");
	for (int i = 0; i < count; i++) {
		const struct moment *moment = &scene->history[count - 1 - i];

		if (!isnan(moment->hit_ratio))
			put_level(row, LABEL_WIDTH + i, COLOR_PAIR(GOOD), (int)(moment->hit_ratio * LEVELS));
		if (!i || strcmp(moment->governor, moment[1].governor) != 0)
			put(row + 1, LABEL_WIDTH + i, A_NORMAL, "|%-*s", EXPERT_NAME_SIZE, moment->governor);
	}
}

static void draw_expert(const struct scene *scene, const struct expert_record *expert, int row)
{
	attr_t look = strcmp(expert->name, scene->total.governor) ? A_NORMAL : COLOR_PAIR(GOOD);
	int length = (int)lround(fmin(expert->weight, 1) * (COLS - BAR_COLUMN));

	put(row, 0, look | (strcmp(expert->name, scene->selected) ? A_NORMAL : A_REVERSE),
	    "%c%c%-8s %7s %7.3f", strcmp(expert->name, scene->selected) ? ' ' : '>',
	    strcmp(expert->name, scene->total.governor) ? ' ' : '*', expert->name,
	    format_percent(expert_hit_ratio(snapshot_expert(&scene->change, expert->name))).text,
	    expert->weight);
	for (int i = 0; i < length; i++)
		put_level(row, BAR_COLUMN + i, look, LEVELS - 1);
}

/* Breaks @text between words. Returns the row after its last. */
static int put_wrapped(int row, const char *text)
{
	for (; *text && row < LINES - 1; row++) {
		int length = (int)strlen(text);

		if (length > COLS) {
			const char *space = memrchr(text, ' ', COLS);

			length = space ? (int)(space - text) : COLS;
		}
		put(row, 0, A_BOLD | COLOR_PAIR(BAD), "%.*s", length, text);
		text += length + (text[length] == ' ');
	}
	return row;
}

/* Returns the first row that is left. */
static int draw_troubles(const struct snapshot *total, int row)
{
	struct trouble troubles[MAX_TROUBLES];
	size_t count = find_troubles(total, troubles);

	for (size_t i = 0; i < count; i++)
		row = put_wrapped(row, troubles[i].text);
	return row;
}

static void draw_experts(const struct scene *scene, int heading)
{
	const struct snapshot *total = &scene->total;
	const struct expert_record *selected = snapshot_expert(total, scene->selected);
	int rows = MIN(LINES - 2 - heading, (int)total->nr_experts);
	int first = selected ? MAX((int)(selected - total->experts) - rows + 1, 0) : 0;

	if (rows <= 0)
		return;
	put(heading, 0, A_BOLD, "  expert  hits now  weight  (%d of %zu; * governs)", rows,
	    total->nr_experts);
	for (int i = 0; i < rows; i++)
		draw_expert(scene, &total->experts[first + i], heading + 1 + i);
}

static void screen_draw(const struct scene *scene)
{
	erase();
	if (LINES < MIN_ROWS || COLS < MIN_COLUMNS) {
		put(0, 0, A_NORMAL, "top needs %dx%d", MIN_COLUMNS, MIN_ROWS);
	} else {
		draw_figures(scene);
		draw_sources(&scene->total, 6);
		draw_history(scene, 7);
		draw_experts(scene, draw_troubles(&scene->total, FIRST_EXPERT_ROW - 1));
		put(LINES - 1, 0, *scene->notice ? A_BOLD : A_DIM, "%s",
		    *scene->notice ? scene->notice :
				     "q quit  b/B beta  a/A alpha  r auto  up/down choose  p pin  n next cache");
	}
	refresh();
}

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
