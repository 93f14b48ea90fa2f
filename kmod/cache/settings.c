// SPDX-License-Identifier: GPL-2.0-only
/*
 * The settings of a cache, from the top: the table of keys, reading a value, printing
 * one, which settings go together, the table line, and which devices suit a table.
 */

#include <linux/blk_types.h>
#include <linux/ctype.h>
#include <linux/kernel.h>
#include <linux/kstrtox.h>
#include <linux/log2.h>
#include <linux/string.h>

#include "base/fixed.h"
#include "cache/settings.h"

const char *const rf_mode_names[RF_NR_MODES] = {
	[RF_MODE_WRITETHROUGH] = "writethrough",
	[RF_MODE_WRITEAROUND] = "writearound",
	[RF_MODE_WRITEBACK] = "writeback",
	[RF_MODE_PASSTHROUGH] = "passthrough",
};

static const char *const all[] = { "all" };
static const char *const none[] = { "none" };
static const char *const automatic[] = { "auto" };
static const char *const off_or_auto[] = { "off", "auto" };
static const char *const off_or_on[] = { "off", "on" };

#define KEY(key, key_kind, member) \
	.name = key, .kind = RF_KEY_##key_kind, .offset = offsetof(struct rf_settings, member), \
	.size = sizeof_field(struct rf_settings, member)
#define WORDS(array) .words = array, .nr_words = ARRAY_SIZE(array)
#define MEANING(...) .word_values = (const u64[]){ __VA_ARGS__ }
#define UP_TO(most) .max = most, .expects = "a number from 0 to " #most

/* New keys go last. The panel comes before pin, which can only be read once it is known. */
const struct rf_key rf_keys[] = {
	{ KEY("block_size", BLOCK_SIZE, block_size), .fixed = true, .by_default = "4096",
	  .min = 1 << RF_MIN_BLOCK_SHIFT, .max = 1 << RF_MAX_BLOCK_SHIFT,
	  .expects = "a power of two from 4096 to 1048576 bytes" },
	{ KEY("experts", PANEL, config.experts), .fixed = true, .by_default = "all", WORDS(all),
	  .expects = "all, or names of experts with commas between, each named once" },
	{ KEY("shards", NUMBER, config.shards), .fixed = true, .by_default = "auto",
	  .min = 1, .max = U32_MAX, WORDS(automatic), MEANING(RF_SHARDS_AUTO),
	  .expects = "auto or a number from 1" },
	{ KEY("seed", NUMBER, config.seed), .fixed = true, .by_default = "1", .max = U64_MAX,
	  .expects = "a number below 2^64" },
	{ KEY("origin_id", NAME, origin_id), .fixed = true,
	  .expects = "1 to 255 printable characters without spaces or backslashes" },
	{ KEY("persist", NUMBER, persist), .fixed = true, .keeps_cache = true, .by_default = "0",
	  .max = 1, .expects = "0 or 1" },

	{ KEY("mode", CHOICE, mode), .by_default = "writethrough", WORDS(rf_mode_names),
	  .expects = "writethrough, writearound, writeback or passthrough" },
	{ KEY("master", CHOICE, tuning.master), .by_default = "weights", WORDS(rf_master_names),
	  .expects = "weights, window or vote" },
	{ KEY("rollover", CHOICE, tuning.rollover), .by_default = "background",
	  WORDS(rf_rollover_names), .expects = "demand, background or instant" },
	{ KEY("pin", EXPERT, tuning.pin), .by_default = "none",
	  WORDS(none), MEANING((u32)RF_NOT_PINNED), .expects = "none or one of the panel's experts" },
	{ KEY("beta", RATE, tuning.beta), .by_default = "auto",
	  .min = 1, .max = RF_ONE - 1, WORDS(automatic), MEANING(RF_RATE_AUTO),
	  .expects = "auto or a decimal above 0 and below 1" },
	{ KEY("alpha", RATE, tuning.alpha), .by_default = "auto",
	  .max = RF_ONE - 1, WORDS(automatic), MEANING(RF_RATE_AUTO),
	  .expects = "auto or a decimal from 0 and below 1" },
	{ KEY("read_around", BLOCKS, planner.read_around), .by_default = "auto",
	  .min = 1, .max = RF_AROUND_MAX_WIDTH, WORDS(off_or_auto), MEANING(0, RF_AROUND_AUTO),
	  .expects = "off, auto or a width from 1 to 256 blocks" },
	{ KEY("scan_limit", BLOCKS, planner.scan_limit), .by_default = "auto",
	  .min = 1, .max = 1ULL << RF_BLOCK_BITS, WORDS(off_or_auto), MEANING(0, RF_SCAN_AUTO),
	  .expects = "off, auto or a number of blocks from 1" },
	{ KEY("refetch_per_hit", BLOCKS, tuning.refetch_per_hit), .by_default = "1", UP_TO(1024) },
	{ KEY("refetch_per_miss", BLOCKS, tuning.refetch_per_miss), .by_default = "1",
	  UP_TO(1024) },
	{ KEY("refetch_max_kbps", KIBIBYTES, refetch_max_kbps), .by_default = "0",
	  .max = U32_MAX, .expects = "a number of KiB a second, or 0 for no limit" },
	{ KEY("dirty_percent", NUMBER, dirty_percent), .by_default = "50", UP_TO(100) },
	{ KEY("clean_idle_ms", NUMBER, clean_idle_ms), .by_default = "1000", UP_TO(86400000) },

	{ KEY("staging", BYTES, staging), .fixed = true, .by_default = "auto",
	  .min = 1 << RF_MIN_BLOCK_SHIFT, .max = RF_MAX_STAGING_BYTES,
	  WORDS(off_or_auto), MEANING(RF_STAGING_OFF, RF_STAGING_AUTO),
	  .expects = "off, auto or a size from 4K to 64M" },
	{ KEY("loss", CHOICE, tuning.loss), .by_default = "time", WORDS(rf_loss_names),
	  .expects = "time or misses" },
	{ KEY("write_price", NUMBER, planner.write_price), .by_default = "auto",
	  .max = 1000000, WORDS(automatic), MEANING(RF_PRICE_AUTO),
	  .expects = "auto or a number of microseconds from 0 to 1000000" },
	{ KEY("write_budget", BYTES, planner.write_budget), .by_default = "none",
	  .min = 1, .max = 1ULL << 60, WORDS(none), MEANING(RF_NO_BUDGET),
	  .expects = "none or a size, such as 100G, to write in a day" },
	{ KEY("line_size", BLOCK_SIZE, line_size), .fixed = true, .keeps_cache = true,
	  .by_default = "auto",
	  .min = 1 << RF_MIN_BLOCK_SHIFT, .max = RF_MAX_LINE_BLOCKS << RF_MAX_BLOCK_SHIFT,
	  WORDS(automatic), MEANING(RF_LINE_AUTO),
	  .expects = "auto or a power of two from one block to 64 blocks, in bytes" },
	{ KEY("allow_writeback", NUMBER, allow_writeback), .by_default = "1", .max = 1,
	  .expects = "0 or 1" },
	{ KEY("checksums", NUMBER, checksums), .fixed = true, .by_default = "on", .max = 1,
	  WORDS(off_or_on), .expects = "on or off" },
	{ KEY("prefetch", BLOCK_SIZE, planner.prefetch), .by_default = "auto",
	  .min = RF_MIN_REGION_BYTES, .max = RF_MAX_REGION_BYTES,
	  WORDS(off_or_auto), MEANING(RF_PREFETCH_OFF, RF_PREFETCH_AUTO),
	  .expects = "off, auto or a power of two from 1M to 256M, in bytes" },
};

const unsigned int rf_nr_keys = ARRAY_SIZE(rf_keys);

_Static_assert(ARRAY_SIZE(rf_keys) <= RF_MAX_KEYS, "raise RF_MAX_KEYS");

const struct rf_key *rf_key_find(const char *name)
{
	const struct rf_key *key;

	rf_for_each_key(key)
		if (!strcmp(key->name, name))
			return key;
	return NULL;
}

static const void *field_of(const struct rf_settings *settings, const struct rf_key *key)
{
	return (const void *)settings + key->offset;
}

/* A field that holds a number, an enum or an index has 32 or 64 bits. */
static u64 get_number(const struct rf_settings *settings, const struct rf_key *key)
{
	const void *field = field_of(settings, key);

	return key->size == sizeof(u64) ? *(const u64 *)field : *(const u32 *)field;
}

static void put_number(struct rf_settings *settings, const struct rf_key *key, u64 number)
{
	void *field = (void *)settings + key->offset;

	if (key->size == sizeof(u64))
		*(u64 *)field = number;
	else
		*(u32 *)field = number;
}

static u64 word_value(const struct rf_key *key, unsigned int word)
{
	return key->word_values ? key->word_values[word] : word;
}

/* Reads a number of bytes, with K, M, G, T or nothing after it. */
static bool parse_bytes(const char *text, u64 *bytes)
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

static bool put_if_in_bounds(struct rf_settings *settings, const struct rf_key *key, u64 number)
{
	if (number < key->min || number > key->max)
		return false;
	put_number(settings, key, number);
	return true;
}

static bool parse_name(char *name, size_t size, const char *text)
{
	const char *c;

	for (c = text; *c; c++)
		if (!isascii(*c) || !isgraph(*c) || *c == '\\')
			return false;
	return strscpy(name, text, size) > 0;
}

static bool parse_expert(struct rf_settings *settings, const struct rf_key *key, const char *text)
{
	int index = rf_config_find_expert(&settings->config, text);

	if (index < 0)
		return false;
	put_number(settings, key, index);
	return true;
}

static bool parse_word(struct rf_settings *settings, const struct rf_key *key, const char *text)
{
	int word = match_string(key->words, key->nr_words, text);

	if (word < 0)
		return false;
	put_number(settings, key, word_value(key, word));
	return true;
}

static bool parse_value(struct rf_settings *settings, const struct rf_key *key, const char *text)
{
	u64 number;

	/* A panel is no number, so it reads its own word. */
	if (key->kind != RF_KEY_PANEL && parse_word(settings, key, text))
		return true;

	switch (key->kind) {
	case RF_KEY_CHOICE:
		break;
	case RF_KEY_NUMBER:
	case RF_KEY_BLOCKS:
	case RF_KEY_KIBIBYTES:
		return !kstrtou64(text, 10, &number) && put_if_in_bounds(settings, key, number);
	case RF_KEY_BYTES:
		return parse_bytes(text, &number) && put_if_in_bounds(settings, key, number);
	case RF_KEY_BLOCK_SIZE:
		return parse_bytes(text, &number) && put_if_in_bounds(settings, key, number) &&
		       is_power_of_2(number);
	case RF_KEY_RATE:
		return !rf_fixed_parse(text, &number) && put_if_in_bounds(settings, key, number);
	case RF_KEY_PANEL:
		return !rf_config_set_experts(&settings->config, text);
	case RF_KEY_EXPERT:
		return parse_expert(settings, key, text);
	case RF_KEY_NAME:
		return parse_name((char *)settings + key->offset, key->size, text);
	}
	return false;
}

int rf_key_refuse(const struct rf_key *key, const char *text, struct rf_why *why)
{
	return rf_refuse(why, -EINVAL, "Bad %s \"%.80s\": it must be %s", key->name, text,
			 key->expects);
}

int rf_key_set(struct rf_settings *settings, const struct rf_key *key, const char *text,
	       struct rf_why *why)
{
	return parse_value(settings, key, text) ? 0 : rf_key_refuse(key, text, why);
}

void rf_settings_init(struct rf_settings *settings)
{
	const struct rf_key *key;

	memset(settings, 0, sizeof(*settings));
	rf_config_init(&settings->config);
	rf_tuning_init(&settings->tuning);
	rf_for_each_key(key)
		if (key->by_default)
			WARN_ON_ONCE(!parse_value(settings, key, key->by_default));
}

static void format_panel(const struct rf_config *config, struct seq_buf *out)
{
	unsigned int i;

	for (i = 0; i < config->nr_experts; i++)
		seq_buf_printf(out, "%s%s", i ? "," : "", config->experts[i]->name);
}

static void format_number(const struct rf_settings *settings, const struct rf_key *key,
			  struct seq_buf *out)
{
	u64 number = get_number(settings, key);
	char rate[RF_FIXED_CHARS];
	unsigned int word;

	for (word = 0; word < key->nr_words; word++) {
		if (word_value(key, word) == number) {
			seq_buf_printf(out, "%s", key->words[word]);
			return;
		}
	}
	if (key->kind == RF_KEY_RATE) {
		rf_fixed_format(number, RF_FIXED_PLACES, rate);
		seq_buf_printf(out, "%s", rate);
	} else if (key->kind == RF_KEY_EXPERT) {
		seq_buf_printf(out, "%s", settings->config.experts[number]->name);
	} else {
		seq_buf_printf(out, "%llu", number);
	}
}

void rf_key_format(const struct rf_settings *settings, const struct rf_key *key,
		   struct seq_buf *out)
{
	if (key->kind == RF_KEY_PANEL)
		format_panel(&settings->config, out);
	else if (key->kind == RF_KEY_NAME)
		seq_buf_printf(out, "%s", (const char *)field_of(settings, key));
	else
		format_number(settings, key, out);
}

void rf_key_show(const struct rf_settings *settings, const struct rf_key *key, struct seq_buf *out)
{
	unsigned int word;

	if (key->kind != RF_KEY_CHOICE) {
		rf_key_format(settings, key, out);
		return;
	}
	for (word = 0; word < key->nr_words; word++) {
		bool chosen = word_value(key, word) == get_number(settings, key);

		seq_buf_printf(out, chosen ? "%s[%s]" : "%s%s", word ? " " : "", key->words[word]);
	}
}

int rf_settings_check_lines(const struct rf_settings *settings, struct rf_why *why)
{
	u32 line_size = settings->line_size, shortest = settings->block_size;
	u32 longest = shortest * RF_MAX_LINE_BLOCKS;

	if (line_size == RF_LINE_AUTO || (line_size >= shortest && line_size <= longest))
		return 0;
	return rf_refuse(why, -EINVAL,
			 "line_size must be from 1 to 64 blocks: give %u to %u bytes, or auto",
			 shortest, longest);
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

static int check_allowed(const struct rf_settings *settings, struct rf_why *why)
{
	if (settings->allow_writeback)
		return 0;
	return rf_refuse(why, -EINVAL,
			 "mode writeback is refused while allow_writeback is 0, since the next boot might not know of the dirty blocks; use 'refetchctl set NAME mode=writeback'");
}

int rf_settings_check(const struct rf_settings *settings, struct rf_why *why)
{
	int err = rf_settings_check_lines(settings, why);

	if (err)
		return err;
	if (settings->mode == RF_MODE_WRITEBACK)
		return check_durable(settings, "mode writeback", why) ?: check_allowed(settings, why);
	return settings->persist ? check_durable(settings, "persist", why) : 0;
}

/* A name and a panel are padded with zeroes, so every field can be compared whole. */
bool rf_settings_compatible(const struct rf_settings *a, const struct rf_settings *b)
{
	const struct rf_key *key;

	rf_for_each_key(key)
		if (key->fixed && !key->keeps_cache &&
		    memcmp(field_of(a, key), field_of(b, key), key->size))
			return false;
	return a->kind == b->kind && a->store_bytes == b->store_bytes;
}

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

	if (!parse_bytes(word + strlen(store_prefixes[settings->kind]), &settings->store_bytes))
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
	const char *values[RF_MAX_KEYS] = {};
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
	for (i = 0; !err && i < rf_nr_keys; i++)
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

	for (unit = 0; unit < ARRAY_SIZE(units) - 1 && !(size & 1023); unit++)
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

	seq_buf_printf(out, " %u", 2 * (rf_nr_keys - !!unset));
	rf_for_each_key(key) {
		if (key == unset)
			continue;
		seq_buf_printf(out, " %s ", key->name);
		rf_key_format(settings, key, out);
	}
}

int rf_check_devices(const struct rf_settings *settings, u64 sectors,
		     const struct rf_device_facts *origin, const struct rf_device_facts *store,
		     struct rf_why *why)
{
	if (origin->zoned)
		return rf_refuse(why, -EINVAL, "The origin %s is zoned, which is not supported",
				 origin->name);
	if (sectors > origin->sectors)
		return rf_refuse(why, -EINVAL,
				 "The length of %llu sectors is past the end of the origin %s, which has %llu",
				 sectors, origin->name, origin->sectors);
	if ((sectors << SECTOR_SHIFT) & (origin->sector_bytes - 1))
		return rf_refuse(why, -EINVAL,
				 "The length is not a whole number of the origin's %u-byte sectors",
				 origin->sector_bytes);
	if (origin->sector_bytes > settings->block_size)
		return rf_refuse(why, -EINVAL,
				 "block_size is smaller than the %u-byte sectors of the origin %s: raise it",
				 origin->sector_bytes, origin->name);
	if (sectors > (u64)(settings->block_size >> SECTOR_SHIFT) << RF_BLOCK_BITS)
		return rf_refuse(why, -EINVAL,
				 "The origin has over 2^%d blocks: use a larger block_size",
				 RF_BLOCK_BITS);
	if (store && store->sector_bytes > origin->sector_bytes)
		return rf_refuse(why, -EINVAL,
				 "The cache device %s has a logical sector of %u bytes, larger than the origin's %u: name another",
				 store->name, store->sector_bytes, origin->sector_bytes);
	return 0;
}

int rf_check_cache_device(const struct rf_device_facts *store, struct rf_why *why)
{
	if (store->read_only)
		return rf_refuse(why, -EROFS, "%s is read-only; a cache must be writable",
				 store->name);
	if (store->zoned)
		return rf_refuse(why, -EINVAL, "%s is zoned; a cache must take writes anywhere",
				 store->name);
	if (store->sector_bytes > RF_FRAME_SECTORS << SECTOR_SHIFT)
		return rf_refuse(why, -EINVAL, "%s has sectors of %u bytes; a cache needs 4096 or less",
				 store->name, store->sector_bytes);
	return 0;
}
