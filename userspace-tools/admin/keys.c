// SPDX-License-Identifier: GPL-2.0-only
/* The table of keys, and the checks of their values. */
#include "admin/keys.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/fixed.h"
#include "engine/engine.h"
#include "util/alloc.h"
#include "util/suggest.h"
#include "util/units.h"

#define DEFAULT_BLOCK_SIZE 4096

#define WORDS(...) ((const char *const[]){ __VA_ARGS__, NULL })
#define RF_EXPERT(name) #name

static const char *const pins[] = {
	"none",
#include "engine/experts/list.h"
	NULL
};

static const char *const *const experts = pins + 1;

char *unknown_word(const char *what, const char *typed, const char *const *words)
{
	const char *nearest = nearest_word(typed, words);
	char *text, *longer;

	if (nearest)
		return xasprintf("unknown %s '%s'; did you mean '%s'?", what, typed, nearest);
	text = xasprintf("unknown %s '%s'; the choices are:", what, typed);
	for (; *words; words++, text = longer) {
		longer = xasprintf("%s %s%s", text, *words, words[1] ? "," : "");
		free(text);
	}
	return text;
}

void reject_usage(const char *complaint)
{
	if (complaint)
		usage_error("%s", complaint);
}

static bool is_among(char *value, const char *const *words)
{
	for (char *c = value; *c; c++)
		*c = (char)tolower((unsigned char)*c);
	while (words && *words && strcmp(value, *words) != 0)
		words++;
	return words && *words;
}

static char *check_word(const struct key *key, char value[VALUE_SIZE])
{
	return is_among(value, key->words) ? NULL : unknown_word(key->name, value, key->words);
}

static char *check_number(const struct key *key, char value[VALUE_SIZE])
{
	uint64_t number;

	if (is_among(value, key->words))
		return NULL;
	if (key->words && isalpha((unsigned char)*value))
		return unknown_word(key->name, value, key->words);
	if (parse_count(value, &number) || number < key->min || number > key->max)
		return xasprintf("%s cannot be '%s'; give a number from %" PRIu64 " to %" PRIu64,
				 key->name, value, key->min, key->max);
	snprintf(value, VALUE_SIZE, "%" PRIu64, number);
	return NULL;
}

static char *check_block_size(const struct key *key, char value[VALUE_SIZE])
{
	struct size size;

	if (parse_size(value, &size) || size.bytes < key->min || size.bytes > key->max ||
	    (size.bytes & (size.bytes - 1)))
		return xasprintf("block_size cannot be '%s'; give a power of two from 4K to 1M",
				 value);
	snprintf(value, VALUE_SIZE, "%" PRIu64, size.bytes);
	return NULL;
}

static char *check_rate(const struct key *key, char value[VALUE_SIZE])
{
	u64 rate;

	if (is_among(value, key->words) ||
	    (!rf_fixed_parse(value, &rate) && rate >= key->min && rate < RF_ONE))
		return NULL;
	return xasprintf("%s cannot be '%s'; give auto, or a decimal %s 0 and below 1", key->name,
			 value, key->min ? "above" : "from");
}

static char *check_experts(const struct key *key, char value[VALUE_SIZE])
{
	char copy[VALUE_SIZE], *rest = copy, *name;
	struct rf_config config;

	if (is_among(value, key->words))
		return NULL;
	memcpy(copy, value, sizeof(copy));
	while ((name = strsep(&rest, ",")))
		if (!is_among(name, experts))
			return unknown_word("expert", name, experts);
	rf_config_init(&config);
	if (rf_config_set_experts(&config, value))
		return xasprintf("experts cannot be '%s'; name each expert once", value);
	return NULL;
}

static char *check_id(const struct key *key, char value[VALUE_SIZE])
{
	for (const char *c = value; *c; c++)
		if (*c <= ' ' || *c > '~' || *c == '\\')
			return xstrdup("origin_id must be ASCII, without blanks or backslashes");
	return NULL;
}

const struct key keys[NR_KEYS] = {
	{ "block_size", true, check_block_size, NULL, 4096, 1 << 20 },
	{ "experts", true, check_experts, WORDS("all"), 0, 0 },
	{ "shards", true, check_number, WORDS("auto"), 1, UINT32_MAX },
	{ "seed", true, check_number, NULL, 0, UINT64_MAX },
	{ "origin_id", true, check_id, NULL, 0, 0 },
	{ "persist", true, check_number, NULL, 0, 1 },
	{ "mode", false, check_word,
	  WORDS("writethrough", "writearound", "writeback", "passthrough"), 0, 0 },
	{ "master", false, check_word, WORDS("weights", "window", "vote"), 0, 0 },
	{ "rollover", false, check_word, WORDS("demand", "background", "instant"), 0, 0 },
	{ "pin", false, check_word, pins, 0, 0 },
	{ "beta", false, check_rate, WORDS("auto"), 1, 0 },
	{ "alpha", false, check_rate, WORDS("auto"), 0, 0 },
	{ "read_around", false, check_number, WORDS("off", "auto"), 1, 256 },
	{ "scan_limit", false, check_number, WORDS("off", "auto"), 1, 1ULL << RF_BLOCK_BITS },
	{ "refetch_per_hit", false, check_number, NULL, 0, 1024 },
	{ "refetch_per_miss", false, check_number, NULL, 0, 1024 },
	{ "refetch_max_kbps", false, check_number, NULL, 0, UINT32_MAX },
	{ "dirty_percent", false, check_number, NULL, 0, 100 },
	{ "clean_idle_ms", false, check_number, NULL, 0, 86400000 },
};

const struct key *key_find(const char *name)
{
	char plain[VALUE_SIZE];

	snprintf(plain, sizeof(plain), "%s", name);
	for (char *dash = plain; (dash = strchr(dash, '-'));)
		*dash = '_';
	for (size_t i = 0; i < NR_KEYS; i++)
		if (!strcasecmp(plain, keys[i].name))
			return &keys[i];
	return NULL;
}

static char *unknown_key(const char *name)
{
	const char *names[NR_KEYS + 1] = { };

	for (size_t i = 0; i < NR_KEYS; i++)
		names[i] = keys[i].name;
	return unknown_word("key", name, names);
}

char *settings_set(struct settings *settings, const char *name, const char *value)
{
	const struct key *key = key_find(name);
	char checked[VALUE_SIZE] = "", *complaint;

	if (!key)
		return unknown_key(name);
	if (!*value)
		return xasprintf("%s needs a value: %s=VALUE", key->name, key->name);
	if (snprintf(checked, sizeof(checked), "%s", value) >= VALUE_SIZE)
		return xasprintf("%s can have at most %d characters", key->name, VALUE_SIZE - 1);
	complaint = key->check(key, checked);
	if (!complaint)
		memcpy(settings->values[key - keys], checked, VALUE_SIZE);
	return complaint;
}

char *settings_set_pair(struct settings *settings, const char *pair)
{
	char *value = xstrdup(pair), *name = strsep(&value, "=");
	char *complaint = settings_set(settings, name, value ?: "");

	free(name);
	return complaint;
}

const char *settings_get(const struct settings *settings, const char *name)
{
	return settings->values[key_find(name) - keys];
}

uint32_t settings_block_size(const struct settings *settings)
{
	return strtoul(settings_get(settings, "block_size"), NULL, 10) ?: DEFAULT_BLOCK_SIZE;
}

bool settings_writeback(const struct settings *settings)
{
	return !strcmp(settings_get(settings, "mode"), "writeback");
}

const char *settings_durable(const struct settings *settings)
{
	if (settings_writeback(settings))
		return "mode=writeback";
	return strcmp(settings_get(settings, "persist"), "1") ? NULL : "persist=1";
}
