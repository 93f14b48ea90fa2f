// SPDX-License-Identifier: GPL-2.0-only
/* refetchctl create, and the parsers of the options that fill a recipe. */
#include "manage/create.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "admin/change/assemble.h"
#include "admin/check/hazards.h"
#include "admin/disk.h"
#include "admin/live/notes.h"
#include "admin/offline.h"
#include "admin/outcome.h"
#include "admin/recipe.h"
#include "boot/conflicts.h"
#include "boot/listing.h"
#include "boot/tab.h"
#include "util/command.h"
#include "util/message.h"
#include "util/system.h"
#include "util/text.h"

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

static void print_partitions(const char *name)
{
	struct mapper_device *partitions = NULL;
	struct cache cache;
	size_t count = cache_lookup(&cache, name) ? partitions_list(&cache, &partitions) : 0;

	for (size_t i = 0; i < count; i++)
		print_text("%s: has the partition /dev/mapper/%s\n", name, partitions[i].name);
	free(partitions);
}

static void print_result(const struct recipe *recipe, const struct table *table, bool json)
{
	char *arguments = table_format(table), *path = name_path(recipe->name);
	char *line = xasprintf("0 %" PRIu64 " " TARGET_NAME " %s", table->sectors, arguments);
	struct json out = { .out = stdout };

	if (json) {
		json_begin_object(&out, NULL);
		json_string(&out, "name", recipe->name);
		json_string(&out, "device", path);
		json_string(&out, "table", line);
		json_bool(&out, "read_only", table->read_only);
		json_uint(&out, "memory_bytes", table->memory_bytes);
		json_bool(&out, "created", !recipe->dry_run);
		json_end_object(&out);
	} else if (recipe->dry_run) {
		/* Standard output stays fit for dmsetup. */
		puts(line);
		fprintf(stderr, "the cache needs %s of RAM\n", format_size(table->memory_bytes).text);
	} else {
		print_text("%s: created; use %s in place of %s\n", recipe->name, path, recipe->origin);
		print_text("%s: takes %s of RAM\n", recipe->name, format_size(table->memory_bytes).text);
		print_partitions(recipe->name);
	}
	free(path);
	free(line);
	free(arguments);
}

/* Says what else must be kept away from an origin that is a PV or an md member. */
static void warn_if_member(const char *spec)
{
	char *path = device_path(spec);
	const char *member = member_on(path);

	if (member == lvm_member)
		print_warning("%s holds %s, which LVM will see twice; " MEMBER_WAY_OUT ", or put\n"
			      "global_filter = [ \"r|^" HIDDEN_DIRECTORY "|\" ] under 'devices' in lvm.conf",
			      path, member);
	else if (member)
		print_warning("%s holds %s, which a boot will assemble without the cache; " MEMBER_WAY_OUT ",\n"
			      "or list it in " TAB_PATH " and update the initramfs", path, member);
	free(path);
}

static bool next_boot_is_safe(void *context, const struct table *table)
{
	struct listing *listing = context;
	const struct recipe *recipe = listing->recipe;
	struct tab tab;
	bool complete;

	tab_read(&tab, listing->tab_path);
	complete = passes(bare_origin_is_stale(&tab, recipe));
	tab_destroy(&tab);
	/* Whoever insists has given up the other device's dirty blocks, but not those of the new one. */
	listing->origin_is_complete = (recipe->accepted & RISK_STALE_ORIGIN) &&
				      (recipe->kind != RF_STORE_DEVICE || !survey_dirty_blocks_on(recipe->store));
	return complete && listing_update(listing, table);
}

static unsigned int accepted_by_line(const char *tab_path, const struct recipe *recipe)
{
	char *origin = device_path(recipe->origin);
	const struct tab_entry *entry;
	unsigned int accepted;
	struct tab tab;

	tab_read(&tab, tab_path);
	entry = tab_find(&tab, recipe->name);
	accepted = entry && tab_entry_names_origin(entry, origin) ? tab_entry_accepts(entry) : 0;
	tab_destroy(&tab);
	free(origin);
	return accepted;
}

static bool create_and_list(struct recipe *recipe, struct table *table, const char *tab_path)
{
	struct listing listing = { .tab_path = tab_path, .recipe = recipe };
	bool created;

	recipe->accepted |= accepted_by_line(tab_path, recipe);
	created = assemble(recipe, table, &(struct last_check){ next_boot_is_safe, &listing }) == ASSEMBLED;
	listing_end(&listing, created);
	return created;
}

static int run_create(int argc, char **argv)
{
	struct recipe recipe = { .kind = RF_STORE_DEVICE };
	const char *tab_path = TAB_PATH;
	struct table table;
	bool json = false, no_discard = false;
	const struct cli_option options[] = {
		{ "origin", "DEVICE", "the slow device; it keeps its data", option_string,
		  &recipe.origin },
		STORE_OPTIONS(&recipe, "writethrough (default), writearound, writeback or passthrough"),
		{ "read-only", NULL, "refuse writes", option_flag, &recipe.read_only },
		{ "no-partitions", NULL, "make no devices for the origin's partitions", option_flag,
		  &recipe.no_partitions },
		{ "no-discard", NULL, "do not discard the data area of the cache device", option_flag,
		  &no_discard },
		{ "dry-run", NULL, "make every check, and print the table and the RAM needed; change nothing",
		  option_flag, &recipe.dry_run },
		TAB_OPTION(&tab_path),
		JSON_OPTION(&json),
		{ }
	};

	parse_options(argc, argv, options, 1, 1);
	recipe.name = argv[0];
	recipe.discard = !no_discard;
	if (!recipe.origin)
		usage_error("name the slow device with --origin DEVICE");
	if (!recipe.store)
		usage_error(SAY_WHERE);
	reject_usage(recipe_check(&recipe));
	require_own_module();
	if (!recipe.dry_run)
		require_root();
	if (!create_and_list(&recipe, &table, tab_path))
		return EXIT_FAILURE;
	warn_if_member(recipe.origin);
	print_result(&recipe, &table, json);
	intent_clear();
	return EXIT_SUCCESS;
}

DEFINE_COMMAND(create,
	       .operands = "NAME",
	       .summary = "put a cache in front of a device",
	       .description =
	       "Makes /dev/mapper/NAME. The origin is not reformatted, and must not be in use;\n"
	       "'refetchctl attach' caches a logical volume that is.\n"
	       "The cache lasts until it is removed or the machine stops. One in write-back gets a line\n"
	       "in " TAB_PATH ", and so starts at every boot until it is removed.\n",
	       .examples = "refetchctl create home --origin /dev/sdb1 --ram 2G\n"
			   "refetchctl create db --origin /dev/sdc --cache /dev/nvme0n1p3 --mode writeback\n"
			   "refetchctl create trial --origin /dev/sdb1 --virtual 10%\n",
	       .run = run_create);
