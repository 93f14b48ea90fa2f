/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The target's keys. The kernel has the last word on a value; checking here
 * lets people type sizes as they like, and tells them what they meant.
 */
#ifndef ADMIN_KEYS_H
#define ADMIN_KEYS_H

#include <stdbool.h>
#include <stdint.h>

#define NR_KEYS 19
#define VALUE_SIZE 256

struct key {
	const char *name;
	bool fixed; /* when the cache is created */
	/* May rewrite @value as the kernel wants it. Returns NULL, or a complaint to free. */
	char *(*check)(const struct key *key, char value[VALUE_SIZE]);
	const char *const *words; /* what it takes other than numbers */
	uint64_t min, max;
};

/* In the order of a table line. */
extern const struct key keys[NR_KEYS];

/* In any letter case, and with '-' for '_'. NULL if there is none. */
const struct key *key_find(const char *name);

/* A value for each key, indexed like keys[]. An empty one is not set. */
struct settings {
	char values[NR_KEYS][VALUE_SIZE];
};

/* Each returns NULL, or a complaint to free. @pair is KEY=VALUE. */
char *settings_set(struct settings *settings, const char *name, const char *value);
char *settings_set_pair(struct settings *settings, const char *pair);

const char *settings_get(const struct settings *settings, const char *name);

uint32_t settings_block_size(const struct settings *settings);
bool settings_writeback(const struct settings *settings);

/* The setting that makes the cache device matter across a restart, or NULL. */
const char *settings_durable(const struct settings *settings);

/* "unknown WHAT 'TYPED'", with the nearest of @words or else all of them. Free it. */
char *unknown_word(const char *what, const char *typed, const char *const *words);

/* A usage error, unless @complaint is NULL. */
void reject_usage(const char *complaint);

#endif
