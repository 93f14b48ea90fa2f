// SPDX-License-Identifier: GPL-2.0-only
/*
 * dmsetup message. Each key is a message that sets it, as a write to its file in sysfs
 * does. The other messages are in the table of commands. None waits for I/O.
 */

#include <linux/slab.h>

#include "dm/target.h"

#define MAX_WARM_BLOCKS 4096

/* One answer to "hot" fits dmsetup's first buffer. */
#define HOT_BYTES 12288
#define HOT_LINE_BYTES 24

struct message {
	struct rf_target *target;
	unsigned int argc; /* after the message's name */
	char **argv;
	struct seq_buf out;
	struct rf_why why;
};

int rf_target_set(struct rf_target *target, const struct rf_key *key, const char *text,
		  struct rf_why *why)
{
	struct rf_cache *cache = target->cache;
	struct rf_settings settings;
	int err;

	if (key->fixed)
		return rf_refuse(why, -EINVAL, "%s can only be set in the table: reload it",
				 key->name);
	mutex_lock(&cache->control);
	settings = target->settings;
	err = rf_key_set(&settings, key, text, why) ?: rf_settings_check(&settings, why);
	if (!err) {
		target->settings = settings;
		rf_cache_apply(cache, &settings);
	}
	mutex_unlock(&cache->control);
	return err;
}

static int reset_counters(struct message *message)
{
	if (message->argc && strcmp(message->argv[0], "1"))
		return rf_refuse(&message->why, -EINVAL, "reset takes 1, or nothing");
	rf_stats_reset(message->target->cache);
	return 0;
}

static int flush(struct message *message)
{
	rf_cleaner_flush(&message->target->cache->cleaner);
	return 0;
}

static int show_weights(struct message *message)
{
	struct rf_report *report = kmalloc(sizeof(*report), GFP_NOIO);
	struct rf_cache *cache = message->target->cache;
	char text[RF_FIXED_CHARS];
	unsigned int i;

	if (!report)
		return rf_refuse(&message->why, -ENOMEM, "Cannot allocate memory for the weights");
	rf_core_report(&cache->io.core, report);
	for (i = 0; i < cache->created_with.config.nr_experts; i++) {
		rf_fixed_format(report->experts[i].weight, RF_FIXED_PLACES, text);
		seq_buf_printf(&message->out, "%s%s=%s", i ? " " : "",
			       rf_expert_name(&cache->io.core, i), text);
	}
	kfree(report);
	return 1;
}

/* Experts that the panel lacks are passed over, so that saved weights suit any panel. */
static int load_weights(struct message *message)
{
	struct rf_cache *cache = message->target->cache;
	u64 weights[RF_MAX_EXPERTS] = {}, weight;
	bool any = false;
	unsigned int i;

	for (i = 0; i < message->argc; i++) {
		char *value = message->argv[i], *name = strsep(&value, "=");
		int index = rf_config_find_expert(&cache->created_with.config, name);

		if (!value || rf_fixed_parse(value, &weight))
			return rf_refuse(&message->why, -EINVAL,
					 "Bad weight for \"%.40s\": give NAME=DECIMAL, from 0 to 1",
					 name);
		if (index >= 0) {
			weights[index] = weight;
			any = any || weight;
		}
	}
	if (!any)
		return rf_refuse(&message->why, -EINVAL, "No expert of the panel is given a weight");
	rf_core_load_weights(&cache->io.core, weights);
	return 0;
}

/* A block that is on its way counts, as does a line of one block that nobody has filled. */
static bool list_line(struct rf_core *core, struct rf_core_shard *shard,
		      const struct rf_line *line, void *out)
{
	u64 blocks = !core->line_shift ? line->blocks :
					  rf_line_with(core, line, RF_SLOT_VALID) |
						  rf_line_with(core, line, RF_SLOT_MARKED);

	/* A block that was read around, and never used, is the coldest of all. */
	while (blocks)
		seq_buf_printf(out, "\n%llu %u", rf_block_nr(line->first.block) + rf_line_pop(&blocks),
			       line->first.ahead ? U8_MAX : line->first.age);
	return seq_buf_buffer_left(out) > HOT_LINE_BYTES << core->line_shift;
}

static int show_hot(struct message *message)
{
	struct rf_cursor cursor;
	struct seq_buf list;
	u64 position;
	char *text;

	if (kstrtou64(message->argv[0], 10, &position))
		return rf_refuse(&message->why, -EINVAL,
				 "Bad cursor: give 0, or the first line of the last answer");
	text = kzalloc(HOT_BYTES, GFP_NOIO);
	if (!text)
		return rf_refuse(&message->why, -ENOMEM, "Cannot allocate memory for the list");

	seq_buf_init(&list, text, HOT_BYTES);
	cursor = (struct rf_cursor){ upper_32_bits(position), lower_32_bits(position) };
	if (rf_residents_walk(&message->target->cache->io.core, &cursor, false, list_line, &list))
		seq_buf_printf(&message->out, "end%s", text);
	else
		seq_buf_printf(&message->out, "%llu%s", (u64)cursor.shard << 32 | cursor.row, text);
	kfree(text);
	return 1;
}

/* Reads BLOCK or BLOCK+COUNT. */
static bool parse_extent(const char *word, u64 *first, u32 *count)
{
	size_t digits = strcspn(word, "+");
	char number[21];

	*count = 1;
	if (digits >= sizeof(number))
		return false;
	strscpy(number, word, digits + 1);
	return !kstrtou64(number, 10, first) &&
	       (!word[digits] || (!kstrtou32(word + digits + 1, 10, count) && *count));
}

static int check_extents(struct message *message)
{
	u64 first, total = 0;
	unsigned int i;
	u32 count;

	for (i = 0; i < message->argc; i++) {
		if (!parse_extent(message->argv[i], &first, &count))
			return rf_refuse(&message->why, -EINVAL,
					 "Bad extent \"%.40s\": give BLOCK or BLOCK+COUNT",
					 message->argv[i]);
		total += count;
	}
	if (total > MAX_WARM_BLOCKS)
		return rf_refuse(&message->why, -EINVAL, "One message can warm at most %d blocks",
				 MAX_WARM_BLOCKS);
	return 0;
}

/* Blocks past the end are passed over: the origin may have shrunk since they were saved. */
static int warm(struct message *message)
{
	struct rf_cache *cache = message->target->cache;
	u64 end = cache->io.core.nr_blocks;
	int err = check_extents(message);
	unsigned int i;
	u64 first;
	u32 count;

	if (err)
		return err;
	if (dm_suspended(message->target->ti) || rf_mode(&cache->common) == RF_MODE_PASSTHROUGH)
		return rf_refuse(&message->why, -EBUSY,
				 "A cache that is suspended, failed or in passthrough cannot be warmed");
	for (i = 0; i < message->argc; i++) {
		if (parse_extent(message->argv[i], &first, &count) && first < end)
			rf_fetch_queue_warm(&cache->refetcher.queue,
					  rf_range_between(first, min(first + count, end)));
		cond_resched();
	}
	return 0;
}

/* The planner then decides by these costs, so that a run can be repeated, or simulated. */
static int set_origin_cost(struct message *message)
{
	struct rf_core *core = &message->target->cache->io.core;
	struct rf_cost cost = {};

	if (message->argc == 1 && !strcmp(message->argv[0], "auto")) {
		rf_core_fix_cost(core, NULL);
		return 0;
	}
	if (message->argc != 2 || kstrtou32(message->argv[0], 10, &cost.seek_ns) ||
	    kstrtou32(message->argv[1], 10, &cost.block_ns))
		return rf_refuse(&message->why, -EINVAL,
				 "Bad cost: give auto, or the nanoseconds of a seek and of a block, each below 2^32");
	rf_core_fix_cost(core, &cost);
	return 0;
}

static const struct {
	const char *name;
	const char *usage;
	unsigned int min_args;
	unsigned int max_args;
	int (*run)(struct message *message);
} commands[] = {
	{ "reset", "reset [1]", 0, 1, reset_counters },
	{ "flush", "flush", 0, 0, flush },
	{ "weights", "weights", 0, 0, show_weights },
	{ "load_weights", "load_weights NAME=WEIGHT...", 1, UINT_MAX, load_weights },
	{ "hot", "hot CURSOR", 1, 1, show_hot },
	{ "warm", "warm BLOCK[+COUNT]...", 1, UINT_MAX, warm },
	{ "origin_cost", "origin_cost SEEK_NS BLOCK_NS, or origin_cost auto", 1, 2,
	  set_origin_cost },
};

static int run(struct message *message, const char *name)
{
	const struct rf_key *key = rf_key_find(name);
	unsigned int i;

	if (key && message->argc != 1)
		return rf_refuse(&message->why, -EINVAL, "%s takes one value: %s", name,
				 key->expects);
	if (key)
		return rf_target_set(message->target, key, message->argv[0], &message->why);

	for (i = 0; i < ARRAY_SIZE(commands); i++) {
		if (strcmp(commands[i].name, name))
			continue;
		if (message->argc < commands[i].min_args || message->argc > commands[i].max_args)
			return rf_refuse(&message->why, -EINVAL, "Expected: %s", commands[i].usage);
		return commands[i].run(message);
	}
	return rf_refuse(&message->why, -EINVAL, "Unknown message \"%.80s\"", name);
}

int rf_target_message(struct dm_target *ti, unsigned int argc, char **argv, char *result,
		      unsigned int maxlen)
{
	struct message message = { .target = ti->private, .argc = argc - 1, .argv = argv + 1 };
	int outcome;

	seq_buf_init(&message.out, result, maxlen);
	outcome = run(&message, argv[0]);
	if (outcome < 0)
		DMWARN("%s: %s", dm_table_device_name(ti->table), message.why.text);
	return outcome;
}
