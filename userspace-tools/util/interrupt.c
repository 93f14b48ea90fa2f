// SPDX-License-Identifier: GPL-2.0-only
/* Turns the signals that ask a program to end into a flag. */
#include "util/interrupt.h"

#include <signal.h>
#include <time.h>

static volatile sig_atomic_t caught;

static void note_signal(int number)
{
	caught = 1;
}

void catch_interrupts(void)
{
	struct sigaction action = { .sa_handler = note_signal, .sa_flags = SA_RESTART };

	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	sigaction(SIGHUP, &action, NULL);
}

bool interrupted(void)
{
	return caught;
}

void sleep_seconds(double seconds)
{
	struct timespec span = { .tv_sec = (time_t)seconds };

	span.tv_nsec = (long)((seconds - (double)span.tv_sec) * 1e9);
	if (seconds > 0)
		nanosleep(&span, NULL);
}
