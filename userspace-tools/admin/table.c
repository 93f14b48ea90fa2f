// SPDX-License-Identifier: GPL-2.0-only
/* The table line, from its parts and back. */
#include "admin/table.h"

#include <inttypes.h>
#include <linux/kernel.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"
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
	if (words)
		fprintf(out, " %u", words);
	for (size_t i = 0; i < RF_NR_KEYS; i++)
		if (*table->settings.values[i])
			fprintf(out, " %s %s", rf_keys[i].name, table->settings.values[i]);
	if (fclose(out))
		die("out of memory");
	return text;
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
		const struct rf_key *key = key_find(strsep(&words, " "));

		if (!key || !words)
			return false;
		snprintf(table->settings.values[key - rf_keys], VALUE_SIZE, "%s", strsep(&words, " "));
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
