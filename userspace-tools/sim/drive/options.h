/* SPDX-License-Identifier: GPL-2.0-only */
/* What a simulated cache is told besides the engine's settings, and the options that say so. */
#ifndef SIM_DRIVE_OPTIONS_H
#define SIM_DRIVE_OPTIONS_H

#include "cache/settings.h"
#include "disks/model.h"
#include "util/options.h"
#include "util/text.h"

struct drive_options {
	struct rf_planner_tuning planner;
	uint64_t staging;     /* as the module's key */
	uint32_t line_size;   /* the same */
	bool needs_blocks;    /* the user asked for one of those by name */
	enum rf_store_kind store;
	enum rf_mode mode;

	/* What a read costs without a clock, and any request on the flat disk. */
	double seek_ms;
	double block_ms;

	/* The rest counts only with a clock. */
	bool has_clock;
	enum disk_kind disk;
	bool unpaced;
	uint32_t refetch_max_kbps, dirty_percent, clean_idle_ms; /* as the module's keys */
};

/* The exact defaults: nothing is fetched but what is asked for, and nothing is declined. */
void drive_options_init(struct drive_options *options);

/* Takes over every key of @settings that a drive follows. */
void drive_options_take(struct drive_options *options, const struct rf_settings *settings);

/* Turns off all but the origin and the mode, for a comparator. */
void drive_options_plain(struct drive_options *options);

/* Whether the experts have all of the cache, and the real cache admits every miss. */
bool drive_options_are_plain(const struct drive_options *options);

/*
 * Whether the cache does anything that only the module does: it is not plain, or it chooses
 * its own lines. It then takes the module's memory, and estimates LRU's misses as that does.
 */
bool drive_options_like_module(const struct drive_options *options);

/* A usage error unless the options go together. */
void drive_options_check(const struct drive_options *options);

/* Members for the JSON's "settings". */
void drive_options_json(struct json *json, const struct drive_options *options);

const char *drive_store_name(enum rf_store_kind store);

/* Sets the key after which @option is named, in @settings. A bad value is a usage error. */
void option_set_key(const struct cli_option *option, const char *text, struct rf_settings *settings);

/* Option parsers. The first is for a double, and the others for a struct drive_options. */
void drive_option_cost(const struct cli_option *option, const char *text);
void drive_option_key(const struct cli_option *option, const char *text);
void drive_option_disk(const struct cli_option *option, const char *text);
void drive_option_store(const struct cli_option *option, const char *text);

/* Rows for the option table of every command that simulates. */
#define DRIVE_OPTIONS(options)								\
	{ "read-around", "WIDTH", "on a miss, read this many aligned blocks: off (the "	\
	  "default), auto, a number or a size", drive_option_key, (options) },		\
	{ "prefetch", "SIZE", "read regions of this size around misses while the disk is "	\
	  "idle: off (the default), auto, or a power of two from 1M to 256M; needs "	\
	  "--rollover background or instant", drive_option_key, (options) },		\
	{ "scan-limit", "BLOCKS", "decline a sequential run beyond this length: off (the " \
	  "default), auto, a number or a size", drive_option_key, (options) },		\
	{ "staging", "SIZE", "keep what is not stored in so much RAM: off (the default), " \
	  "auto or a size", drive_option_key, (options) },				\
	{ "line-size", "SIZE", "replace the cache in lines of this size: 4K (the default) " \
	  "to 256K, or auto", drive_option_key, (options) },				\
	{ "write-price", "US", "store a block only if it saves so many microseconds: 0 " \
	  "(the default), auto or a number", drive_option_key, (options) },		\
	{ "write-budget", "SIZE", "with --disk, the most to write to the store in a day " \
	  "(none)", drive_option_key, (options) },					\
	{ "disk", "NAME", "simulate with a clock, over this origin: hdd, flat or network", \
	  drive_option_disk, (options) },						\
	{ "unpaced", NULL, "ignore the trace's times, so that the disk is never idle",	\
	  option_flag, &(options)->unpaced },						\
	{ "store", "KIND", "device (the default) or ram", drive_option_store, (options) }, \
	{ "mode", "MODE", "writethrough (the default), writearound, writeback or "	\
	  "passthrough", drive_option_key, (options) },					\
	{ "dirty-percent", "N", "with --disk, clean steadily above this share of the "	\
	  "cache (50)", drive_option_key, (options) },					\
	{ "clean-idle-ms", "MS", "with --disk, clean after a pause of this length "	\
	  "(1000); 0 for never", drive_option_key, (options) },				\
	{ "refetch-max-kbps", "N", "with --disk, the most KiB a second to prefetch "	\
	  "and refetch (0, for no limit)", drive_option_key, (options) },		\
	{ "seek-ms", "MS", "without --disk or on flat, the time of a seek (8)",		\
	  drive_option_cost, &(options)->seek_ms },					\
	{ "block-ms", "MS", "the same for each block (0.027)",				\
	  drive_option_cost, &(options)->block_ms }

#endif
