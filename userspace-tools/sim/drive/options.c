// SPDX-License-Identifier: GPL-2.0-only
/* The options of a drive. Those named after the module's keys have its defaults and bounds. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "dm/keys.h"
#include "sim/drive/options.h"
#include "trace/trace.h"
#include "util/options.h"
#include "util/system.h"
#include "util/units.h"

/* The engine takes costs as 32 bits of nanoseconds. */
#define MAX_COST_MS 4000

static const char *const store_names[] = {
	[RF_STORE_RAM] = "ram", [RF_STORE_DEVICE] = "device", NULL
};

static uint32_t default_of(const char *key)
{
	return strtoul(rf_key_find(key)->by_default, NULL, 10);
}

void drive_options_init(struct drive_options *options)
{
	*options = (struct drive_options){
		.line_size = TRACE_BLOCK_SIZE,
		.store = RF_STORE_DEVICE,
		.mode = RF_MODE_WRITETHROUGH,
		.seek_ms = DISK_FLAT_SEEK_US / 1e3,
		.block_ms = DISK_FLAT_BLOCK_NS / 1e6,
		.refetch_max_kbps = default_of("refetch_max_kbps"),
		.dirty_percent = default_of("dirty_percent"),
		.clean_idle_ms = default_of("clean_idle_ms"),
	};
}

void drive_options_kernel(struct drive_options *options)
{
	options->planner = (struct rf_planner_tuning){
		.read_around = RF_AROUND_AUTO,
		.write_price = RF_PRICE_AUTO,
		.scan_limit = RF_SCAN_AUTO,
	};
	options->staging = RF_STAGING_AUTO;
	options->line_size = RF_LINE_AUTO;
	options->has_baseline = true;
}

void drive_options_plain(struct drive_options *options)
{
	options->planner = (struct rf_planner_tuning){ };
	options->staging = RF_STAGING_OFF;
	options->line_size = TRACE_BLOCK_SIZE;
	options->has_baseline = false;
}

bool drive_options_are_plain(const struct drive_options *options)
{
	const struct rf_planner_tuning *planner = &options->planner;

	return planner->read_around == RF_AROUND_OFF && planner->scan_limit == RF_SCAN_OFF &&
	       !planner->write_price && planner->write_budget == RF_NO_BUDGET &&
	       options->staging == RF_STAGING_OFF;
}

void drive_option_cost(const struct cli_option *option, const char *text)
{
	option_double(option, text);
	if (*(double *)option->target < 0 || *(double *)option->target > MAX_COST_MS)
		bad_option(option, text, "must be from 0 to 4000");
}

/* 0 for "off", @automatic for "auto", or a number of blocks up to @most. */
static uint64_t parse_setting(const struct cli_option *option, const char *text,
			      uint64_t automatic, uint64_t most, const char *cause)
{
	struct drive_options *options = option->target;
	uint64_t blocks = automatic;

	if (strcasecmp(text, "off") == 0)
		return 0;
	if (strcasecmp(text, "auto") != 0 &&
	    (parse_blocks(text, TRACE_BLOCK_SIZE, &blocks) || !blocks || blocks > most))
		bad_option(option, text, cause);
	options->needs_blocks = true;
	return blocks;
}

void drive_option_read_around(const struct cli_option *option, const char *text)
{
	struct drive_options *options = option->target;

	options->planner.read_around =
		parse_setting(option, text, RF_AROUND_AUTO, RF_AROUND_MAX_WIDTH,
			      "is not off, auto or a width from 1 to 256 blocks, or up to 1M");
}

void drive_option_scan_limit(const struct cli_option *option, const char *text)
{
	struct drive_options *options = option->target;

	options->planner.scan_limit =
		parse_setting(option, text, RF_SCAN_AUTO, 1ULL << RF_BLOCK_BITS,
			      "is not off, auto or a number of blocks from 1, or a size");
}

/* A word of the module's key @name, or a value within its bounds. */
static uint64_t parse_like_key(const struct cli_option *option, const char *text, const char *name)
{
	const struct rf_key *key = rf_key_find(name);
	struct size size = { };
	char cause[128];
	bool bad;

	for (unsigned int i = 0; i < key->nr_words; i++)
		if (strcasecmp(text, key->words[i]) == 0)
			return key->word_values[i];
	if (key->kind != RF_KEY_NUMBER)
		bad = parse_size(text, &size) || size.percent > 0;
	else
		bad = parse_count(text, &size.bytes);
	snprintf(cause, sizeof(cause), "must be %s", key->expects);
	if (bad || size.bytes < key->min || size.bytes > key->max)
		bad_option(option, text, cause);
	return size.bytes;
}

void drive_option_staging(const struct cli_option *option, const char *text)
{
	struct drive_options *options = option->target;

	options->staging = parse_like_key(option, text, "staging");
	options->needs_blocks |= options->staging != RF_STAGING_OFF;
}

void drive_option_line_size(const struct cli_option *option, const char *text)
{
	struct drive_options *options = option->target;
	uint64_t bytes = parse_like_key(option, text, "line_size");

	if (bytes & (bytes - 1) || bytes > (uint64_t)TRACE_BLOCK_SIZE * RF_MAX_LINE_BLOCKS)
		bad_option(option, text, "must be auto or a power of two from 4K to 256K");
	options->line_size = bytes;
}

void drive_option_write_price(const struct cli_option *option, const char *text)
{
	struct drive_options *options = option->target;

	options->planner.write_price = parse_like_key(option, text, "write_price");
	options->needs_blocks |= options->planner.write_price != 0;
}

void drive_option_write_budget(const struct cli_option *option, const char *text)
{
	struct drive_options *options = option->target;

	options->planner.write_budget = parse_like_key(option, text, "write_budget");
}

void drive_option_key(const struct cli_option *option, const char *text)
{
	char *name = xstrdup(option->name);
	const struct rf_key *key;
	uint64_t value;

	for (char *dash = strchr(name, '-'); dash; dash = strchr(dash, '-'))
		*dash = '_';
	key = rf_key_find(name);
	free(name);
	if ((strstr(key->name, "kbps") ? parse_kibibytes : parse_count)(text, &value) ||
	    value > key->max) {
		char cause[96];

		snprintf(cause, sizeof(cause), "must be %s", key->expects);
		bad_option(option, text, cause);
	}
	*(uint32_t *)option->target = value;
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

void drive_option_mode(const struct cli_option *option, const char *text)
{
	struct drive_options *options = option->target;
	const char *names[RF_NR_MODES + 1] = { };

	memcpy(names, rf_mode_names, sizeof(rf_mode_names));
	options->mode = choose_word("mode", text, names);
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

static void setting_json(struct json *json, const char *key, uint64_t value, uint64_t automatic)
{
	if (value && value != automatic)
		json_uint(json, key, value);
	else
		json_string(json, key, value ? "auto" : "off");
}

void drive_options_json(struct json *json, const struct drive_options *options)
{
	setting_json(json, "read_around", options->planner.read_around, RF_AROUND_AUTO);
	setting_json(json, "scan_limit", options->planner.scan_limit, RF_SCAN_AUTO);
	setting_json(json, "staging", options->staging, RF_STAGING_AUTO);
	if (options->planner.write_price == RF_PRICE_AUTO)
		json_string(json, "write_price", "auto");
	else
		json_uint(json, "write_price", options->planner.write_price);
	if (options->planner.write_budget == RF_NO_BUDGET)
		json_string(json, "write_budget", "none");
	else
		json_uint(json, "write_budget", options->planner.write_budget);
	json_double(json, "seek_ms", options->seek_ms);
	json_double(json, "block_ms", options->block_ms);
	json_string(json, "store", drive_store_name(options->store));
	json_string(json, "mode", rf_mode_names[options->mode]);
	json_string(json, "disk", options->has_clock ? disk_kind_names[options->disk] : NULL);
	if (!options->has_clock)
		return;
	json_bool(json, "unpaced", options->unpaced);
	json_uint(json, "dirty_percent", options->dirty_percent);
	json_uint(json, "clean_idle_ms", options->clean_idle_ms);
	json_uint(json, "refetch_max_kbps", options->refetch_max_kbps);
}
