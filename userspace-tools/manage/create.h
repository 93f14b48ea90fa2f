/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * manage/ has the commands that make or change a running cache: create, remove,
 * attach, detach, store, flush, resize, get, set, save and warm. Each reads its
 * options, has admin/ do the work, and prints the result as text or as JSON. The state
 * is all in the kernel, except for the note (admin/live/notes.h) that a command of several
 * steps leaves while it works, so that one that was killed can be run again.
 *
 * This header has the options that create shares with attach, store and set.
 */
#ifndef MANAGE_CREATE_H
#define MANAGE_CREATE_H

#include "admin/recipe.h"
#include "util/options.h"

#define SAY_WHERE "say where to cache: --ram SIZE, --cache DEVICE or --virtual SIZE"

/* The first takes a struct recipe as its target, and the others a struct settings. */
void option_store(const struct cli_option *option, const char *text);
void option_key(const struct cli_option *option, const char *text);
void option_pair(const struct cli_option *option, const char *text);

/* Takes an unsigned int. */
void option_risks(const struct cli_option *option, const char *text);

#define ACCEPT_OPTION(risks) \
	{ "accept", "RISK", "insist, in spite of the risk that a refusal has named; may be repeated", \
	  option_risks, (risks) }

#define STORE_OPTIONS(recipe, modes) \
	{ "ram", "SIZE", "cache in memory: 2G, or 25% of the machine's", option_store, (recipe) }, \
	{ "cache", "DEVICE", "cache on a fast device", option_store, (recipe) }, \
	{ "virtual", "SIZE", \
	  "store nothing, and count what a cache of 2G, or 10% of the origin, would achieve", \
	  option_store, (recipe) }, \
	{ "mode", "MODE", (modes), option_key, &(recipe)->settings }, \
	{ "block-size", "SIZE", "a power of two from 4K (default) to 1M", option_key, \
	  &(recipe)->settings }, \
	{ "memory", "SIZE", "the most RAM to take, which sets line_size (550M for each TiB)", \
	  option_size, &(recipe)->memory }, \
	{ "experts", "LIST", "the policies that compete, as in lru,arc (all)", option_key, \
	  &(recipe)->settings }, \
	{ "set", "KEY=VALUE", "any other key of the table; may be repeated", option_pair, \
	  &(recipe)->settings }, \
	ACCEPT_OPTION(&(recipe)->accepted), \
	{ "force", NULL, "overwrite what the cache device holds", option_flag, &(recipe)->force }

#endif
