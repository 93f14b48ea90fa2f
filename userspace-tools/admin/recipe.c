// SPDX-License-Identifier: GPL-2.0-only
/* Words the risks, checks a recipe, and works out the parts of a table that follow from it. */
#include "admin/recipe.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "admin/name.h"
#include "util/message.h"
#include "util/options.h"
#include "util/system.h"

#define ROUNDING 4096

/* In the order of enum risk. */
static const char *const risk_words[] = {
	"plaintext", "snapshots", "unwatched", "bare-mount", "unrecorded", "stale-origin",
	"atomic-writes", NULL
};

static char *add_risk(unsigned int *risks, const char *word)
{
	for (unsigned int i = 0; risk_words[i]; i++) {
		if (!strcasecmp(word, risk_words[i])) {
			*risks |= 1U << i;
			return NULL;
		}
	}
	return unknown_word("risk", word, risk_words);
}

char *risks_parse(unsigned int *risks, const char *list)
{
	char *copy = xstrdup(list), *rest = copy, *complaint = NULL;

	while (rest && !complaint)
		complaint = add_risk(risks, strsep(&rest, ",+"));
	free(copy);
	return complaint;
}

char *risks_format(unsigned int risks)
{
	char text[VALUE_SIZE] = "";
	size_t used = 0;

	for (unsigned int i = 0; risk_words[i]; i++)
		if (risks & (1U << i))
			used += snprintf(text + used, sizeof(text) - used, "%s%s", used ? "+" : "", risk_words[i]);
	return xstrdup(text);
}

char *risk_complaint(enum risk risk, unsigned int accepted, char *cause)
{
	char *word = risks_format(risk), *complaint = NULL;

	if (cause && !(accepted & risk))
		complaint = xasprintf("%s.\nTo insist, give --accept %s, or accept=%s in refetchtab.", cause,
				      word, word);
	free(word);
	free(cause);
	return complaint;
}

bool passes(char *complaint)
{
	bool good = !complaint || failed("%s", complaint);

	free(complaint);
	return good;
}

char *recipe_check_keys(const struct settings *settings)
{
	if (!*settings_get(settings, "allow_writeback"))
		return NULL;
	return xstrdup("refetchctl sets allow_writeback itself, once write-back has passed its checks; give only the mode");
}

char *recipe_check_attached(const struct settings *settings)
{
	const char *refused = *settings_get(settings, "origin_id") ? "origin_id" : NULL;

	refused = settings_durable(settings) ?: refused;
	if (!refused)
		return NULL;
	return xasprintf("an attached cache cannot have %s, since LVM may drop the cache at any time; 'refetchctl create' makes one that can",
			 refused);
}

static char *check_attach(const struct recipe *recipe)
{
	if (recipe->read_only)
		return xstrdup("an attached cache cannot make its device read-only; leave that option out");
	return recipe_check_attached(&recipe->settings) ?: recipe_check_keys(&recipe->settings);
}

char *recipe_check_store(const struct recipe *recipe)
{
	const char *durable = settings_durable(&recipe->settings);

	if (recipe->memory.percent > 0)
		return xstrdup("--memory takes a size, such as 512M, and no percentage");
	if (recipe->memory.bytes && recipe->kind == RF_STORE_RAM)
		return xstrdup("--ram is all the memory that such a cache takes; leave out --memory");
	if (recipe->memory.bytes && settings_line_size(&recipe->settings) != RF_LINE_AUTO)
		return xstrdup("--memory chooses line_size; give only one of them");
	if (durable && recipe->kind != RF_STORE_DEVICE)
		return xasprintf("%s needs a cache device; a %s cache does not outlast a power cut",
				 durable, recipe->kind == RF_STORE_RAM ? "RAM" : "virtual");
	return recipe_check_keys(&recipe->settings);
}

char *recipe_check(const struct recipe *recipe)
{
	const char *cause = name_check(recipe->name);

	if (cause)
		return xasprintf("'%s' %s", recipe->name, cause);
	return recipe->attach ? check_attach(recipe) : recipe_check_store(recipe);
}

char *recipe_describe(const struct recipe *recipe)
{
	struct table table = { .kind = recipe->kind, .settings = recipe->settings };
	char *settings = table_format(&table);
	char *text = xasprintf("%s %s %d %s", recipe->origin, recipe->store ?: "-",
			       recipe->read_only, settings);

	free(settings);
	return text;
}

bool identify_origin(struct table *table, const struct block_device *origin)
{
	const char *given = settings_get(&table->settings, "origin_id");
	char *id = identity_of(origin->number);
	bool good = true;

	if (*given && identity_is_derived(given) && strcmp(given, id ?: "") != 0)
		good = failed("%s is not the origin %s, but %s; have the disks changed names?",
			      origin->path, given, id ?: "a device without an id");
	else if (!*given && id)
		free(settings_set(&table->settings, "origin_id", id));
	if (good && !*given && settings_durable(&table->settings))
		good = failed("%s needs a stable name for the origin, and %s has no WWID, serial number or UUID; choose one with origin_id=NAME",
			      settings_durable(&table->settings), origin->path);
	free(id);
	return good;
}

void table_name_store(struct table *table, const char *spec)
{
	char *path = device_path(spec);

	if (*path == '/' && !strpbrk(path, " \t\n") && strlen(path) < sizeof(table->store))
		snprintf(table->store, sizeof(table->store), "%s", path);
	free(path);
}

uint64_t store_bytes(const struct table *table, struct size size)
{
	uint64_t memory = (uint64_t)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
	uint64_t whole = table->kind == RF_STORE_RAM ? memory : table->sectors * SECTOR_BYTES;
	uint64_t bytes = size_in_bytes(size, whole);

	return bytes < ROUNDING ? bytes : bytes - bytes % ROUNDING;
}
