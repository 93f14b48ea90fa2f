// SPDX-License-Identifier: GPL-2.0-only
/*
 * refetchctl abandon: gives up what a cache device holds, dirty blocks included.
 * That is one update of the superblocks, so it happens wholly or not at all.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include "admin/change/erase.h"
#include "admin/offline.h"
#include "util/command.h"
#include "util/message.h"
#include "util/options.h"
#include "util/text.h"
#include "util/units.h"

/* Whether the dirty blocks could be counted. A damaged log is no obstacle to giving it up. */
static bool read_cache(struct rf_volume *volume)
{
	struct rf_why why;
	int err = rf_super_read(&volume->super, volume->disk, true, volume->buffer, &why);

	if (!volume->super.good_copies && (!err || err == -EEXIST))
		die("%s is not a cache; name the cache device, not the origin", volume->disk->name);
	if (err == -EEXIST)
		offline_name_foreign_data(volume, &why);
	if (err)
		die("%s", why.text);
	err = rf_volume_read(volume, &why);
	if (err && (err != -EUCLEAN || !volume->super.good_copies))
		die("%s", why.text);
	return !err;
}

static void print_json(const struct rf_volume *volume, bool counted)
{
	struct json json = { .out = stdout };

	json_begin_object(&json, NULL);
	json_string(&json, "device", volume->disk->name);
	if (counted)
		json_uint(&json, "abandoned_blocks", volume->census.nr_dirty);
	else
		json_string(&json, "abandoned_blocks", NULL);
	json_end_object(&json);
}

static void print_result(const struct rf_volume *volume, bool counted)
{
	u32 count = volume->census.nr_dirty;
	const char *name = volume->disk->name;

	if (!counted)
		printf("gave up the damaged log of %s; its origin may lack writes, so check the file system\n",
		       name);
	else if (count)
		printf("gave up %s dirty blocks (%s) on %s; its origin lacks them, so check the file system\n",
		       format_count(count).text,
		       format_size((u64)count << volume->super.geometry.block_shift).text, name);
	else
		printf("%s held no dirty blocks, and is now free for any origin\n", name);
}

static int run_abandon(int argc, char **argv)
{
	bool json = false, wipe = false, counted;
	const struct cli_option options[] = {
		WIPE_OPTION(&wipe),
		{ "json", NULL, "print JSON", option_flag, &json },
		{ }
	};
	struct offline_device cache;
	struct rf_volume volume;
	int err;

	parse_options(argc, argv, options, 1, 1);
	if (wipe)
		need_wipeable(argv[0]);
	offline_open_volume(&volume, &cache, argv[0], O_RDWR);
	counted = read_cache(&volume);
	err = rf_volume_abandon(&volume);
	if (err)
		die("%s cannot be written: %s; check the device, and run this again", argv[0],
		    strerror(-err));
	if (json)
		print_json(&volume, counted);
	else
		print_result(&volume, counted);
	offline_close_volume(&volume, &cache);
	return !wipe || erase_device(argv[0]) ? EXIT_SUCCESS : EXIT_FAILURE;
}

DEFINE_COMMAND(abandon,
	.operands = "CACHE",
	.summary = "give up the dirty blocks of a cache device for good, and free it for any origin",
	.description =
		"For when the origin is dead, or has been written without the cache. This cannot\n"
		"be undone: 'refetchctl check' counts the blocks first, and 'recover' keeps them.\n",
	.examples = "refetchctl abandon /dev/nvme0n1p3\n",
	.run = run_abandon);
