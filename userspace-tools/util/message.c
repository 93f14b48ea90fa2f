// SPDX-License-Identifier: GPL-2.0-only
/*
 * The progress bar, messages, and the ways out of the program. They share standard
 * error, so a message erases the bar first. There is one bar, under one lock.
 */
#include <errno.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <unistd.h>

#include "util/command.h"
#include "util/message.h"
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

const struct command *current_command;

static PRINTF_LIKE(2, 0) void print_message(const char *kind, const char *format, va_list args)
{
	int saved_errno = errno;
	char text[8192];

	vsnprintf(text, sizeof(text), format, args);
	make_printable(text);
	progress_erase();
	fprintf(stderr, "refetchctl: %s%s\n", kind, text);
	errno = saved_errno;
}

#define PRINT_MESSAGE(kind, format) do {	\
	va_list args;				\
						\
	va_start(args, format);			\
	print_message(kind, format, args);	\
	va_end(args);				\
} while (0)

void print_error(const char *format, ...)
{
	PRINT_MESSAGE("", format);
}

void print_warning(const char *format, ...)
{
	PRINT_MESSAGE("warning: ", format);
}

void die(const char *format, ...)
{
	PRINT_MESSAGE("", format);
	exit(EXIT_FAILURE);
}

void usage_error(const char *format, ...)
{
	PRINT_MESSAGE("", format);
	if (current_command)
		fprintf(stderr, "See 'refetchctl %s --help'.\n", current_command->name);
	else
		fputs("See 'refetchctl --help'.\n", stderr);
	exit(EXIT_USAGE);
}

void exit_flushed(int status)
{
	if (fflush(stdout))
		die("cannot write standard output: %m");
	if (ferror(stdout))
		die("cannot write standard output");
	exit(status);
}
