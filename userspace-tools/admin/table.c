// SPDX-License-Identifier: GPL-2.0-only
/* Settings as text, and then the table line, from its parts and back. */
#include "admin/table.h"

#include <inttypes.h>
#include <linux/kernel.h>
#include <linux/string.h>
#include <stdio.h>
#include <stdlib.h>

#include "util/message.h"
#include "util/options.h"
#include "util/system.h"

static char *unknown_key(const char *name)
{
	const char *names[RF_MAX_KEYS + 1] = { };

	for (size_t i = 0; i < rf_nr_keys; i++)
		names[i] = rf_keys[i].name;
	return unknown_word("key", name, names);
}

/* Each value is judged alone here. A size for a key that counts blocks waits for the block size. */
char *settings_set(struct settings *settings, const char *name, const char *value)
{
	const struct rf_key *key = key_find(name);
	struct short_text size = { };
	struct rf_settings trial;
	char plain[VALUE_SIZE];
	char *complaint;

	if (!key)
		return unknown_key(name);
	if (!*value)
		return xasprintf("%s needs a value: %s=VALUE", key->name, key->name);
	complaint = key_translate(key, value, settings_block_size(settings), plain);
	if (complaint)
		return complaint;

	rf_settings_init(&trial);
	if (!key_is_given_size(key, value))
		complaint = key_set(&trial, key, value, plain);
	else if (strscpy(size.text, value, sizeof(size.text)) < 0)
		complaint = xasprintf("%s cannot be '%s', which is too long", key->name, value);
	if (complaint)
		return complaint;

	strscpy(settings->values[key - rf_keys], plain, VALUE_SIZE);
	settings->sizes[key - rf_keys] = size;
	if (key == key_find("block_size"))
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
	for (size_t i = 0; i < rf_nr_keys; i++) {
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

	for (size_t i = 0; i < rf_nr_keys && block_size; i++)
		if (!parse_blocks(settings->sizes[i].text, block_size, &blocks))
			snprintf(settings->values[i], VALUE_SIZE, "%" PRIu64, blocks);
}

char *settings_resolve(const struct settings *settings, struct rf_settings *resolved)
{
	char *complaint = NULL;

	rf_settings_init(resolved);
	for (size_t i = 0; i < rf_nr_keys && !complaint; i++) {
		const char *size = settings->sizes[i].text, *value = settings->values[i];

		if (*value)
			complaint = key_set(resolved, &rf_keys[i], *size ? size : value, value);
	}
	return complaint;
}

char *settings_check_sizes(const struct settings *settings)
{
	struct rf_settings resolved;

	return settings_resolve(settings, &resolved);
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

const char *const store_kinds[] = {
	[RF_STORE_RAM] = "ram",
	[RF_STORE_DEVICE] = "device",
	[RF_STORE_VIRTUAL] = "virtual",
};

enum rf_store_kind store_kind_of(const char *word, const char **rest)
{
	for (enum rf_store_kind kind = 0; kind < ARRAY_SIZE(store_kinds); kind++) {
		size_t length = strlen(store_kinds[kind]);

		if (kind != RF_STORE_DEVICE && !strncasecmp(word, store_kinds[kind], length) &&
		    word[length] == ':') {
			*rest = word + length + 1;
			return kind;
		}
	}
	*rest = word;
	return RF_STORE_DEVICE;
}

static void print_store(FILE *out, const struct table *table)
{
	if (table->kind == RF_STORE_DEVICE)
		fputs(table->store, out);
	else
		fprintf(out, "%s:%s", store_kinds[table->kind], format_option(table->store_bytes).text);
}

char *table_format(const struct table *table)
{
	unsigned int words = 0;
	char *text;
	size_t size;
	FILE *out = open_memstream(&text, &size);

	if (!out)
		die("out of memory");
	fprintf(out, "%s ", table->origin);
	print_store(out, table);
	for (size_t i = 0; i < rf_nr_keys; i++)
		words += *table->settings.values[i] ? 2 : 0;
	for (const char *c = table->other_keys; *c; c++)
		words += *c == ' ';
	if (words)
		fprintf(out, " %u", words);
	for (size_t i = 0; i < rf_nr_keys; i++)
		if (*table->settings.values[i])
			fprintf(out, " %s %s", rf_keys[i].name, table->settings.values[i]);
	fputs(table->other_keys, out);
	if (fclose(out))
		die("out of memory");
	return text;
}

char *table_format_for_loading(const struct table *table)
{
	struct table loaded = *table;

	if (!*settings_get(&table->settings, "allow_writeback"))
		free(settings_set(&loaded.settings, "allow_writeback",
				  settings_writeback(&table->settings) ? "1" : "0"));
	return table_format(&loaded);
}

/* The module may be newer than this tool, and its keys must outlast a reload. */
static bool keep_other_key(struct table *table, const char *name, const char *value)
{
	size_t used = strlen(table->other_keys), room = sizeof(table->other_keys) - used;

	return (size_t)snprintf(table->other_keys + used, room, " %s %s", name, value) < room;
}

static bool parse_words(struct table *table, char *words)
{
	const char *origin = strsep(&words, " "), *store = strsep(&words, " ");
	struct size size = { };

	if (!store)
		return false;
	table->kind = store_kind_of(store, &store);
	if (table->kind != RF_STORE_DEVICE && parse_size(store, &size))
		return false;
	table->store_bytes = size.bytes;
	snprintf(table->origin, sizeof(table->origin), "%s", origin);
	snprintf(table->store, sizeof(table->store), "%s", store);

	strsep(&words, " "); /* the count */
	while (words) {
		const char *name = strsep(&words, " "), *value = strsep(&words, " ");
		const struct rf_key *key = key_find(name);

		if (!value || (!key && !keep_other_key(table, name, value)))
			return false;
		if (key)
			snprintf(table->settings.values[key - rf_keys], VALUE_SIZE, "%s", value);
	}
	return true;
}

bool table_parse(struct table *table, const char *arguments)
{
	char *copy = xstrdup(arguments);
	bool good = parse_words(table, copy);

	free(copy);
	return good;
}
