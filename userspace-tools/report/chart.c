// SPDX-License-Identifier: GPL-2.0-only
/* Every chart has the same width and margins, so that those over time line up. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "report/chart.h"
#include "util/system.h"
#include "util/text.h"

#define WIDTH 960
#define LEFT 76
#define RIGHT 790
#define TITLE_HEIGHT 44
#define FOOT_HEIGHT 52
#define BANNER_HEIGHT 20
#define KEY_HEIGHT 20
#define LETTER_WIDTH 7
#define GRID "#e3e7ec"

void markup_write(FILE *out, const char *text)
{
	char *printable = xstrdup(text);

	make_printable(printable);
	for (const char *c = printable; *c; c++) {
		if (strchr("<>&\"'", *c))
			fprintf(out, "&#%d;", *c);
		else
			fputc(*c, out);
	}
	free(printable);
}

static struct short_text with_suffix(double value, const char *suffix)
{
	struct short_text text;

	snprintf(text.text, sizeof(text.text), "%.6g%s", value, suffix);
	return text;
}

struct short_text axis_percent(double value)
{
	return with_suffix(100 * value, "%");
}

struct short_text axis_count(double value)
{
	if (fabs(value) >= 1e6)
		return with_suffix(value / 1e6, "M");
	return fabs(value) >= 1e3 ? with_suffix(value / 1e3, "k") : with_suffix(value, "");
}

struct short_text axis_bytes(double value)
{
	return format_size(value);
}

static double share_of(const struct axis *axis, double value)
{
	if (axis->logarithmic)
		return log(value / axis->low) / log(axis->high / axis->low);
	return (value - axis->low) / (axis->high - axis->low);
}

static double top_of(const struct chart *chart)
{
	return TITLE_HEIGHT + chart->headroom;
}

static double to_x(const struct chart *chart, double x)
{
	return LEFT + (RIGHT - LEFT) * share_of(&chart->x, x);
}

static double to_y(const struct chart *chart, double y)
{
	return top_of(chart) + chart->height * (1 - share_of(&chart->y, y));
}

static void put_text(struct chart *chart, double x, double y, const char *attributes,
		     const char *text)
{
	fprintf(chart->out, "<text x=\"%.1f\" y=\"%.1f\" %s>", x, y, attributes);
	markup_write(chart->out, text);
	fputs("</text>\n", chart->out);
}

/* Ends the start tag of @element, and the element. */
static void close_shape(struct chart *chart, const char *element, const char *name)
{
	if (!name) {
		fputs("/>\n", chart->out);
		return;
	}
	fputs("><title>", chart->out);
	markup_write(chart->out, name);
	fprintf(chart->out, "</title></%s>\n", element);
}

/* 1, 2 or 5 times a power of ten, such that there are at most @most steps. */
static double round_step(const struct axis *axis, int most)
{
	double least = (axis->high - axis->low) / most, power = pow(10, floor(log10(least)));
	double step = power * (least <= power ? 1 : least <= 2 * power ? 2 :
			       least <= 5 * power ? 5 : 10);

	return axis->format == axis_count ? fmax(step, 1) : step;
}

static void draw_x_tick(struct chart *chart, double value)
{
	double x = to_x(chart, value), bottom = top_of(chart) + chart->height;

	fprintf(chart->out, "<path d=\"M%.1f %.1fv5\" stroke=\"%s\"/>\n", x, bottom, CHART_MUTED);
	put_text(chart, x, bottom + 19, "text-anchor=\"middle\"", chart->x.format(value).text);
}

static void draw_x_axis(struct chart *chart)
{
	const struct axis *axis = &chart->x;

	if (axis->logarithmic) {
		double base = axis->base > 0 ? axis->base : 10;
		int first = ceil(log(axis->low) / log(base) - 1e-9);
		int last = floor(log(axis->high) / log(base) + 1e-9);

		for (int power = first; power <= last; power += (last - first) / 9 + 1)
			draw_x_tick(chart, pow(base, power));
		if (last - first < 1) {
			draw_x_tick(chart, axis->low);
			draw_x_tick(chart, axis->high);
		}
	} else {
		double step = round_step(axis, 8);

		for (int i = ceil(axis->low / step); i * step <= axis->high; i++)
			draw_x_tick(chart, i * step);
	}
	put_text(chart, (LEFT + RIGHT) / 2.0, top_of(chart) + chart->height + 39,
		 "text-anchor=\"middle\"", axis->label);
}

static void draw_y_axis(struct chart *chart)
{
	struct axis *axis = &chart->y;
	double step = round_step(axis, 6);
	int first = floor(axis->low / step + 1e-9), last = ceil(axis->high / step - 1e-9);

	axis->low = first * step;
	axis->high = last * step;
	for (int i = first; i <= last; i++) {
		fprintf(chart->out, "<path d=\"M%d %.1fH%d\" stroke=\"%s\"/>\n", LEFT,
			to_y(chart, i * step), RIGHT, i ? GRID : CHART_MUTED);
		chart_row_label(chart, i * step, axis->format(i * step).text);
	}
	put_text(chart, -(top_of(chart) + chart->height / 2), 20,
		 "text-anchor=\"middle\" transform=\"rotate(-90)\"", axis->label);
}

static void make_room(struct axis *axis)
{
	if (axis->high > axis->low)
		return;
	axis->high = axis->logarithmic ? 2 * axis->low :
					 axis->low + (axis->format == axis_percent ? 0.01 : 1);
}

void chart_begin(struct chart *chart)
{
	double height = top_of(chart) + chart->height + FOOT_HEIGHT;

	make_room(&chart->x);
	make_room(&chart->y);
	fprintf(chart->out,
		"<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 %d %.0f\" role=\"img\" "
		"font-family=\"system-ui,sans-serif\" font-size=\"12\" fill=\"%s\" aria-label=\"",
		WIDTH, height, CHART_MUTED);
	markup_write(chart->out, chart->title);
	fputs("\">\n<rect width=\"100%\" height=\"100%\" rx=\"8\" fill=\"#fff\"/>\n", chart->out);
	put_text(chart, 16, 26, "font-size=\"16\" font-weight=\"600\" fill=\"" CHART_INK "\"",
		 chart->title);
	if (chart->y.format)
		draw_y_axis(chart);
	draw_x_axis(chart);
}

void chart_end(struct chart *chart)
{
	fputs("</svg>\n", chart->out);
}

static void put_points(struct chart *chart, const struct point *points, size_t count)
{
	fputs(" points=\"", chart->out);
	for (size_t i = 0; i < count; i++)
		fprintf(chart->out, "%s%.1f,%.1f", i ? " " : "", to_x(chart, points[i].x),
			to_y(chart, points[i].y));
	fputc('"', chart->out);
}

static void put_pen(struct chart *chart, struct pen pen)
{
	fprintf(chart->out, " fill=\"none\" stroke=\"%s\" stroke-width=\"%g\"%s", pen.colour,
		pen.width, pen.dashed ? " stroke-dasharray=\"6 4\"" : "");
}

void chart_line(struct chart *chart, const struct point *points, size_t count, struct pen pen,
		const char *name)
{
	fputs("<polyline stroke-linejoin=\"round\"", chart->out);
	put_pen(chart, pen);
	put_points(chart, points, count);
	close_shape(chart, "polyline", name);
	for (size_t i = 0; (pen.dots || count == 1) && i < count; i++) {
		char *tip = xasprintf("%s: %s at %s", name, chart->y.format(points[i].y).text,
				      chart->x.format(points[i].x).text);

		fprintf(chart->out, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"3.5\" fill=\"%s\"",
			to_x(chart, points[i].x), to_y(chart, points[i].y), pen.colour);
		close_shape(chart, "circle", tip);
		free(tip);
	}
}

void chart_area(struct chart *chart, const struct point *points, size_t count, const char *colour,
		const char *name)
{
	fprintf(chart->out, "<polygon fill=\"%s\" stroke=\"#fff\" stroke-width=\"0.3\"", colour);
	put_points(chart, points, count);
	close_shape(chart, "polygon", name);
}

static void put_rectangle(struct chart *chart, struct point from, struct point to,
			  const char *colour, const char *name)
{
	fprintf(chart->out,
		"<path d=\"M%.1f %.1fH%.1fV%.1fH%.1fz\" fill=\"%s\" shape-rendering=\"crispEdges\"",
		from.x, from.y, to.x, to.y, from.x, colour);
	close_shape(chart, "path", name);
}

void chart_box(struct chart *chart, struct point from, struct point to, const char *colour,
	       const char *name)
{
	put_rectangle(chart, (struct point){ to_x(chart, from.x), to_y(chart, from.y) },
		      (struct point){ to_x(chart, to.x), to_y(chart, to.y) }, colour, name);
}

void chart_banner(struct chart *chart, double from, double to, const char *colour,
		  const char *name)
{
	double left = to_x(chart, from), right = to_x(chart, to);

	put_rectangle(chart, (struct point){ left, TITLE_HEIGHT },
		      (struct point){ right, TITLE_HEIGHT + BANNER_HEIGHT }, colour, name);
	if (right - left > LETTER_WIDTH * (strlen(name) + 1.0))
		put_text(chart, (left + right) / 2, TITLE_HEIGHT + 14,
			 "text-anchor=\"middle\" fill=\"#fff\"", name);
}

void chart_banner_label(struct chart *chart, const char *text)
{
	put_text(chart, LEFT - 8, TITLE_HEIGHT + 14, "text-anchor=\"end\"", text);
}

void chart_row_label(struct chart *chart, double y, const char *text)
{
	put_text(chart, LEFT - 8, to_y(chart, y) + 4, "text-anchor=\"end\"", text);
}

void chart_key(struct chart *chart, struct pen pen, const char *name)
{
	double y = top_of(chart) + 8 + KEY_HEIGHT * chart->nr_keys++;

	fprintf(chart->out, "<path d=\"M%d %.1fh20\"", RIGHT + 14, y);
	put_pen(chart, pen);
	close_shape(chart, "path", NULL);
	put_text(chart, RIGHT + 40, y + 4, "fill=\"" CHART_INK "\"", name);
}
