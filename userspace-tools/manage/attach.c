// SPDX-License-Identifier: GPL-2.0-only
/* refetchctl attach and detach */
#include <stdlib.h>

#include "admin/change/attach.h"
#include "admin/change/erase.h"
#include "admin/live/mapper.h"
#include "admin/live/notes.h"
#include "admin/outcome.h"
#include "admin/recipe.h"
#include "boot/conflicts.h"
#include "manage/create.h"
#include "util/command.h"
#include "util/text.h"

static void find_device(struct cache *device, const char *name)
{
	if (!cache_lookup(device, name))
		die("%s is not a device-mapper device; 'dmsetup ls' lists those, such as VG-LV. Others need 'refetchctl create'",
		    name);
	require_root();
}

static void print_attached(const struct cache *device, const struct table *table, bool done, bool json)
{
	struct json out = { .out = stdout, .compact = true };

	if (!json) {
		print_text("%s: %s %s of RAM\n", device->name,
			   done ? "attached; the cache takes" : "can be attached; the cache needs",
			   format_size(table->memory_bytes).text);
		if (done && table->kind == RF_STORE_VIRTUAL)
			print_text("%s: this is a trial of %s, which stores nothing; see 'refetchctl status %s'\n",
				   device->name, format_size(table->store_bytes).text, device->name);
		return;
	}
	json_begin_object(&out, NULL);
	json_string(&out, "name", device->name);
	json_uint(&out, "memory_bytes", table->memory_bytes);
	json_bool(&out, "attached", done);
	json_end_object(&out);
}

static bool has_every_write(const struct cache *device, struct recipe recipe, const char *tab_path)
{
	char *path = cache_path(device);
	struct tab tab;
	bool complete;

	recipe.origin = path;
	tab_read(&tab, tab_path);
	complete = passes(bare_origin_is_stale(&tab, &recipe));
	tab_destroy(&tab);
	free(path);
	return complete;
}

static int run_attach(int argc, char **argv)
{
	struct recipe recipe = { .kind = RF_STORE_DEVICE, .attach = true };
	const char *tab_path = TAB_PATH;
	bool json = false;
	const struct cli_option options[] = {
		STORE_OPTIONS(&recipe, "writethrough (default), writearound or passthrough"),
		{ "dry-run", NULL, "make every check, and print the RAM needed; change nothing",
		  option_flag, &recipe.dry_run },
		TAB_OPTION(&tab_path),
		JSON_OPTION(&json),
		{ }
	};
	struct cache device;
	struct table table;

	parse_options(argc, argv, options, 1, 1);
	reject_usage(recipe_check_attached(&recipe.settings) ?: recipe_check_store(&recipe));
	require_own_module();
	find_device(&device, argv[0]);
	if (!recipe.store && !device.attached)
		usage_error(SAY_WHERE);
	if (!has_every_write(&device, recipe, tab_path) || attach(&device, &recipe, &table) != ASSEMBLED)
		return EXIT_FAILURE;
	print_attached(&device, &table, !recipe.dry_run, json);
	intent_clear();
	return EXIT_SUCCESS;
}

DEFINE_COMMAND(attach,
	       .operands = "NAME",
	       .summary = "cache a logical volume in place, while it is in use",
	       .description =
	       "NAME is a linear or striped device-mapper device, or a path to one. It keeps its\n"
	       "name, number and UUID, and always has every write. LVM drops the cache when it\n"
	       "rewrites the table; without a store, this attaches the same cache again.\n",
	       .examples = "refetchctl attach /dev/vg/home --virtual 10%\n"
			   "refetchctl attach vg-home --cache /dev/nvme0n1p3\n"
			   "refetchctl attach vg-home\n",
	       .run = run_attach);

static void print_detached(const char *name, bool had_cache, bool json)
{
	struct json out = { .out = stdout, .compact = true };

	if (!json) {
		print_text("%s: %s\n", name, had_cache ? "detached" : "has no cache attached");
		return;
	}
	json_begin_object(&out, NULL);
	json_string(&out, "name", name);
	json_bool(&out, "attached", false);
	json_end_object(&out);
}

static int run_detach(int argc, char **argv)
{
	bool json = false, wipe = false, had_cache;
	const struct cli_option options[] = { WIPE_OPTION(&wipe), JSON_OPTION(&json), { } };
	struct cache device;

	parse_options(argc, argv, options, 1, 1);
	find_device(&device, argv[0]);
	had_cache = device.attached;
	if (!detach(&device, wipe))
		return EXIT_FAILURE;
	print_detached(device.name, had_cache, json);
	if (wipe && !json)
		print_text("%s: its cache device is overwritten with zeroes\n", device.name);
	intent_clear();
	return EXIT_SUCCESS;
}

DEFINE_COMMAND(detach,
	       .operands = "NAME",
	       .summary = "take an attached cache away, while the device is in use",
	       .description = "The device gets its own table back, unless LVM has given it a newer one.\n",
	       .examples = "refetchctl detach vg-home\nrefetchctl detach vg-home --wipe\n",
	       .run = run_detach);
