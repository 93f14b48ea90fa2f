// SPDX-License-Identifier: GPL-2.0-only
/* The table of parameters: how each is read, checked and written. */

#include <linux/ctype.h>
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/sizes.h>
#include <linux/string.h>

#include "cache/settings.h"
#include "engine/fetch/around.h"
#include "engine/fetch/scan.h"

#define MAX_CREDITS 1024
#define MAX_IDLE_MS 86400000

const char *const rf_mode_names[RF_NR_MODES] = {
	[RF_MODE_WRITETHROUGH] = "writethrough",
	[RF_MODE_WRITEAROUND] = "writearound",
	[RF_MODE_WRITEBACK] = "writeback",
	[RF_MODE_PASSTHROUGH] = "passthrough",
};

void rf_settings_init(struct rf_settings *settings)
{
	*settings = (struct rf_settings){
		.block_size = SZ_4K,
		.mode = RF_MODE_WRITETHROUGH,
		.read_around = RF_AROUND_AUTO,
		.scan_limit = RF_SCAN_AUTO,
		.refetch_max_kbps = 32768,
		.dirty_percent = 50,
		.clean_idle_ms = 1000,
	};
	rf_config_init(&settings->config);
	rf_tuning_init(&settings->tuning);
	settings->tuning.rollover = RF_ROLLOVER_BACKGROUND;
}

bool rf_parse_size(const char *text, u64 *bytes)
{
	static const char units[] = "KMGT";
	size_t digits = strspn(text, "0123456789");
	unsigned int shift = 0;
	char number[21];

	if (!digits || digits >= sizeof(number))
		return false;
	if (text[digits]) {
		const char *unit = strchr(units, toupper(text[digits]));

		if (!unit || text[digits + 1])
			return false;
		shift = 10 * (unit - units + 1);
	}
	strscpy(number, text, digits + 1);
	if (kstrtou64(number, 10, bytes) || *bytes > U64_MAX >> shift)
		return false;
	*bytes <<= shift;
	return true;
}

static void *field(struct rf_settings *settings, const struct rf_param *param)
{
	return (void *)settings + param->offset;
}

static const void *value(const struct rf_settings *settings, const struct rf_param *param)
{
	return (const void *)settings + param->offset;
}

static bool parse_number(struct rf_settings *settings, const struct rf_param *param,
			 const char *text)
{
	u32 *number = field(settings, param);

	return !kstrtou32(text, 10, number) && *number <= param->max;
}

static void format_number(const struct rf_settings *settings, const struct rf_param *param,
			  struct seq_buf *out)
{
	seq_buf_printf(out, "%u", *(const u32 *)value(settings, param));
}

static bool parse_choice(struct rf_settings *settings, const struct rf_param *param,
			 const char *text)
{
	int choice = match_string(param->choices, param->max + 1, text);

	*(u32 *)field(settings, param) = choice;
	return choice >= 0;
}

static void format_choice(const struct rf_settings *settings, const struct rf_param *param,
			  struct seq_buf *out)
{
	seq_buf_printf(out, "%s", param->choices[*(const u32 *)value(settings, param)]);
}

static bool parse_alpha(struct rf_settings *settings, const struct rf_param *param,
			const char *text)
{
	u64 *rate = field(settings, param);

	*rate = RF_RATE_AUTO;
	return !strcmp(text, "auto") || (!rf_fixed_parse(text, rate) && *rate < RF_ONE);
}

static bool parse_beta(struct rf_settings *settings, const struct rf_param *param, const char *text)
{
	return parse_alpha(settings, param, text) && settings->tuning.beta;
}

static void format_rate(const struct rf_settings *settings, const struct rf_param *param,
			struct seq_buf *out)
{
	u64 rate = *(const u64 *)value(settings, param);
	char text[RF_FIXED_CHARS] = "auto";

	if (rate != RF_RATE_AUTO)
		rf_fixed_format(rate, RF_FIXED_PLACES, text);
	seq_buf_printf(out, "%s", text);
}

static bool parse_pin(struct rf_settings *settings, const struct rf_param *param, const char *text)
{
	int index = rf_config_find_expert(&settings->config, text);

	settings->tuning.pin = index < 0 ? RF_NOT_PINNED : index;
	return index >= 0 || !strcmp(text, "none");
}

static void format_pin(const struct rf_settings *settings, const struct rf_param *param,
		       struct seq_buf *out)
{
	int pin = settings->tuning.pin;

	seq_buf_printf(out, "%s", pin < 0 ? "none" : settings->config.experts[pin]->name);
}

/* Reads "off" as 0, "auto" as @automatic, or a number from 1 to @max. */
static bool parse_switch(const char *text, u64 automatic, u64 max, u64 *number)
{
	*number = strcmp(text, "auto") ? 0 : automatic;
	if (*number || !strcmp(text, "off"))
		return true;
	return !kstrtou64(text, 10, number) && *number && *number <= max;
}

static void format_switch(u64 number, u64 automatic, struct seq_buf *out)
{
	if (!number || number == automatic)
		seq_buf_printf(out, "%s", number ? "auto" : "off");
	else
		seq_buf_printf(out, "%llu", number);
}

static bool parse_read_around(struct rf_settings *settings, const struct rf_param *param,
			      const char *text)
{
	u64 width;
	bool good = parse_switch(text, RF_AROUND_AUTO, RF_AROUND_MAX_WIDTH, &width);

	settings->read_around = width;
	return good;
}

static void format_read_around(const struct rf_settings *settings, const struct rf_param *param,
			       struct seq_buf *out)
{
	format_switch(settings->read_around, RF_AROUND_AUTO, out);
}

static bool parse_scan_limit(struct rf_settings *settings, const struct rf_param *param,
			     const char *text)
{
	return parse_switch(text, RF_SCAN_AUTO, BIT_ULL(RF_BLOCK_BITS), &settings->scan_limit);
}

static void format_scan_limit(const struct rf_settings *settings, const struct rf_param *param,
			      struct seq_buf *out)
{
	format_switch(settings->scan_limit, RF_SCAN_AUTO, out);
}

static bool parse_block_size(struct rf_settings *settings, const struct rf_param *param,
			     const char *text)
{
	u64 bytes;

	if (!rf_parse_size(text, &bytes) || bytes < SZ_4K || bytes > SZ_1M)
		return false;
	settings->block_size = bytes;
	return is_power_of_2(bytes);
}

static bool parse_experts(struct rf_settings *settings, const struct rf_param *param,
			  const char *text)
{
	return !rf_config_set_experts(&settings->config, text);
}

static void format_experts(const struct rf_settings *settings, const struct rf_param *param,
			   struct seq_buf *out)
{
	unsigned int i;

	for (i = 0; i < settings->config.nr_experts; i++)
		seq_buf_printf(out, "%s%s", i ? "," : "", settings->config.experts[i]->name);
}

static bool parse_shards(struct rf_settings *settings, const struct rf_param *param,
			 const char *text)
{
	u32 *shards = &settings->config.shards;

	*shards = RF_SHARDS_AUTO;
	return !strcmp(text, "auto") || (!kstrtou32(text, 10, shards) && *shards);
}

static void format_shards(const struct rf_settings *settings, const struct rf_param *param,
			  struct seq_buf *out)
{
	if (settings->config.shards == RF_SHARDS_AUTO)
		seq_buf_printf(out, "%s", "auto");
	else
		seq_buf_printf(out, "%u", settings->config.shards);
}

static bool parse_seed(struct rf_settings *settings, const struct rf_param *param, const char *text)
{
	return !kstrtou64(text, 10, &settings->config.seed);
}

static void format_seed(const struct rf_settings *settings, const struct rf_param *param,
			struct seq_buf *out)
{
	seq_buf_printf(out, "%llu", settings->config.seed);
}

/* Without spaces and backslashes, it needs no quoting in a table line. */
static bool parse_origin_id(struct rf_settings *settings, const struct rf_param *param,
			    const char *text)
{
	const char *c;

	for (c = text; *c; c++)
		if (!isascii(*c) || !isgraph(*c) || *c == '\\')
			return false;
	return strscpy(settings->origin_id, text, sizeof(settings->origin_id)) > 0;
}

static void format_origin_id(const struct rf_settings *settings, const struct rf_param *param,
			     struct seq_buf *out)
{
	seq_buf_printf(out, "%s", settings->origin_id);
}

#define AT(member) offsetof(struct rf_settings, member)

#define OWN(key, is_fixed, text) \
	{ .name = #key, .expects = text, .fixed = is_fixed, .parse = parse_##key, \
	  .format = format_##key }

#define NUMBER(key, member, most, text) \
	{ .name = key, .expects = text, .parse = parse_number, .format = format_number, \
	  .offset = AT(member), .max = most }

#define CHOICE(key, member, names, count, text) \
	{ .name = key, .expects = text, .parse = parse_choice, .format = format_choice, \
	  .offset = AT(member), .max = (count) - 1, .choices = names }

/* The fixed ones come first: a table line sets them in this order, and pin needs experts. */
const struct rf_param rf_params[RF_NR_PARAMS] = {
	{ .name = "block_size", .expects = "a power of two from 4096 to 1048576 bytes",
	  .fixed = true, .parse = parse_block_size, .format = format_number,
	  .offset = AT(block_size) },
	OWN(experts, true, "all, or names of experts with commas between, each named once"),
	OWN(shards, true, "auto or a number from 1"),
	OWN(seed, true, "a number below 2^64"),
	OWN(origin_id, true, "1 to 255 printable characters without spaces or backslashes"),
	{ .name = "persist", .expects = "0 or 1", .fixed = true, .parse = parse_number,
	  .format = format_number, .offset = AT(persist), .max = 1 },

	CHOICE("mode", mode, rf_mode_names, RF_NR_MODES,
	       "writethrough, writearound, writeback or passthrough"),
	CHOICE("master", tuning.master, rf_master_names, RF_NR_MASTERS, "weights, window or vote"),
	CHOICE("rollover", tuning.rollover, rf_rollover_names, RF_NR_ROLLOVERS,
	       "demand, background or instant"),
	OWN(pin, false, "none or one of the panel's experts"),
	{ .name = "beta", .expects = "auto or a decimal above 0 and below 1", .parse = parse_beta,
	  .format = format_rate, .offset = AT(tuning.beta) },
	{ .name = "alpha", .expects = "auto or a decimal from 0 and below 1", .parse = parse_alpha,
	  .format = format_rate, .offset = AT(tuning.alpha) },
	OWN(read_around, false, "off, auto or a width from 1 to 256 blocks"),
	OWN(scan_limit, false, "off, auto or a number of blocks from 1"),
	NUMBER("refetch_per_hit", tuning.refetch_per_hit, MAX_CREDITS, "a number from 0 to 1024"),
	NUMBER("refetch_per_miss", tuning.refetch_per_miss, MAX_CREDITS, "a number from 0 to 1024"),
	NUMBER("refetch_max_kbps", refetch_max_kbps, U32_MAX, "KiB a second, or 0 for no limit"),
	NUMBER("dirty_percent", dirty_percent, 100, "a number from 0 to 100"),
	NUMBER("clean_idle_ms", clean_idle_ms, MAX_IDLE_MS, "a number from 0 to 86400000"),
};

const struct rf_param *rf_param_find(const char *name)
{
	unsigned int i;

	for (i = 0; i < RF_NR_PARAMS; i++)
		if (!strcmp(rf_params[i].name, name))
			return &rf_params[i];
	return NULL;
}

int rf_param_set(struct rf_settings *settings, const struct rf_param *param, const char *text,
		 struct rf_why *why)
{
	if (param->parse(settings, param, text))
		return 0;
	return rf_refuse(why, -EINVAL, "Bad %s \"%.80s\": it must be %s", param->name, text,
			 param->expects);
}

static int check_durable(const struct rf_settings *settings, const char *what, struct rf_why *why)
{
	if (settings->kind != RF_STORE_DEVICE)
		return rf_refuse(why, -EINVAL, "%s needs a cache device, not a %s cache", what,
				 settings->kind == RF_STORE_RAM ? "RAM" : "virtual");
	if (!settings->origin_id[0])
		return rf_refuse(why, -EINVAL,
				 "%s needs origin_id in the table: any stable name for the origin",
				 what);
	return 0;
}

int rf_settings_check(const struct rf_settings *settings, struct rf_why *why)
{
	if (settings->mode == RF_MODE_WRITEBACK)
		return check_durable(settings, "mode writeback", why);
	return settings->persist ? check_durable(settings, "persist", why) : 0;
}

bool rf_settings_compatible(const struct rf_settings *a, const struct rf_settings *b)
{
	return a->kind == b->kind && a->store_bytes == b->store_bytes &&
	       a->block_size == b->block_size && !strcmp(a->origin_id, b->origin_id) &&
	       a->config.shards == b->config.shards && a->config.seed == b->config.seed &&
	       a->config.nr_experts == b->config.nr_experts &&
	       !memcmp(a->config.experts, b->config.experts,
		       a->config.nr_experts * sizeof(a->config.experts[0]));
}
