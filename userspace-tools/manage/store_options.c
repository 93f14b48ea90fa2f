// SPDX-License-Identifier: GPL-2.0-only
/* Parsers that fill a recipe. */
#include "manage/store_options.h"

#include <string.h>

#include "admin/recipe.h"
#include "util/message.h"

void option_store(const struct cli_option *option, const char *text)
{
	struct recipe *recipe = option->target;

	if (recipe->store)
		usage_error("give only one of --ram, --cache and --virtual");
	recipe->store = text;
	if (!strcmp(option->name, "cache"))
		return;
	recipe->kind = strcmp(option->name, "ram") ? RF_STORE_VIRTUAL : RF_STORE_RAM;
	option_size(&(struct cli_option){ .name = option->name, .target = &recipe->size }, text);
}

void option_key(const struct cli_option *option, const char *text)
{
	reject_usage(settings_set(option->target, option->name, text));
}

void option_pair(const struct cli_option *option, const char *text)
{
	reject_usage(settings_set_pair(option->target, text));
}

void option_risks(const struct cli_option *option, const char *text)
{
	reject_usage(risks_parse(option->target, text));
}
