/* SPDX-License-Identifier: GPL-2.0-only */
/* The picture that top shows, at whatever size the terminal has. */
#ifndef MONITOR_SCREEN_H
#define MONITOR_SCREEN_H

#include "monitor/snapshot.h"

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

/* Dies unless there is a terminal to draw on. */
void screen_open(void);
void screen_close(void);
void screen_draw(const struct scene *scene);

/* A character, one of these, or 0 if @seconds pass or the terminal changes size. */
enum { SCREEN_UP = 0x100, SCREEN_DOWN };
int screen_await_key(double seconds);

#endif
