// SPDX-License-Identifier: GPL-2.0-only
/* The options of a drive. Those named after the module's keys are read by its parser. */
#include <linux/kstrtox.h>

#include "sim/drive/options.h"
#include "trace/trace.h"
#include "util/keys.h"
#include "util/message.h"

/* The engine takes costs as 32 bits of nanoseconds. */
#define MAX_COST_MS 4000

static const char *const store_names[] = {
	[RF_STORE_RAM] = "ram", [RF_STORE_DEVICE] = "device", NULL
};

/* The settings of a module that is told what @options say. */
static void to_settings(const struct drive_options *options, struct rf_settings *settings)
{
	rf_settings_init(settings);
	settings->block_size = TRACE_BLOCK_SIZE;
	settings->planner = options->planner;
	settings->staging = options->staging;
	settings->line_size = options->line_size;
	settings->mode = options->mode;
	settings->refetch_max_kbps = options->refetch_max_kbps;
	settings->dirty_percent = options->dirty_percent;
	settings->clean_idle_ms = options->clean_idle_ms;
}

void drive_options_take(struct drive_options *options, const struct rf_settings *settings)
{
	options->planner = settings->planner;
	options->staging = settings->staging;
	options->line_size = settings->line_size;
	options->mode = settings->mode;
	options->refetch_max_kbps = settings->refetch_max_kbps;
	options->dirty_percent = settings->dirty_percent;
	options->clean_idle_ms = settings->clean_idle_ms;
}

void drive_options_plain(struct drive_options *options)
{
	options->planner = (struct rf_planner_tuning){ };
	options->staging = RF_STAGING_OFF;
	options->line_size = TRACE_BLOCK_SIZE;
}

void drive_options_init(struct drive_options *options)
{
	struct rf_settings defaults;

	*options = (struct drive_options){
		.store = RF_STORE_DEVICE,
		.seek_ms = DISK_FLAT_SEEK_US / 1e3,
		.block_ms = DISK_FLAT_BLOCK_NS / 1e6,
	};
	rf_settings_init(&defaults);
	drive_options_take(options, &defaults);
	drive_options_plain(options);
}

bool drive_options_are_plain(const struct drive_options *options)
{
	const struct rf_planner_tuning *planner = &options->planner;

	return planner->read_around == RF_AROUND_OFF && planner->scan_limit == RF_SCAN_OFF &&
	       !planner->write_price && planner->write_budget == RF_NO_BUDGET &&
	       planner->prefetch == RF_PREFETCH_OFF && options->staging == RF_STAGING_OFF;
}

bool drive_options_like_module(const struct drive_options *options)
{
	return !drive_options_are_plain(options) || options->line_size == RF_LINE_AUTO;
}

void drive_option_cost(const struct cli_option *option, const char *text)
{
	option_double(option, text);
	if (*(double *)option->target < 0 || *(double *)option->target > MAX_COST_MS)
		bad_option(option, text, "must be from 0 to 4000");
}

void option_set_key(const struct cli_option *option, const char *text, struct rf_settings *settings)
{
	const struct rf_key *key = key_find(option->name);
	char plain[VALUE_SIZE];

	reject_usage(key_translate(key, text, TRACE_BLOCK_SIZE, plain) ?:
		     key_set(settings, key, text, plain));
}

static void set_key(struct drive_options *options, const struct cli_option *option, const char *text)
{
	struct rf_settings settings;
	struct rf_why why;

	to_settings(options, &settings);
	option_set_key(option, text, &settings);
	if (rf_settings_check_lines(&settings, &why))
		usage_error("%s", why.text);
	drive_options_take(options, &settings);
}

void drive_option_key(const struct cli_option *option, const char *text)
{
	struct drive_options *options = option->target, alone;

	set_key(options, option, text);

	/* A trace of objects passes over what a preset turns on, but not what this option does. */
	drive_options_init(&alone);
	set_key(&alone, option, text);
	options->needs_blocks |= !drive_options_are_plain(&alone);
}

void drive_option_disk(const struct cli_option *option, const char *text)
{
	struct drive_options *options = option->target;

	options->disk = choose_word("disk", text, disk_kind_names);
	options->has_clock = true;
}

void drive_option_store(const struct cli_option *option, const char *text)
{
	struct drive_options *options = option->target;

	options->store = choose_word("store", text, store_names);
}

void drive_options_check(const struct drive_options *options)
{
	if (options->mode == RF_MODE_WRITEBACK && options->store == RF_STORE_RAM)
		usage_error("--mode writeback needs a cache device, as in the module; leave out --store ram");
	if (options->mode == RF_MODE_WRITEBACK && !options->has_clock)
		usage_error("--mode writeback cleans by the clock; add --disk hdd");
	if (options->planner.write_budget != RF_NO_BUDGET && !options->has_clock)
		usage_error("--write-budget counts by the clock; add --disk hdd");
	if (options->unpaced && !options->has_clock)
		usage_error("--unpaced needs a clock; add --disk hdd");
}

const char *drive_store_name(enum rf_store_kind store)
{
	return store_names[store];
}

/* A word is a string, and any other value is a number. */
static void json_key(struct json *json, const struct rf_settings *settings, const char *name)
{
	char text[VALUE_SIZE];
	struct seq_buf out;
	u64 number;

	seq_buf_init(&out, text, sizeof(text));
	rf_key_format(settings, rf_key_find(name), &out);
	if (kstrtou64(text, 10, &number))
		json_string(json, name, text);
	else
		json_uint(json, name, number);
}

void drive_options_json(struct json *json, const struct drive_options *options)
{
	struct rf_settings settings;

	to_settings(options, &settings);
	json_key(json, &settings, "read_around");
	json_key(json, &settings, "prefetch");
	json_key(json, &settings, "scan_limit");
	json_key(json, &settings, "staging");
	json_key(json, &settings, "write_price");
	json_key(json, &settings, "write_budget");
	json_double(json, "seek_ms", options->seek_ms);
	json_double(json, "block_ms", options->block_ms);
	json_string(json, "store", drive_store_name(options->store));
	json_key(json, &settings, "mode");
	json_string(json, "disk", options->has_clock ? disk_kind_names[options->disk] : NULL);
	if (!options->has_clock)
		return;
	json_bool(json, "unpaced", options->unpaced);
	json_key(json, &settings, "dirty_percent");
	json_key(json, &settings, "clean_idle_ms");
	json_key(json, &settings, "refetch_max_kbps");
}
