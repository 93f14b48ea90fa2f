// SPDX-License-Identifier: GPL-2.0-only
/* What each plot shows. An expert has the same colour in all of them. */
#include <linux/kernel.h>
#include <math.h>
#include <stdlib.h>

#include "report/chart.h"
#include "report/plots.h"
#include "sim/output.h"
#include "util/system.h"

#define GREY "#b9c1cb"
#define GAIN "#1a8a6a"
#define LOSS "#d1495b"

static const char *const palette[] = {
	"#2f6fde", "#e07b00", "#1a9e77", "#c2408f", "#7a5bd0", "#9a7b12", "#1b9cc4", "#d1495b",
};

static const struct pen master_pen = { .colour = CHART_INK, .width = 2.4 };
static const struct pen other_pen = { .colour = GREY, .width = 0.7 };
static const struct pen floor_pen = { .colour = CHART_MUTED, .width = 1.2, .dashed = true };

static struct pen swatch(const char *colour)
{
	return (struct pen){ .colour = colour, .width = 11 };
}

/* The best expert and LRU first, then those that governed longest. */
static uint64_t prominence(const struct report *report, unsigned int expert)
{
	if (expert == run_best_fixed(report->panel))
		return UINT64_MAX;
	if (report->lru == (int)expert)
		return UINT64_MAX - 1;
	return report->master->governed[expert];
}

void report_init(struct report *report, const struct study *study, FILE *out)
{
	const struct sizing *sizing = &study->sizings[0];

	*report = (struct report){
		.out = out,
		.study = study,
		.sizing = sizing,
		.master = &sizing->masters[0],
		.panel = sizing->panel,
		.nr_experts = study->setup->cache.config.nr_experts,
		.lru = rf_config_find_expert(&study->setup->cache.config, "lru"),
	};
	for (unsigned int i = 0; i < report->nr_experts; i++) {
		unsigned int place = i;

		for (; place && prominence(report, report->order[place - 1]) < prominence(report, i);
		     place--)
			report->order[place] = report->order[place - 1];
		report->order[place] = i;
	}
	for (unsigned int place = 0; place < report->nr_experts; place++) {
		unsigned int i = report->order[place];
		bool coloured = place < ARRAY_SIZE(palette) && prominence(report, i);

		report->colour[i] = coloured ? palette[place] : GREY;
		report->nr_coloured += coloured;
	}
}

static void draw_keyed(struct chart *chart, const struct point *points, size_t count,
		       struct pen pen, const char *name)
{
	chart_line(chart, points, count, pen, name);
	chart_key(chart, pen, name);
}

static void draw_level(struct chart *chart, double y, struct pen pen, const char *name)
{
	draw_keyed(chart, (struct point[]){ { chart->x.low, y }, { chart->x.high, y } }, 2, pen,
		   name);
}

static double miss_ratio(const struct report *report, uint64_t misses)
{
	return ratio(misses, report->study->workload->accesses.count);
}

/* Below zero; from zero on, a curve is an expert's. */
enum { CURVE_MASTER = -4, CURVE_LRU, CURVE_BEST_FIXED, CURVE_OPTIMAL };

static uint64_t misses_on_curve(const struct sizing *sizing, int curve)
{
	switch (curve) {
	case CURVE_MASTER:
		return sizing->masters[0].misses.count;
	case CURVE_LRU:
		return sizing->lru.misses.count;
	case CURVE_BEST_FIXED:
		return sizing->panel->experts[run_best_fixed(sizing->panel)].count;
	case CURVE_OPTIMAL:
		return sizing->optimal.count;
	default:
		return sizing->panel->experts[curve].count;
	}
}

static int by_x(const void *a, const void *b)
{
	const struct point *first = a, *second = b;

	return (first->x > second->x) - (first->x < second->x);
}

static void draw_curve(const struct report *report, struct chart *chart, int curve, struct pen pen,
		       const char *name)
{
	const struct study *study = report->study;
	struct point points[SETUP_MAX_VALUES];

	for (size_t i = 0; i < study->nr_sizings; i++)
		points[i] = (struct point){
			study->sizings[i].bytes,
			miss_ratio(report, misses_on_curve(&study->sizings[i], curve)),
		};
	qsort(points, study->nr_sizings, sizeof(*points), by_x);
	pen.dots = curve < 0;
	chart_line(chart, points, study->nr_sizings, pen, name);
	if (curve < 0)
		chart_key(chart, pen, name);
}

static void draw_sizes(const struct report *report)
{
	const struct study *study = report->study;
	struct chart chart = {
		.out = report->out,
		.title = "Miss ratio against cache size",
		.x = { "cache size", INFINITY, 0, true, axis_bytes, 2 },
		.y = { .label = "miss ratio", .format = axis_percent },
		.height = 300,
	};

	for (const struct sizing *at = study->sizings; at < study->sizings + study->nr_sizings; at++) {
		chart.x.low = fmin(chart.x.low, at->bytes);
		chart.x.high = fmax(chart.x.high, at->bytes);
		for (int curve = CURVE_MASTER; curve < (int)report->nr_experts; curve++)
			chart.y.high = fmax(chart.y.high, miss_ratio(report, misses_on_curve(at, curve)));
	}
	chart_begin(&chart);
	for (int i = 0; i < (int)report->nr_experts; i++)
		draw_curve(report, &chart, i, other_pen, run_expert_name(report->panel, i));
	chart_key(&chart, other_pen, "each expert");
	draw_curve(report, &chart, CURVE_LRU, (struct pen){ .colour = palette[1], .width = 1.8 }, "LRU");
	draw_curve(report, &chart, CURVE_BEST_FIXED, (struct pen){ .colour = palette[0], .width = 1.8 },
		   "BestFixed");
	draw_curve(report, &chart, CURVE_MASTER, master_pen, "master");
	if (study->has_optimal)
		draw_curve(report, &chart, CURVE_OPTIMAL, (struct pen){ .colour = GAIN, .width = 1.8 },
			   "optimum");
	draw_level(&chart, miss_ratio(report, study->workload->compulsory.count), floor_pen,
		   "compulsory");
	chart_end(&chart);
}

static struct chart time_chart(const struct report *report, const char *title, double height)
{
	return (struct chart){
		.out = report->out,
		.title = title,
		.x = {
			.label = "accesses",
			.high = report->study->workload->accesses.count,
			.format = axis_count,
		},
		.height = height,
	};
}

/* Where window @index begins. The windows are of one length, to within an access. */
static double window_start(const struct report *report, double index)
{
	return index * report->study->workload->accesses.count / report->master->nr_windows;
}

/* Of an expert, or of the master for CURVE_MASTER. */
static double window_ratio(const struct report *report, unsigned int index, int who)
{
	const struct window *window = &report->master->windows[index];

	return ratio(who < 0 ? window->misses : report->panel->windows[index].expert_misses[who],
		     window->accesses);
}

static void draw_window_line(const struct report *report, struct chart *chart, int who,
			     struct pen pen)
{
	unsigned int count = report->master->nr_windows;
	struct point *points = xcalloc(count, sizeof(*points));

	for (unsigned int i = 0; i < count; i++)
		points[i] = (struct point){ window_start(report, i + 0.5), window_ratio(report, i, who) };
	chart_line(chart, points, count, pen,
		   who < 0 ? "master" : run_expert_name(report->master, who));
	free(points);
}

static struct pen expert_pen(const struct report *report, unsigned int place)
{
	if (place >= report->nr_coloured)
		return other_pen;
	return (struct pen){ .colour = report->colour[report->order[place]], .width = 1.3 };
}

static void key_experts(const struct report *report, struct chart *chart, bool as_areas)
{
	for (unsigned int place = 0; place < report->nr_experts; place++) {
		struct pen pen = expert_pen(report, place);
		bool coloured = place < report->nr_coloured;

		chart_key(chart, as_areas ? swatch(pen.colour) : pen,
			  coloured ? run_expert_name(report->master, report->order[place]) :
				     "the others");
		if (!coloured)
			break;
	}
}

static void draw_windows(const struct report *report)
{
	struct chart chart = time_chart(report, "Miss ratio over time", 300);

	chart.y = (struct axis){ .label = "miss ratio in each window", .format = axis_percent };
	for (unsigned int i = 0; i < report->master->nr_windows; i++)
		for (int who = -1; who < (int)report->nr_experts; who++)
			chart.y.high = fmax(chart.y.high, window_ratio(report, i, who));
	chart_begin(&chart);
	for (unsigned int place = report->nr_experts; place--;)
		draw_window_line(report, &chart, report->order[place], expert_pen(report, place));
	draw_window_line(report, &chart, CURVE_MASTER, master_pen);
	chart_key(&chart, master_pen, "master");
	key_experts(report, &chart, false);
	chart_end(&chart);
}

static struct short_text axis_wait(double us)
{
	struct short_text result;

	snprintf(result.text, sizeof(result.text), us < 1e6 ? "%.3g ms" : "%.4g s",
		 us < 1e6 ? us / 1e3 : us / 1e6);
	return result;
}

static double window_wait(const struct run *run, unsigned int index, bool writes)
{
	return writes ? run->windows[index].write_wait_us : run->windows[index].read_wait_us;
}

static void draw_wait_line(const struct report *report, struct chart *chart, const struct run *run,
			   struct pen pen, const char *name)
{
	struct point *points = xcalloc(run->nr_windows, sizeof(*points));

	for (unsigned int i = 0; i < run->nr_windows; i++)
		points[i] = (struct point){ window_start(report, i + 0.5),
					    window_wait(run, i, pen.dashed) };
	draw_keyed(chart, points, run->nr_windows, pen, name);
	free(points);
}

/* A dashed line is of writes. */
static void draw_waiting(const struct report *report)
{
	const struct run *master = report->master, *lru = &report->sizing->lru;
	struct chart chart = time_chart(report, "Waiting over time", 300);
	struct pen lru_pen = { .colour = palette[1], .width = 1.8 }, pen = master_pen;

	chart.y = (struct axis){ .label = "waiting in each window", .format = axis_wait };
	for (unsigned int i = 0; i < master->nr_windows; i++)
		for (int writes = 0; writes < 2; writes++)
			chart.y.high = fmax(chart.y.high, fmax(window_wait(master, i, writes),
							       window_wait(lru, i, writes)));
	chart_begin(&chart);
	draw_wait_line(report, &chart, lru, lru_pen, "LRU's reads");
	draw_wait_line(report, &chart, master, pen, "master's reads");
	if (report->study->workload->writes) {
		lru_pen = (struct pen){ .colour = lru_pen.colour, .width = 1, .dashed = true };
		pen = (struct pen){ .colour = pen.colour, .width = 1, .dashed = true };
		draw_wait_line(report, &chart, lru, lru_pen, "LRU's writes");
		draw_wait_line(report, &chart, master, pen, "master's writes");
	}
	chart_end(&chart);
}

static const struct shade {
	double within;
	const char *colour, *name;
} shades[] = {
	{ 0.005, "#0b4f8a", "within 0.5 points" },
	{ 0.02, "#4a8fca", "within 2" },
	{ 0.05, "#9cc4e6", "within 5" },
	{ 0.15, "#d8e7f5", "within 15" },
	{ INFINITY, "#f5f7fa", "further behind" },
};

static const char *shade_of(const struct report *report, unsigned int index, int who)
{
	const struct shade *shade = shades;
	double best = 1;

	for (int i = 0; i < (int)report->nr_experts; i++)
		best = fmin(best, window_ratio(report, index, i));
	while (window_ratio(report, index, who) - best > shade->within)
		shade++;
	return shade->colour;
}

static void draw_shaded_row(const struct report *report, struct chart *chart, double y, int who)
{
	unsigned int count = report->master->nr_windows;

	chart_row_label(chart, y + 0.5, who < 0 ? "master" : run_expert_name(report->master, who));
	for (unsigned int from = 0, to = 1; to <= count; to++) {
		const char *colour = shade_of(report, from, who);

		if (to < count && shade_of(report, to, who) == colour)
			continue;
		chart_box(chart, (struct point){ window_start(report, from), y + 0.07 },
			  (struct point){ window_start(report, to), y + 0.93 }, colour, NULL);
		from = to;
	}
}

static void draw_leaders(const struct report *report)
{
	double rows = report->nr_experts + 1.5;
	struct chart chart = time_chart(report, "Who is best when", fmax(16 * rows, 100));
	unsigned int order[RF_MAX_EXPERTS];

	chart.y.high = rows;
	chart_begin(&chart);
	draw_shaded_row(report, &chart, rows - 1, CURVE_MASTER);
	rank_experts(report->panel, order);
	for (unsigned int place = 0; place < report->nr_experts; place++)
		draw_shaded_row(report, &chart, report->nr_experts - 1 - place, order[place]);
	for (size_t i = 0; i < ARRAY_SIZE(shades); i++)
		chart_key(&chart, swatch(shades[i].colour), shades[i].name);
	chart_end(&chart);
}

static void draw_governors(const struct report *report, struct chart *chart)
{
	const struct run *master = report->master;

	chart_banner_label(chart, "governor");
	for (unsigned int from = 0, to = 1; to <= master->nr_windows; to++) {
		unsigned int governor = window_governor(&master->windows[from]);

		if (to < master->nr_windows && window_governor(&master->windows[to]) == governor)
			continue;
		chart_banner(chart, window_start(report, from), window_start(report, to),
			     report->colour[governor], run_expert_name(master, governor));
		from = to;
	}
}

static void draw_weights(const struct report *report)
{
	struct chart chart = time_chart(report, "Weights over time, and the governor", 260);
	const struct run *master = report->master;
	size_t count = master->nr_windows + 1;
	/* A band's upper edge from left to right, and then its lower edge back. */
	struct point *band = xcalloc(2 * count, sizeof(*band));

	chart.y = (struct axis){ .label = "weight", .high = 1, .format = axis_percent };
	chart.headroom = 32;
	chart_begin(&chart);
	draw_governors(report, &chart);
	for (unsigned int place = 0; place < report->nr_experts; place++) {
		unsigned int expert = report->order[place];

		for (size_t i = 0; i < count; i++) {
			band[i].x = window_start(report, i);
			band[2 * count - 1 - i] = band[i];
			band[i].y += master->windows[i ? i - 1 : 0].weight[expert];
		}
		chart_area(&chart, band, 2 * count, report->colour[expert],
			   run_expert_name(master, expert));
	}
	key_experts(report, &chart, true);
	chart_end(&chart);
	free(band);
}

static void stretch(struct axis *axis, double value)
{
	axis->low = fmin(axis->low, value);
	axis->high = fmax(axis->high, value);
}

static double window_lead(const struct report *report, unsigned int index)
{
	return window_ratio(report, index, run_best_fixed(report->panel)) -
	       window_ratio(report, index, CURVE_MASTER);
}

static void draw_lead(const struct report *report)
{
	struct chart chart = time_chart(report, "The master against BestFixed, in each window", 200);

	chart.y = (struct axis){ .label = "difference in miss ratio", .format = axis_percent };
	for (unsigned int i = 0; i < report->master->nr_windows; i++)
		stretch(&chart.y, window_lead(report, i));
	chart_begin(&chart);
	for (unsigned int i = 0; i < report->master->nr_windows; i++) {
		double lead = window_lead(report, i);

		chart_box(&chart, (struct point){ window_start(report, i), 0 },
			  (struct point){ window_start(report, i + 1), lead }, lead > 0 ? GAIN : LOSS,
			  NULL);
	}
	chart_key(&chart, swatch(GAIN), "master ahead");
	chart_key(&chart, swatch(LOSS), "BestFixed ahead");
	chart_end(&chart);
}

static void draw_savings(const struct report *report)
{
	struct chart chart = time_chart(report, "Misses that the master has saved so far", 200);
	unsigned int count = report->master->nr_windows + 1, best = run_best_fixed(report->panel);
	struct point on_best[count], on_lru[count];

	chart.y = (struct axis){ .label = "misses saved", .format = axis_count };
	on_best[0] = (struct point){ };
	on_lru[0] = (struct point){ };
	for (unsigned int i = 1; i < count; i++) {
		double x = window_start(report, i), misses = report->master->windows[i - 1].misses;

		on_best[i] = (struct point){
			x, on_best[i - 1].y + report->panel->windows[i - 1].expert_misses[best] - misses
		};
		on_lru[i] = (struct point){
			x, on_lru[i - 1].y + report->sizing->lru.windows[i - 1].misses - misses
		};
		stretch(&chart.y, on_best[i].y);
		stretch(&chart.y, on_lru[i].y);
	}
	chart_begin(&chart);
	draw_keyed(&chart, on_lru, count, (struct pen){ .colour = palette[1], .width = 2 },
		   "against LRU");
	draw_keyed(&chart, on_best, count, (struct pen){ .colour = palette[0], .width = 2 },
		   "against BestFixed");
	chart_end(&chart);
}

static void draw_shifting(const struct report *report)
{
	const struct run *panel = report->panel;
	double master = miss_ratio(report, report->master->misses.count);
	double lru = miss_ratio(report, report->sizing->lru.misses.count);
	double all_vc = miss_ratio(report, panel->all_vc.count);
	struct point *points = xcalloc(panel->segments, sizeof(*points));
	struct chart chart = {
		.out = report->out,
		.title = "BestShifting(K)",
		.x = { "segments, K", 1, panel->segments, true, axis_count, 10 },
		.y = { .label = "miss ratio", .low = all_vc, .format = axis_percent },
		.height = 260,
	};
	size_t count = 0;

	/* On a logarithmic axis, steps of a hundredth are as good as all. */
	for (unsigned int k = 1; k < panel->segments; k += k / 100 + 1)
		points[count++] = (struct point){ k, miss_ratio(report, panel->shifting[k - 1]) };
	points[count++] = (struct point){
		panel->segments, miss_ratio(report, panel->shifting[panel->segments - 1])
	};
	stretch(&chart.y, points[0].y);
	stretch(&chart.y, master);
	stretch(&chart.y, lru);
	chart_begin(&chart);
	draw_level(&chart, lru, (struct pen){ .colour = palette[1], .width = 1.5 }, "LRU");
	draw_level(&chart, points[0].y, (struct pen){ .colour = palette[0], .width = 1.5 },
		   "BestFixed");
	draw_level(&chart, master, master_pen, "master");
	draw_keyed(&chart, points, count, (struct pen){ .colour = palette[4], .width = 2.4 },
		   "BestShifting(K)");
	draw_level(&chart, all_vc, floor_pen, "AllVC");
	chart_end(&chart);
	free(points);
}

const struct plot plots[NR_PLOTS] = {
	{ "waiting", "The time for which the requests of each window waited, added up. "
	  "Every window has the same number of accesses.", draw_waiting, true },
	{ "sizes", "BestFixed is the best single expert at each size, chosen with hindsight. "
	  "Compulsory misses are first accesses.", draw_sizes, false },
	{ "windows", "The experts that governed longest are in colour. Point at a line for its name.",
	  draw_windows, false },
	{ "leaders", "Each row's miss ratio against that of the window's best expert. "
	  "The experts are in order of their misses over the whole trace.", draw_leaders, false },
	{ "weights", "The weights at the end of each window, and above them the expert that "
	  "governed for most of it.", draw_weights, false },
	{ "lead", "BestFixed's miss ratio less the master's.", draw_lead, false },
	{ "savings", "Where a line rises, the master is missing less. Refetches are not counted.",
	  draw_savings, false },
	{ "shifting", "The fewest misses if the trace is cut, with hindsight, into K segments with "
	  "an expert each, and changing expert is free. AllVC misses only when every expert does.",
	  draw_shifting, false },
};
