/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Saved state: what a cache has learnt, and which blocks it held. It has no
 * data, so an old or wrong file can cost time but cannot give a wrong byte.
 */
#ifndef ADMIN_STATE_H
#define ADMIN_STATE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#define STATE_ID_SIZE 256
#define STATE_WEIGHTS_SIZE 1024

struct extent {
	uint64_t first;
	uint64_t count;
};

struct state {
	uint32_t block_size;
	char origin_id[STATE_ID_SIZE];
	char weights[STATE_WEIGHTS_SIZE]; /* NAME=WEIGHT words */
	struct extent *extents;		  /* coldest first */
	size_t nr_extents;
	size_t room;
};

/* Adds blocks that are hotter than all so far. */
void state_append(struct state *state, uint64_t first, uint64_t count);
void state_destroy(struct state *state);

void state_write(const struct state *state, FILE *out);

/* Returns NULL, or the cause as a phrase that can follow a file's name. Destroy it either way. */
const char *state_read(struct state *state, FILE *in);

/* Replaces @path durably and in one step, or else leaves it alone and sets errno. */
bool state_save(const struct state *state, const char *path);

#endif
