// SPDX-License-Identifier: GPL-2.0-only
/* A check for each kind of key. */
#include "admin/keys.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/fixed.h"
#include "engine/engine.h"
#include "util/options.h"
#include "util/system.h"
#include "util/units.h"

/* More than any key takes, with room for a NULL after them. */
#define MAX_WORDS (2 * RF_MAX_EXPERTS)

void reject_usage(const char *complaint)
{
	if (complaint)
		usage_error("%s", complaint);
}

static void list_experts(const char **words)
{
	for (unsigned int i = 0; i < rf_nr_expert_types; i++)
		words[i] = rf_expert_types[i]->name;
	words[rf_nr_expert_types] = NULL;
}

static void list_words(const struct rf_key *key, const char *words[MAX_WORDS])
{
	for (unsigned int i = 0; i < key->nr_words; i++)
		words[i] = key->words[i];
	words[key->nr_words] = NULL;
	if (key->kind == RF_KEY_EXPERT)
		list_experts(words + key->nr_words);
}

static bool is_among(const char *value, const char *const *words)
{
	while (*words && strcmp(value, *words) != 0)
		words++;
	return *words;
}

static bool counts_blocks(const struct rf_key *key)
{
	static const char *const names[] = {
		"read_around", "scan_limit", "refetch_per_hit", "refetch_per_miss", NULL
	};

	return is_among(key->name, names);
}

static char *check_size_of_blocks(const struct rf_key *key, const char *value)
{
	uint64_t bytes;
	const char *cause = parse_blocks(value, 1, &bytes);

	if (!cause && strlen(value) >= sizeof(struct short_text))
		cause = "is too long";
	return cause ? xasprintf("%s cannot be '%s', which %s", key->name, value, cause) : NULL;
}

static char *check_number(const struct rf_key *key, char value[VALUE_SIZE])
{
	bool in_kibibytes = !strcmp(key->name, "refetch_max_kbps");
	uint64_t number;

	if (counts_blocks(key) && has_unit(value))
		return check_size_of_blocks(key, value);
	if ((in_kibibytes ? parse_kibibytes : parse_count)(value, &number) || number < key->min ||
	    number > key->max)
		return xasprintf("%s cannot be '%s'; give a number from %llu to %llu", key->name,
				 value, key->min, key->max);
	snprintf(value, VALUE_SIZE, "%" PRIu64, number);
	return NULL;
}

static char *check_block_size(const struct rf_key *key, char value[VALUE_SIZE])
{
	struct size size;

	if (parse_size(value, &size) || size.bytes < key->min || size.bytes > key->max ||
	    (size.bytes & (size.bytes - 1)))
		return xasprintf("%s cannot be '%s'; give a power of two from %lluK to %lluM",
				 key->name, value, key->min >> 10, key->max >> 20);
	snprintf(value, VALUE_SIZE, "%" PRIu64, size.bytes);
	return NULL;
}

static char *check_bytes(const struct rf_key *key, char value[VALUE_SIZE])
{
	struct size size;

	if (parse_size(value, &size) || size.bytes < key->min || size.bytes > key->max)
		return xasprintf("%s cannot be '%s'; give %s", key->name, value, key->expects);
	snprintf(value, VALUE_SIZE, "%" PRIu64, size.bytes);
	return NULL;
}

static char *check_rate(const struct rf_key *key, const char *value)
{
	u64 rate;

	if (!rf_fixed_parse(value, &rate) && rate >= key->min && rate <= key->max)
		return NULL;
	return xasprintf("%s cannot be '%s'; give auto, or a decimal %s 0 and below 1", key->name,
			 value, key->min ? "above" : "from");
}

static char *check_panel(const struct rf_key *key, const char *value)
{
	char copy[VALUE_SIZE], *rest = copy, *name;
	const char *experts[MAX_WORDS];
	struct rf_config config;

	list_experts(experts);
	snprintf(copy, sizeof(copy), "%s", value);
	while ((name = strsep(&rest, ",")))
		if (!is_among(name, experts))
			return unknown_word("expert", name, experts);
	rf_config_init(&config);
	if (rf_config_set_experts(&config, value))
		return xasprintf("%s cannot be '%s'; name each expert once", key->name, value);
	return NULL;
}

static char *check_name(const struct rf_key *key, const char *value)
{
	for (const char *c = value; *c; c++)
		if (*c <= ' ' || *c > '~' || *c == '\\')
			return xasprintf("%s must be ASCII, without blanks or backslashes",
					 key->name);
	return NULL;
}

/* Rewrites @value as the module wants it. Returns NULL, or a complaint to free. */
static char *check_value(const struct rf_key *key, char value[VALUE_SIZE])
{
	const char *words[MAX_WORDS];

	if (key->kind == RF_KEY_NAME)
		return check_name(key, value);
	if (key->kind == RF_KEY_BLOCK_SIZE && !(key->nr_words && isalpha((unsigned char)*value)))
		return check_block_size(key, value);
	if (key->kind == RF_KEY_NUMBER && !(key->nr_words && isalpha((unsigned char)*value)))
		return check_number(key, value);

	for (char *c = value; *c; c++)
		*c = (char)tolower((unsigned char)*c);
	list_words(key, words);
	if (is_among(value, words))
		return NULL;
	if (key->kind == RF_KEY_PANEL)
		return check_panel(key, value);
	if (key->kind == RF_KEY_BYTES)
		return check_bytes(key, value);
	if (key->kind == RF_KEY_RATE)
		return check_rate(key, value);
	return unknown_word(key->name, value, words);
}

const struct rf_key *key_find(const char *name)
{
	char plain[VALUE_SIZE];

	snprintf(plain, sizeof(plain), "%s", name);
	for (char *c = plain; *c; c++)
		*c = (char)(*c == '-' ? '_' : tolower((unsigned char)*c));
	return rf_key_find(plain);
}

static char *unknown_key(const char *name)
{
	const char *names[RF_NR_KEYS + 1] = { };

	for (size_t i = 0; i < RF_NR_KEYS; i++)
		names[i] = rf_keys[i].name;
	return unknown_word("key", name, names);
}

char *settings_set(struct settings *settings, const char *name, const char *value)
{
	const struct rf_key *key = key_find(name);
	char checked[VALUE_SIZE] = "", *complaint;

	if (!key)
		return unknown_key(name);
	if (!*value)
		return xasprintf("%s needs a value: %s=VALUE", key->name, key->name);
	if (snprintf(checked, sizeof(checked), "%s", value) >= VALUE_SIZE)
		return xasprintf("%s can have at most %d characters", key->name, VALUE_SIZE - 1);
	complaint = check_value(key, checked);
	if (complaint)
		return complaint;
	memcpy(settings->values[key - rf_keys], checked, VALUE_SIZE);
	settings->sizes[key - rf_keys] = (struct short_text){ };
	if (counts_blocks(key) && has_unit(checked))
		memcpy(settings->sizes[key - rf_keys].text, checked, sizeof(struct short_text));
	if (counts_blocks(key) || key == key_find("block_size"))
		settings_count_blocks(settings, settings_block_size(settings));
	return NULL;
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
	return settings->values[key_find(name) - rf_keys];
}

void settings_unset(struct settings *settings, const char *name)
{
	*settings->values[key_find(name) - rf_keys] = '\0';
	*settings->sizes[key_find(name) - rf_keys].text = '\0';
}

void settings_overlay(struct settings *settings, const struct settings *changes)
{
	for (size_t i = 0; i < RF_NR_KEYS; i++) {
		if (!*changes->values[i])
			continue;
		memcpy(settings->values[i], changes->values[i], VALUE_SIZE);
		settings->sizes[i] = changes->sizes[i];
	}
	settings_count_blocks(settings, settings_block_size(settings));
}

void settings_count_blocks(struct settings *settings, uint32_t block_size)
{
	uint64_t blocks;

	for (size_t i = 0; i < RF_NR_KEYS && block_size; i++)
		if (!parse_blocks(settings->sizes[i].text, block_size, &blocks))
			snprintf(settings->values[i], VALUE_SIZE, "%" PRIu64, blocks);
}

char *settings_check_sizes(const struct settings *settings)
{
	for (size_t i = 0; i < RF_NR_KEYS; i++) {
		const struct rf_key *key = &rf_keys[i];
		uint64_t blocks = strtoull(settings->values[i], NULL, 10);

		if (*settings->sizes[i].text && (blocks < key->min || blocks > key->max))
			return xasprintf("%s cannot be '%s', which is %s blocks; give %s", key->name,
					 settings->sizes[i].text, format_count(blocks).text,
					 key->expects);
	}
	return NULL;
}

uint32_t settings_block_size(const struct settings *settings)
{
	const char *value = settings_get(settings, "block_size");

	return strtoul(*value ? value : rf_key_find("block_size")->by_default, NULL, 10);
}

uint32_t settings_line_size(const struct settings *settings)
{
	return strtoul(settings_get(settings, "line_size"), NULL, 10) ?: RF_LINE_AUTO;
}

void settings_set_line_size(struct settings *settings, uint32_t bytes)
{
	snprintf(settings->values[key_find("line_size") - rf_keys], VALUE_SIZE, "%" PRIu32, bytes);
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

void settings_end_durability(struct settings *settings)
{
	if (settings_writeback(settings))
		free(settings_set(settings, "mode", "writethrough"));
	free(settings_set(settings, "persist", "0"));
}
