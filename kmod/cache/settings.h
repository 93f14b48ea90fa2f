/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * All that an administrator chooses about a cache, and how it is written down.
 *
 * Each setting has a key. One table, in settings.c, gives every key its words, its
 * bounds, its default and the sentence that refuses a bad value. The table line,
 * messages and sysfs all read values through it. refetchctl compiles the same file,
 * so its commands and its simulator take and refuse what the module does.
 *
 * To add a key, give it a field below and a row in that table. If it can change and its
 * field is in neither of the tunings, pass it on in rf_cache_apply().
 *
 * Nothing here takes a lock, allocates memory or does I/O.
 */
#ifndef RF_CACHE_SETTINGS_H
#define RF_CACHE_SETTINGS_H

#include <linux/seq_buf.h>

#include "core/core.h"
#include "store/kind.h"

struct rf_settings {
	/* Fixed for the life of a table. */
	enum rf_store_kind kind;
	u64 store_bytes; /* of a RAM or virtual store */
	u32 block_size;
	u32 line_size; /* or RF_LINE_AUTO */
	u32 persist;
	u32 checksums; /* only a cache device has any */
	u64 staging; /* see core/staging.h */
	struct rf_config config; /* without its capacity */
	char origin_id[RF_ORIGIN_ID_SIZE];

	enum rf_mode mode;
	u32 allow_writeback; /* 0 while the next boot would not know of dirty blocks */
	struct rf_tuning tuning;
	struct rf_planner_tuning planner;
	u32 refetch_max_kbps;
	u32 dirty_percent;
	u32 clean_idle_ms;
};

/* What a key takes besides its words. */
enum rf_key_kind {
	RF_KEY_CHOICE,	   /* nothing else */
	RF_KEY_NUMBER,	   /* a whole number from min to max */
	RF_KEY_BLOCKS,	   /* the same, of blocks; refetchctl also takes a size */
	RF_KEY_KIBIBYTES,  /* the same, of KiB; refetchctl also takes a size */
	RF_KEY_BYTES,	   /* the same, of bytes, perhaps with K, M, G or T */
	RF_KEY_BLOCK_SIZE, /* bytes likewise, but only a power of two */
	RF_KEY_RATE,	   /* a decimal, whose fixed-point value is from min to max */
	RF_KEY_PANEL,	   /* names of experts, with commas between */
	RF_KEY_EXPERT,	   /* the name of one of the panel's experts */
	RF_KEY_NAME,	   /* printable ASCII that needs no quoting in a table line */
};

struct rf_key {
	const char *name;
	enum rf_key_kind kind;
	bool fixed;	  /* only a table line sets it */
	bool keeps_cache; /* it is fixed, yet a reload that changes it need not make a new cache */
	u64 min, max;

	const char *const *words;
	const u64 *word_values; /* what each word stands for; if NULL, its index */
	unsigned int nr_words;

	const char *by_default; /* as a user would write it; NULL leaves it unset */
	const char *expects;	/* completes "it must be ..." */

	/* Its field in struct rf_settings. */
	size_t offset, size;
};

/* The keys, in the order in which a table line sets and prints them. */
extern const struct rf_key rf_keys[];
extern const unsigned int rf_nr_keys;

/* The size of an array that is indexed like rf_keys[]. */
#define RF_MAX_KEYS 32

#define rf_for_each_key(key) for ((key) = rf_keys; (key) < rf_keys + rf_nr_keys; (key)++)

extern const char *const rf_mode_names[RF_NR_MODES];

/* NULL if there is none. */
const struct rf_key *rf_key_find(const char *name);

/* Gives every key its default. */
void rf_settings_init(struct rf_settings *settings);

/* On failure, leaves the cause in @why, and @settings fit only to be discarded. */
int rf_key_set(struct rf_settings *settings, const struct rf_key *key, const char *text,
	       struct rf_why *why);

/* Says in @why that @key cannot be @text, and what it can be. Returns -EINVAL. */
int rf_key_refuse(const struct rf_key *key, const char *text, struct rf_why *why);

/* Prints what rf_key_set() would read back. */
void rf_key_format(const struct rf_settings *settings, const struct rf_key *key,
		   struct seq_buf *out);

/* The same, except that a choice lists all of its words, with brackets around the one in force. */
void rf_key_show(const struct rf_settings *settings, const struct rf_key *key, struct seq_buf *out);

/* Refuses lines that do not suit the blocks. */
int rf_settings_check_lines(const struct rf_settings *settings, struct rf_why *why);

/* Also refuses write-back and persist, unless the store outlasts a restart and can name its origin. */
int rf_settings_check(const struct rf_settings *settings, struct rf_why *why);

/* Whether a cache that was made for one can serve the other, given the same devices and lines. */
bool rf_settings_compatible(const struct rf_settings *a, const struct rf_settings *b);

/* Reads "ORIGIN CACHE [COUNT KEY VALUE ...]". The two devices are left to the caller. */
int rf_table_parse(struct rf_settings *settings, unsigned int argc, char **argv,
		   struct rf_why *why);

/* The reverse. @store names a cache device, if there is one. */
void rf_table_format(const struct rf_settings *settings, const char *origin, const char *store,
		     struct seq_buf *out);

/* What the next two need to know of a block device. */
struct rf_device_facts {
	char name[128];
	u64 sectors;
	u32 sector_bytes;
	bool zoned;
	bool read_only;
};

/* Refuses devices that a table of @sectors cannot use. @store is NULL unless it is a device. */
int rf_check_devices(const struct rf_settings *settings, u64 sectors,
		     const struct rf_device_facts *origin, const struct rf_device_facts *store,
		     struct rf_why *why);

/* Refuses a device on which no cache can be started. A cache that runs on it is not affected. */
int rf_check_cache_device(const struct rf_device_facts *store, struct rf_why *why);

#endif
