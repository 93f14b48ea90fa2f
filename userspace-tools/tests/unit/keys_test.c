// SPDX-License-Identifier: GPL-2.0-only
/* The table of keys, as the tool reads it. */
#include <linux/kernel.h>
#include <stdio.h>
#include <stdlib.h>

#include "admin/check/preflight.h"
#include "tests/unit/tap.h"

#define FOR_EACH_KEY(key) for (const struct rf_key *key = rf_keys; key < rf_keys + rf_nr_keys; key++)

static bool takes(const struct rf_key *key, const char *value)
{
	struct settings settings = { };
	char *complaint = settings_set(&settings, key->name, value);
	bool taken = !complaint && !strcmp(settings_get(&settings, key->name), value);

	free(complaint);
	return taken;
}

static bool takes_number(const struct rf_key *key, u64 number)
{
	char value[VALUE_SIZE];

	snprintf(value, sizeof(value), "%llu", number);
	return takes(key, value);
}

TEST(every_key_takes_its_default)
{
	FOR_EACH_KEY(key)
		CHECK_MSG(!key->by_default || takes(key, key->by_default), "%s", key->name);
}

TEST(every_word_is_taken_and_named_in_the_refusal)
{
	FOR_EACH_KEY(key)
		for (unsigned int i = 0; i < key->nr_words; i++)
			CHECK_MSG(takes(key, key->words[i]) && strstr(key->expects, key->words[i]),
				  "%s %s", key->name, key->words[i]);
}

static bool holds(const struct settings *settings, const char *name, const char *value)
{
	return !strcmp(settings_get(settings, name), value);
}

TEST(a_size_follows_the_block_size_in_whichever_order_they_are_set)
{
	struct settings settings = { }, live = { };

	CHECK(!settings_set(&settings, "scan_limit", "4M") && holds(&settings, "scan_limit", "1024"));
	CHECK(!settings_set(&live, "block_size", "16K"));
	settings_overlay(&live, &settings);
	CHECK(holds(&live, "scan_limit", "256"));
	CHECK(!settings_set(&live, "block_size", "64K") && holds(&live, "scan_limit", "64"));
	CHECK(!settings_set(&live, "read_around", "1M") && holds(&live, "read_around", "16"));
	CHECK(!settings_set(&live, "scan_limit", "7") && !settings_set(&live, "block_size", "4K"));
	CHECK(holds(&live, "scan_limit", "7") && holds(&live, "read_around", "256"));
}

TEST(a_number_is_taken_just_within_its_bounds_and_fits_its_field)
{
	FOR_EACH_KEY(key) {
		if (key->kind == RF_KEY_RATE || !key->max)
			continue;
		CHECK_MSG(takes_number(key, key->min) && takes_number(key, key->max), "%s", key->name);
		CHECK_MSG(!key->min || !takes_number(key, key->min - 1), "%s", key->name);
		CHECK_MSG(key->max == U64_MAX || !takes_number(key, key->max + 1), "%s", key->name);
		CHECK_MSG(key->size == sizeof(u64) || (key->size == sizeof(u32) && key->max <= U32_MAX),
			  "%s", key->name);
	}
}

TEST(a_number_is_kept_as_plain_digits)
{
	struct settings settings = { };

	CHECK(!settings_set(&settings, "persist", "+1") && settings_durable(&settings));
	CHECK(!settings_set(&settings, "staging", "1.5MiB") && holds(&settings, "staging", "1572864"));
}

TEST(the_tool_and_the_module_refuse_a_value_in_the_same_words)
{
	FOR_EACH_KEY(key) {
		char *complaint = settings_set(&(struct settings){ }, key->name, "\\\\\\");
		struct rf_settings settings;
		struct rf_why why;

		rf_settings_init(&settings);
		CHECK_MSG(rf_key_set(&settings, key, "\\\\\\", &why) && complaint &&
			  strstr(complaint, why.text) == complaint, "%s: %s", key->name, complaint);
		free(complaint);
	}
}

static bool keeps_the_cache(const char *name, const char *value)
{
	struct rf_settings before, after;
	struct settings changes = { };

	rf_settings_init(&before);
	CHECK(!settings_set(&changes, name, value) && !settings_resolve(&changes, &after));
	return rf_settings_compatible(&before, &after);
}

TEST(only_a_key_that_shapes_the_cache_needs_a_new_one)
{
	CHECK(keeps_the_cache("experts", "all") && keeps_the_cache("mode", "writearound"));
	CHECK(keeps_the_cache("persist", "1") && keeps_the_cache("line_size", "8K"));
	CHECK(!keeps_the_cache("experts", "lru") && !keeps_the_cache("origin_id", "a"));
	CHECK(!keeps_the_cache("checksums", "off") && !keeps_the_cache("block_size", "8K"));
}

static bool preflight_refuses(const struct table *table, const struct block_device *store,
			      const char *cause)
{
	const struct block_device origin = { .path = "slow", .sectors = 1ULL << 52, .sector_bytes = 512 };
	char *complaint = preflight_devices(table, &origin, store);
	bool refused = complaint && strstr(complaint, cause);

	free(complaint);
	return refused;
}

TEST(preflight_refuses_what_the_constructor_would)
{
	struct table table = { .kind = RF_STORE_DEVICE, .sectors = 1ULL << 51 };
	struct block_device store = { .path = "fast", .sector_bytes = 512 };

	CHECK(!preflight_refuses(&table, &store, ""));
	table.sectors++;
	CHECK(preflight_refuses(&table, &store, "over 2^48 blocks"));
	table.sectors = 8;
	store.read_only = true;
	CHECK(preflight_refuses(&table, &store, "fast is read-only"));
	store.sector_bytes = 4096;
	CHECK(preflight_refuses(&table, &store, "logical sector of 4096 bytes"));
	CHECK(!settings_set(&table.settings, "persist", "1"));
	CHECK(preflight_refuses(&table, &store, "persist needs origin_id"));
}
