// SPDX-License-Identifier: GPL-2.0-only
/* The progress bar. There is one terminal, so one bar, under one lock. */
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <unistd.h>

#include "util/progress.h"
#include "util/text.h"
#include "util/units.h"

#define REDRAW_SECONDS 0.2
#define ERASE_LINE "\r\033[K"

static const char full_bar[] = "##############################";
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static double started, last_drawn;
static bool visible;

/* 0 when standard error cannot show a bar. */
static int terminal_width(void)
{
	const char *type = getenv("TERM");
	struct winsize size;

	if ((type && !strcmp(type, "dumb")) || ioctl(STDERR_FILENO, TIOCGWINSZ, &size))
		return 0;
	return size.ws_col ?: 80;
}

static void draw(const char *label, double fraction, unsigned int seconds)
{
	int width = terminal_width(), cells = sizeof(full_bar) - 1;
	char line[160];

	if (!width)
		return;
	if (fraction < 0)
		snprintf(line, sizeof(line), "%.80s %u:%02u", label, seconds / 60, seconds % 60);
	else
		snprintf(line, sizeof(line), "%.80s [%-*.*s] %3d%% %u:%02u", label, cells,
			 (int)(fraction * cells), full_bar, (int)(fraction * 100), seconds / 60,
			 seconds % 60);
	make_printable(line);
	fprintf(stderr, ERASE_LINE "%.*s", width - 1, line);
	visible = true;
}

void progress_show(const char *label, double fraction)
{
	double now = monotonic_seconds();

	pthread_mutex_lock(&lock);
	if (started <= 0) {
		started = now;
		last_drawn = now;
	}
	if (now - last_drawn >= REDRAW_SECONDS) {
		draw(label, MIN(fraction, 1), (unsigned int)(now - started));
		last_drawn = now;
	}
	pthread_mutex_unlock(&lock);
}

void progress_erase(void)
{
	pthread_mutex_lock(&lock);
	if (visible)
		fputs(ERASE_LINE, stderr);
	visible = false;
	started = 0;
	pthread_mutex_unlock(&lock);
}
