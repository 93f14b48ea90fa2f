// SPDX-License-Identifier: GPL-2.0-only
/*
 * The two ways to part a cache device from its dirty blocks. refetchctl recover writes them to
 * the origin, once that is known to be theirs. refetchctl abandon gives them up.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "admin/change/erase.h"
#include "admin/check/overlap.h"
#include "admin/name.h"
#include "admin/offline.h"
#include "admin/outcome.h"
#include "util/command.h"
#include "util/message.h"
#include "util/options.h"
#include "util/text.h"
#include "util/units.h"

#define FORCE_HINT "if it is the right origin all the same, use --force"

static void read_cache(struct rf_volume *volume)
{
	const char *name = volume->disk->name;
	struct rf_why why;
	int err = rf_volume_read(volume, &why);

	if (!volume->super.good_copies && (!err || err == -EEXIST))
		die("%s is not a cache; name the cache, then its origin", name);
	if (err == -EEXIST)
		die("%s was a cache, but something else has written to it since; if that cannot have reached its slots, use --salvage --force",
		    name);
	if (err)
		die("%s", why.text);
}

static void verify_origin(const struct rf_super *super, const struct offline_device *origin)
{
	const char *name = origin->disk.name;
	char *id;

	/* Where nothing else shows which disk is meant, its size has to. */
	if (origin->disk.sectors < super->origin_sectors ||
	    (origin->disk.sectors > super->origin_sectors && !identity_is_derived(super->origin_id) &&
	     !super->evidence.fingerprint.present))
		die("%s has %llu sectors, and the cache's origin had %llu; " FORCE_HINT, name,
		    origin->disk.sectors, super->origin_sectors);
	if (!identity_is_derived(super->origin_id)) {
		print_warning("taking %s for the origin: nothing on a device shows the origin_id '%s'",
			      name, super->origin_id);
		return;
	}
	id = S_ISBLK(origin->stat.st_mode) ? identity_of(origin->stat.st_rdev) : NULL;
	if (!id || strcmp(id, super->origin_id) != 0)
		die("the dirty blocks belong to %s, and %s is %s; " FORCE_HINT, super->origin_id,
		    name, id ? id : "not known by any such name");
	free(id);
}

static void write_recovered(const struct rf_census *found, const char *cache, const char *origin)
{
	struct json json = { .out = stdout };

	json_begin_object(&json, NULL);
	json_string(&json, "device", cache);
	json_string(&json, "origin", origin);
	json_uint(&json, "written_blocks", found->nr_dirty);
	json_uint(&json, "checksum_errors", found->nr_rotten);
	json_uint(&json, "mended_sectors", found->mended);
	json_uint(&json, "lost_sectors", found->lost);
	json_end_object(&json);
}

static int recover(struct rf_volume *volume, struct offline_device *origin, bool force, bool json)
{
	struct rf_census found = volume->census;
	const char *cache = volume->disk->name;
	bool needed = found.nr_dirty || found.mended || found.lost;
	char *complaint;

	if (needed && !force)
		verify_origin(&volume->super, origin);
	complaint = force ? NULL : offline_origin_complaint(volume, origin);
	if (complaint) {
		print_error("%s", complaint);
		free(complaint);
		return EXIT_FAILURE;
	}
	/* Saved clean blocks would be stale once the origin had been used alone. */
	if (needed || found.nr_clean)
		recovery_write_back(volume, origin);
	found.nr_rotten = volume->census.nr_rotten;
	found.nr_dirty -= found.nr_rotten;
	if (json)
		write_recovered(&found, cache, origin->disk.name);
	else if (needed)
		printf("wrote %s dirty blocks (%s) to %s, which no longer needs %s\n",
		       format_count(found.nr_dirty).text,
		       format_size((u64)found.nr_dirty << volume->super.geometry.block_shift).text,
		       origin->disk.name, cache);
	else if (found.nr_clean)
		printf("%s holds no dirty blocks; dropped its %s clean ones, so that %s can be used alone\n",
		       cache, format_count(found.nr_clean).text, origin->disk.name);
	else
		printf("%s holds no dirty blocks; nothing was written\n", cache);
	if (found.mended)
		print_warning("mended a flipped bit in %u of the sectors of %s", found.mended, cache);
	if (found.nr_rotten)
		print_error("gave up %u dirty blocks that fail their checksums, so %s lacks writes; check its file system",
			    found.nr_rotten, origin->disk.name);
	if (found.lost)
		print_error("gave up the mappings in the first %u sectors of the log, so %s may lack writes; check its file system",
			    found.lost, origin->disk.name);
	return found.nr_rotten || found.lost ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int run_recover(int argc, char **argv)
{
	bool force = false, salvage = false, json = false, wipe = false;
	const struct cli_option options[] = {
		{ "force", NULL, "trust ORIGIN although it was written without the cache, or its size or origin_id is not the recorded one; with --salvage, also overlook foreign data on CACHE",
		  option_flag, &force },
		{ "salvage", NULL, "mend single flipped bits in the log; after worse damage, or if blocks fail their checksums, write back what is certain and give up the rest for good",
		  option_flag, &salvage },
		WIPE_OPTION(&wipe),
		JSON_OPTION(&json),
		{ }
	};
	struct offline_device cache, origin;
	struct rf_volume volume;
	int status;

	parse_options(argc, argv, options, 2, 2);
	if (wipe)
		need_wipeable(argv[0]);
	if (offline_same(argv[0], argv[1]))
		die("%s and %s are one device; name the cache, then its origin", argv[0], argv[1]);
	if (!may_write_both(argv[1], argv[0]))
		return EXIT_FAILURE;
	offline_open_volume(&volume, &cache, argv[0], O_RDWR);
	volume.salvage = salvage;
	volume.unguarded = salvage && force;
	read_cache(&volume);
	offline_open(&origin, argv[1], O_RDWR);
	status = recover(&volume, &origin, force, json);
	offline_close(&origin);
	offline_close_volume(&volume, &cache);
	return wipe && status == EXIT_SUCCESS && !erase_store(argv[0]) ? EXIT_FAILURE : status;
}

DEFINE_COMMAND(recover,
	.operands = "CACHE ORIGIN",
	.summary = "write the dirty blocks of a cache device to its origin, with no module",
	.description =
		"Afterwards ORIGIN has all the data and can be used alone. Neither device may be\n"
		"in use, and either may be an image. If it is interrupted, run it again.\n",
	.examples = "refetchctl recover /dev/nvme0n1p3 /dev/sdb\n",
	.run = run_recover);

/* Whether the dirty blocks could be counted. A damaged log is no obstacle to giving it up. */
static bool count_dirty(struct rf_volume *volume)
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

static void write_abandoned(const struct rf_volume *volume, bool counted)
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

static void print_abandoned(const struct rf_volume *volume, bool counted)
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

/* This is one update of the superblocks, so it happens wholly or not at all. */
static int run_abandon(int argc, char **argv)
{
	bool json = false, wipe = false, counted;
	const struct cli_option options[] = {
		WIPE_OPTION(&wipe),
		JSON_OPTION(&json),
		{ }
	};
	struct offline_device cache;
	struct rf_volume volume;
	int err;

	parse_options(argc, argv, options, 1, 1);
	if (wipe)
		need_wipeable(argv[0]);
	offline_open_volume(&volume, &cache, argv[0], O_RDWR);
	counted = count_dirty(&volume);
	err = rf_volume_abandon(&volume);
	if (err)
		die("%s cannot be written: %s; check the device, and run this again", argv[0],
		    strerror(-err));
	if (json)
		write_abandoned(&volume, counted);
	else
		print_abandoned(&volume, counted);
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
