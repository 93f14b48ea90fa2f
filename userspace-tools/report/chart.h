/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Charts in SVG. Each is complete in itself, with its own colours and
 * background, so it can stand in a page or in a file. All text is escaped.
 */
#ifndef REPORT_CHART_H
#define REPORT_CHART_H

#include <stdbool.h>
#include <stdio.h>

#include "util/units.h"

#define CHART_INK "#1b2430"
#define CHART_MUTED "#5f6b7a"

struct point {
	double x, y;
};

struct axis {
	const char *label;
	double low, high;
	bool logarithmic;
	struct short_text (*format)(double value);
	double base;		/* of a logarithmic axis's ticks; 10 if 0 */
};

struct pen {
	const char *colour;
	double width;
	bool dashed;
	bool dots;
};

struct chart {
	FILE *out;
	const char *title;
	struct axis x, y;	/* without y.format, y has no ticks */
	double height;		/* of the plot area */
	double headroom;	/* above it */
	/* Private. */
	unsigned int nr_keys;
};

/* Draws the title and the axes. A linear y axis is widened to round numbers. */
void chart_begin(struct chart *chart);
void chart_end(struct chart *chart);

/* @name appears when the pointer is over the shape. */
void chart_line(struct chart *chart, const struct point *points, size_t count, struct pen pen,
		const char *name);
void chart_area(struct chart *chart, const struct point *points, size_t count, const char *colour,
		const char *name);
void chart_box(struct chart *chart, struct point from, struct point to, const char *colour,
	       const char *name);

/* A box in the headroom, with @name written in it if there is room. */
void chart_banner(struct chart *chart, double from, double to, const char *colour,
		  const char *name);
void chart_banner_label(struct chart *chart, const char *text);

/* Text to the left of the plot area. */
void chart_row_label(struct chart *chart, double y, const char *text);

/* The next entry of the legend. */
void chart_key(struct chart *chart, struct pen pen, const char *name);

/* For struct axis. */
struct short_text axis_percent(double value);
struct short_text axis_count(double value);
struct short_text axis_bytes(double value);

/* Writes any bytes as text of HTML or XML, fit for a quoted attribute too. */
void markup_write(FILE *out, const char *text);

#endif
