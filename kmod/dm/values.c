// SPDX-License-Identifier: GPL-2.0-only
/* A parser and a printer for each kind of key. */

#include <linux/ctype.h>
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/string.h>

#include "base/fixed.h"
#include "dm/values.h"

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

/* A field that holds a number, an enum or an index has 32 or 64 bits. */
static u64 get_number(const struct rf_settings *settings, const struct rf_key *key)
{
	const void *field = (const void *)settings + key->offset;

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

static bool put_if_in_bounds(struct rf_settings *settings, const struct rf_key *key, u64 number)
{
	if (number < key->min || number > key->max)
		return false;
	put_number(settings, key, number);
	return true;
}

static u64 word_value(const struct rf_key *key, unsigned int word)
{
	return key->word_values ? key->word_values[word] : word;
}

static bool parse_word(struct rf_settings *settings, const struct rf_key *key, const char *text)
{
	int word = match_string(key->words, key->nr_words, text);

	if (word < 0)
		return false;
	put_number(settings, key, word_value(key, word));
	return true;
}

/* Prints nothing, and returns false, unless a word stands for the key's value. */
static bool format_word(const struct rf_settings *settings, const struct rf_key *key,
			struct seq_buf *out)
{
	unsigned int word;

	for (word = 0; word < key->nr_words; word++) {
		if (word_value(key, word) == get_number(settings, key)) {
			seq_buf_printf(out, "%s", key->words[word]);
			return true;
		}
	}
	return false;
}

static bool parse_number(struct rf_settings *settings, const struct rf_key *key, const char *text)
{
	u64 number;

	return parse_word(settings, key, text) ||
	       (!kstrtou64(text, 10, &number) && put_if_in_bounds(settings, key, number));
}

static void format_number(const struct rf_settings *settings, const struct rf_key *key,
			  struct seq_buf *out)
{
	if (!format_word(settings, key, out))
		seq_buf_printf(out, "%llu", get_number(settings, key));
}

static bool parse_bytes(struct rf_settings *settings, const struct rf_key *key, const char *text)
{
	u64 bytes;

	return parse_word(settings, key, text) ||
	       (rf_parse_size(text, &bytes) && put_if_in_bounds(settings, key, bytes));
}

static bool parse_block_size(struct rf_settings *settings, const struct rf_key *key,
			     const char *text)
{
	u64 bytes;

	return parse_word(settings, key, text) ||
	       (rf_parse_size(text, &bytes) && put_if_in_bounds(settings, key, bytes) &&
		is_power_of_2(bytes));
}

static bool parse_rate(struct rf_settings *settings, const struct rf_key *key, const char *text)
{
	u64 rate;

	return parse_word(settings, key, text) ||
	       (!rf_fixed_parse(text, &rate) && put_if_in_bounds(settings, key, rate));
}

static void format_rate(const struct rf_settings *settings, const struct rf_key *key,
			struct seq_buf *out)
{
	char text[RF_FIXED_CHARS];

	if (format_word(settings, key, out))
		return;
	rf_fixed_format(get_number(settings, key), RF_FIXED_PLACES, text);
	seq_buf_printf(out, "%s", text);
}

static bool parse_panel(struct rf_settings *settings, const struct rf_key *key, const char *text)
{
	return !rf_config_set_experts(&settings->config, text);
}

static void format_panel(const struct rf_settings *settings, const struct rf_key *key,
			 struct seq_buf *out)
{
	unsigned int i;

	for (i = 0; i < settings->config.nr_experts; i++)
		seq_buf_printf(out, "%s%s", i ? "," : "", settings->config.experts[i]->name);
}

static bool parse_expert(struct rf_settings *settings, const struct rf_key *key, const char *text)
{
	int index = rf_config_find_expert(&settings->config, text);

	if (index < 0)
		return parse_word(settings, key, text);
	put_number(settings, key, index);
	return true;
}

static void format_expert(const struct rf_settings *settings, const struct rf_key *key,
			  struct seq_buf *out)
{
	const struct rf_config *config = &settings->config;

	if (!format_word(settings, key, out))
		seq_buf_printf(out, "%s", config->experts[get_number(settings, key)]->name);
}

static bool parse_name(struct rf_settings *settings, const struct rf_key *key, const char *text)
{
	const char *c;

	for (c = text; *c; c++)
		if (!isascii(*c) || !isgraph(*c) || *c == '\\')
			return false;
	return strscpy((char *)settings + key->offset, text, key->size) > 0;
}

static void format_name(const struct rf_settings *settings, const struct rf_key *key,
			struct seq_buf *out)
{
	seq_buf_printf(out, "%s", (const char *)settings + key->offset);
}

static const struct {
	bool (*parse)(struct rf_settings *settings, const struct rf_key *key, const char *text);
	void (*format)(const struct rf_settings *settings, const struct rf_key *key,
		       struct seq_buf *out);
} kinds[RF_NR_KEY_KINDS] = {
	[RF_KEY_CHOICE] = { parse_word, format_number },
	[RF_KEY_NUMBER] = { parse_number, format_number },
	[RF_KEY_BYTES] = { parse_bytes, format_number },
	[RF_KEY_BLOCK_SIZE] = { parse_block_size, format_number },
	[RF_KEY_RATE] = { parse_rate, format_rate },
	[RF_KEY_PANEL] = { parse_panel, format_panel },
	[RF_KEY_EXPERT] = { parse_expert, format_expert },
	[RF_KEY_NAME] = { parse_name, format_name },
};

void rf_settings_init(struct rf_settings *settings)
{
	const struct rf_key *key;

	memset(settings, 0, sizeof(*settings));
	rf_config_init(&settings->config);
	rf_tuning_init(&settings->tuning);
	for (key = rf_keys; key < rf_keys + RF_NR_KEYS; key++)
		if (key->by_default)
			WARN_ON_ONCE(!kinds[key->kind].parse(settings, key, key->by_default));
}

int rf_key_set(struct rf_settings *settings, const struct rf_key *key, const char *text,
	       struct rf_why *why)
{
	if (kinds[key->kind].parse(settings, key, text))
		return 0;
	return rf_refuse(why, -EINVAL, "Bad %s \"%.80s\": it must be %s", key->name, text,
			 key->expects);
}

void rf_key_format(const struct rf_settings *settings, const struct rf_key *key,
		   struct seq_buf *out)
{
	kinds[key->kind].format(settings, key, out);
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
