/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The table line of a cached device, and the settings in it.
 *
 * The tool keeps settings as text, because it must know which keys were given: a command
 * changes only those, and refetchtab lists only those. settings_resolve() turns them into
 * the struct rf_settings that the module would make of them.
 */
#ifndef ADMIN_TABLE_H
#define ADMIN_TABLE_H

#include "util/keys.h"
#include "util/units.h"

#define TARGET_NAME "refetch"
#define SECTOR_BYTES 512
#define OTHER_KEYS_SIZE 2048

/* A value for each key, indexed like rf_keys[]. An empty one is not set. */
struct settings {
	char values[RF_MAX_KEYS][VALUE_SIZE];
	/* What was typed, where a key that counts blocks was given a size. Its value follows block_size. */
	struct short_text sizes[RF_MAX_KEYS];
};

/* Each returns NULL, or a complaint to free. @pair is KEY=VALUE. */
char *settings_set(struct settings *settings, const char *name, const char *value);
char *settings_set_pair(struct settings *settings, const char *pair);

const char *settings_get(const struct settings *settings, const char *name);
void settings_unset(struct settings *settings, const char *name);

/* Takes over each value that @changes sets. */
void settings_overlay(struct settings *settings, const struct settings *changes);

/* Turns the sizes into blocks of @block_size, for settings that do not name their cache's. */
void settings_count_blocks(struct settings *settings, uint32_t block_size);

/* Whether a size is too many blocks shows only once all are set. NULL, or a complaint to free. */
char *settings_check_sizes(const struct settings *settings);

/* The defaults, with each value that @settings has over them. NULL, or a complaint to free. */
char *settings_resolve(const struct settings *settings, struct rf_settings *resolved);

uint32_t settings_block_size(const struct settings *settings);
uint32_t settings_line_size(const struct settings *settings); /* or RF_LINE_AUTO */
void settings_set_line_size(struct settings *settings, uint32_t bytes);
bool settings_writeback(const struct settings *settings);

/* The setting that makes the cache device matter across a restart, or NULL. */
const char *settings_durable(const struct settings *settings);

/* Turns write-back into write-through, and persist off. */
void settings_end_durability(struct settings *settings);

/* "device", "ram" and "virtual". */
extern const char *const store_kinds[];

struct table {
	uint64_t sectors;
	bool read_only;
	char origin[VALUE_SIZE]; /* a path without blanks, or MAJOR:MINOR */
	enum rf_store_kind kind;
	char store[VALUE_SIZE]; /* likewise, for a device */
	uint64_t store_bytes;	/* for the other kinds */
	struct settings settings;
	char other_keys[OTHER_KEYS_SIZE]; /* " KEY VALUE" for each key that only the module knows */
	uint64_t memory_bytes; /* the RAM that it takes, once assemble() has worked that out */
};

/* The kind that @word names, as in "ram:2G". @rest gets the size, or the device. */
enum rf_store_kind store_kind_of(const char *word, const char **rest);

/*
 * The arguments to load. Unless @table says otherwise, they let the module take write-back
 * only if they have it, so that neither sysfs nor a message gets round the tool's checks.
 */
char *table_format_for_loading(const struct table *table);

/* Both deal in what follows the target's name. Free the text. */
char *table_format(const struct table *table);
bool table_parse(struct table *table, const char *arguments);

#endif
