// SPDX-License-Identifier: GPL-2.0-only
/* Translates what people type for a key, and adds to the module's refusal what they may have meant. */
#include "util/keys.h"

#include <ctype.h>
#include <inttypes.h>
#include <linux/kstrtox.h>
#include <linux/string.h>
#include <stdio.h>
#include <stdlib.h>

#include "util/message.h"
#include "util/options.h"
#include "util/system.h"
#include "util/units.h"

const struct rf_key *key_find(const char *name)
{
	char plain[VALUE_SIZE];

	snprintf(plain, sizeof(plain), "%s", name);
	for (char *c = plain; *c; c++)
		*c = (char)(*c == '-' ? '_' : tolower((unsigned char)*c));
	return rf_key_find(plain);
}

bool key_is_given_size(const struct rf_key *key, const char *typed)
{
	return key->kind == RF_KEY_BLOCKS && has_unit(typed);
}

/* Whether @typed is a number of the kind that @key takes, as people write those. */
static bool parse_number(const struct rf_key *key, const char *typed, uint64_t *number)
{
	struct size size;

	switch (key->kind) {
	case RF_KEY_NUMBER:
	case RF_KEY_BLOCKS:
		return !parse_count(typed, number);
	case RF_KEY_KIBIBYTES:
		return !parse_kibibytes(typed, number);
	case RF_KEY_BYTES:
	case RF_KEY_BLOCK_SIZE:
		if (parse_size(typed, &size) || size.percent > 0)
			return false;
		*number = size.bytes;
		return true;
	default:
		return false;
	}
}

/* Lowers the letters, and drops the blanks that begin an item of a list. */
static void write_words(char *plain, const char *typed)
{
	for (bool item_begins = true; *typed; typed++) {
		if (item_begins && *typed == ' ')
			continue;
		item_begins = *typed == ',';
		*plain++ = (char)tolower((unsigned char)*typed);
	}
	*plain = '\0';
}

char *key_translate(const struct rf_key *key, const char *typed, uint32_t block_size,
		    char plain[VALUE_SIZE])
{
	uint64_t number;
	u64 whole;

	if (strscpy(plain, typed, VALUE_SIZE) < 0)
		return xasprintf("%s can have at most %d characters", key->name, VALUE_SIZE - 1);
	if (key->kind == RF_KEY_NAME)
		return NULL;
	if (key_is_given_size(key, typed)) {
		const char *cause = parse_blocks(typed, block_size, &number);

		if (cause)
			return xasprintf("%s cannot be '%s', which %s", key->name, typed, cause);
	} else if (!parse_number(key, typed, &number)) {
		write_words(plain, typed);
		/* The module takes "+1" too, but the tool compares values as text. */
		if (kstrtou64(plain, 10, &whole))
			return NULL;
		number = whole;
	}
	snprintf(plain, VALUE_SIZE, "%" PRIu64, number);
	return NULL;
}

/* The experts, if @key names any, and then its own words. Free the array, which ends with NULL. */
static const char **list_words(const struct rf_key *key)
{
	bool names_experts = key->kind == RF_KEY_PANEL || key->kind == RF_KEY_EXPERT;
	const char **words = xcalloc(rf_nr_expert_types + key->nr_words + 1, sizeof(*words));
	size_t count = 0;

	for (unsigned int i = 0; names_experts && i < rf_nr_expert_types; i++)
		words[count++] = rf_expert_types[i]->name;
	for (unsigned int i = 0; i < key->nr_words; i++)
		words[count++] = key->words[i];
	return words;
}

/* What to add to the refusal of @plain, if a word in it is misspelt; otherwise NULL. Free it. */
static char *correct_spelling(const struct rf_key *key, const char *plain)
{
	char *copy = xstrdup(plain), *rest = copy, *word, *advice = NULL;
	const char **words = list_words(key), *nearest;

	do
		word = strsep(&rest, ",");
	while (word && (!*word || match_string(words, SIZE_MAX, word) >= 0));

	nearest = word ? nearest_word(word, words) : NULL;
	if (word && (key->kind == RF_KEY_PANEL || key->kind == RF_KEY_EXPERT))
		advice = unknown_word("expert", word, words);
	else if (nearest)
		advice = xasprintf("did you mean '%s'?", nearest);
	free(words);
	free(copy);
	return advice;
}

static char *describe_panel(const struct rf_settings *settings)
{
	char names[VALUE_SIZE];
	struct seq_buf out;

	seq_buf_init(&out, names, sizeof(names));
	rf_key_format(settings, rf_key_find("experts"), &out);
	return xasprintf("the panel is %s", names);
}

char *key_set(struct rf_settings *settings, const struct rf_key *key, const char *typed,
	      const char *plain)
{
	char *advice, *complaint;
	struct rf_why why;

	if (!rf_key_set(settings, key, plain, &why))
		return NULL;
	if (key_is_given_size(key, typed))
		return xasprintf("%s cannot be '%s', which is %s blocks; give %s", key->name, typed,
				 format_count(strtoull(plain, NULL, 10)).text, key->expects);

	rf_key_refuse(key, typed, &why);
	advice = correct_spelling(key, plain);
	if (!advice && key->kind == RF_KEY_EXPERT)
		advice = describe_panel(settings);
	complaint = advice ? xasprintf("%s; %s", why.text, advice) : xstrdup(why.text);
	free(advice);
	return complaint;
}

void reject_usage(const char *complaint)
{
	if (complaint)
		usage_error("%s", complaint);
}
