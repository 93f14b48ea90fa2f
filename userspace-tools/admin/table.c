// SPDX-License-Identifier: GPL-2.0-only
/* The table line, from its parts and back. */
#include "admin/table.h"

#include <inttypes.h>
#include <linux/kernel.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/system.h"
#include "util/units.h"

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
	static const char *const units[] = { "", "K", "M", "G", "T", NULL };
	const char *const *unit = units;
	uint64_t size = table->store_bytes;

	for (; unit[1] && size % 1024 == 0; unit++)
		size /= 1024;
	if (table->kind == RF_STORE_DEVICE)
		fputs(table->store, out);
	else
		fprintf(out, "%s:%" PRIu64 "%s", store_kinds[table->kind], size, *unit);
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
	for (size_t i = 0; i < RF_NR_KEYS; i++)
		words += *table->settings.values[i] ? 2 : 0;
	for (const char *c = table->other_keys; *c; c++)
		words += *c == ' ';
	if (words)
		fprintf(out, " %u", words);
	for (size_t i = 0; i < RF_NR_KEYS; i++)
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
