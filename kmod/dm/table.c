// SPDX-License-Identifier: GPL-2.0-only
/* The table line, to settings and back. */

#include <linux/kernel.h>
#include <linux/string.h>

#include "dm/table.h"

static const char *const store_prefixes[] = {
	[RF_STORE_RAM] = "ram:",
	[RF_STORE_VIRTUAL] = "virtual:",
};

static int parse_store(struct rf_settings *settings, const char *word, struct rf_why *why)
{
	if (strstarts(word, store_prefixes[RF_STORE_RAM]))
		settings->kind = RF_STORE_RAM;
	else if (strstarts(word, store_prefixes[RF_STORE_VIRTUAL]))
		settings->kind = RF_STORE_VIRTUAL;
	else
		settings->kind = RF_STORE_DEVICE;
	if (settings->kind == RF_STORE_DEVICE)
		return 0;

	if (!rf_parse_size(word + strlen(store_prefixes[settings->kind]), &settings->store_bytes))
		return rf_refuse(why, -EINVAL,
				 "Bad cache size in \"%.80s\": give bytes, or a number and K, M, G or T",
				 word);
	if (!settings->store_bytes)
		return rf_refuse(why, -EINVAL, "The cache size is 0: give one such as %s64M",
				 store_prefixes[settings->kind]);
	return 0;
}

/* Sorts the words that follow COUNT into @values, which is indexed like rf_keys. */
static int collect_values(unsigned int argc, char **argv, const char **values, struct rf_why *why)
{
	unsigned int i;

	for (i = 0; i < argc; i += 2) {
		const struct rf_key *key = rf_key_find(argv[i]);

		if (!key)
			return rf_refuse(why, -EINVAL, "Unknown key \"%.80s\"", argv[i]);
		if (i + 1 == argc)
			return rf_refuse(why, -EINVAL, "Missing value for %s: it must be %s",
					 key->name, key->expects);
		if (values[key - rf_keys])
			return rf_refuse(why, -EINVAL, "Key %s is given twice", key->name);
		values[key - rf_keys] = argv[i + 1];
	}
	return 0;
}

static int parse_keys(struct rf_settings *settings, unsigned int argc, char **argv,
		      struct rf_why *why)
{
	const char *values[RF_NR_KEYS] = {};
	unsigned int count, i;
	int err;

	if (kstrtouint(argv[0], 10, &count))
		return rf_refuse(why, -EINVAL,
				 "Bad count \"%.80s\": the number of words must come before the keys",
				 argv[0]);
	if (count != argc - 1)
		return rf_refuse(why, -EINVAL,
				 "The count is %u but %u words follow: count both keys and values",
				 count, argc - 1);

	err = collect_values(count, argv + 1, values, why);
	for (i = 0; !err && i < RF_NR_KEYS; i++)
		if (values[i])
			err = rf_key_set(settings, &rf_keys[i], values[i], why);
	return err;
}

int rf_table_parse(struct rf_settings *settings, unsigned int argc, char **argv,
		   struct rf_why *why)
{
	int err;

	rf_settings_init(settings);
	if (argc < 2)
		return rf_refuse(why, -EINVAL,
				 "Too few arguments: expected ORIGIN CACHE [COUNT KEY VALUE ...]");
	err = parse_store(settings, argv[1], why);
	if (!err && argc > 2)
		err = parse_keys(settings, argc - 2, argv + 2, why);
	return err ?: rf_settings_check(settings, why);
}

static void format_store(const struct rf_settings *settings, struct seq_buf *out)
{
	static const char *const units[] = { "", "K", "M", "G", "T" };
	u64 size = settings->store_bytes;
	unsigned int unit;

	for (unit = 0; unit < ARRAY_SIZE(units) - 1 && IS_ALIGNED(size, 1024); unit++)
		size >>= 10;
	seq_buf_printf(out, "%s%llu%s", store_prefixes[settings->kind], size, units[unit]);
}

void rf_table_format(const struct rf_settings *settings, const char *origin, const char *store,
		     struct seq_buf *out)
{
	const struct rf_key *unset = settings->origin_id[0] ? NULL : rf_key_find("origin_id");
	const struct rf_key *key;

	seq_buf_printf(out, "%s %s", origin, store ?: "");
	if (!store)
		format_store(settings, out);

	seq_buf_printf(out, " %d", 2 * (RF_NR_KEYS - !!unset));
	for (key = rf_keys; key < rf_keys + RF_NR_KEYS; key++) {
		if (key == unset)
			continue;
		seq_buf_printf(out, " %s ", key->name);
		rf_key_format(settings, key, out);
	}
}
