// SPDX-License-Identifier: GPL-2.0-only
/*
 * offline/ has the commands for a cache device that is not in use: check, recover
 * and abandon. They need no module, because they run its own code for the metadata
 * (kmod/store/format/volume.h) on a block device or on an image of one. Each holds
 * its devices exclusively, and writes nothing to one that it refuses.
 *
 * This file is refetchctl check, which says what a device holds. It never writes.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <uuid.h>

#include "admin/offline.h"
#include "base/fixed.h"
#include "offline/verify.h"
#include "util/command.h"
#include "util/message.h"
#include "util/options.h"
#include "util/system.h"
#include "util/text.h"
#include "util/units.h"

static const char *state_name(int err)
{
	switch (err) {
	case 0:
		return "ok";
	case -ENODATA:
		return "blank";
	case -EEXIST:
		return "foreign";
	case -EOPNOTSUPP:
		return "newer";
	case -EUCLEAN:
	case -EILSEQ:
		return "damaged";
	default:
		return "unreadable";
	}
}

static void write_facts(struct json *json, const struct rf_volume *volume,
			const struct verdict *verdict)
{
	const struct rf_saved_weights *weights = &volume->census.weights;
	const struct rf_super *super = &volume->super;
	char uuid[UUID_STR_LEN];

	uuid_unparse_lower(super->uuid, uuid);
	json_uint(json, "version", super->version);
	json_string(json, "uuid", uuid);
	json_uint(json, "good_superblocks", super->good_copies);
	json_string(json, "origin_id", super->origin_id[0] ? super->origin_id : NULL);
	json_uint(json, "origin_sectors", super->origin_sectors);
	json_uint(json, "block_size", 1U << super->geometry.block_shift);
	json_uint(json, "line_size", rf_geometry_line_size(&super->geometry));
	json_uint(json, "slots", super->geometry.nr_slots);
	json_uint(json, "data_start_sector", super->geometry.data_start);
	json_uint(json, "sums_start_sector", rf_geometry_sums_start(&super->geometry));
	json_bool(json, "clean_shutdown", super->clean);
	json_bool(json, "fingerprint", super->evidence.fingerprint.present);
	json_bool(json, "replaced", super->evidence.replaced);
	json_uint(json, "dirty_blocks", volume->census.nr_dirty);
	json_uint(json, "clean_blocks", volume->census.nr_clean);
	json_uint(json, "unsummed_blocks", verdict->unsummed);
	json_uint(json, "checksum_errors", (u64)verdict->bad_dirty + verdict->bad_clean);
	json_uint(json, "bad_dirty_blocks", verdict->bad_dirty);
	json_uint(json, "log_start_sector", rf_log_sector(&volume->log, 0));
	json_uint(json, "log_sectors", volume->log.end);
	json_begin_object(json, "weights");
	for (unsigned int i = 0; i < weights->count; i++)
		json_double(json, weights->experts[i].name,
			    (double)weights->experts[i].weight / (double)RF_ONE);
	json_end_object(json);
}

static void print_json(const struct rf_volume *volume, const struct verdict *verdict, int err,
		       const struct rf_why *why)
{
	struct json json = { .out = stdout };

	json_begin_object(&json, NULL);
	json_string(&json, "device", volume->disk->name);
	json_string(&json, "state", state_name(err));
	if (err)
		json_string(&json, "error", why->text);
	if (!err || err == -EILSEQ)
		write_facts(&json, volume, verdict);
	json_end_object(&json);
}

static void print_blocks(const char *label, u32 count, const struct rf_geometry *geometry)
{
	printf("%-14s%s (%s)\n", label, format_count(count).text,
	       format_size((u64)count << geometry->block_shift).text);
}

static void print_text(struct rf_volume *volume, const struct verdict *verdict)
{
	struct rf_super *super = &volume->super;
	char uuid[UUID_STR_LEN];

	make_printable(super->origin_id);
	uuid_unparse_lower(super->uuid, uuid);
	printf("format        version %u, uuid %s\n", super->version, uuid);
	printf("origin        %s, %s\n", super->origin_id[0] ? super->origin_id : "no origin_id",
	       format_size(super->origin_sectors << SECTOR_SHIFT).text);
	printf("shutdown      %s\n", super->clean ? "clean" : "not clean");
	printf("block size    %s\n", format_size(1U << super->geometry.block_shift).text);
	printf("line size     %s\n", format_size(rf_geometry_line_size(&super->geometry)).text);
	print_blocks("slots", super->geometry.nr_slots, &super->geometry);
	print_blocks("clean blocks", volume->census.nr_clean, &super->geometry);
	print_blocks("dirty blocks", volume->census.nr_dirty, &super->geometry);
	if (verdict->unsummed)
		print_blocks("no checksum", verdict->unsummed, &super->geometry);
	if (volume->census.nr_dirty && super->evidence.replaced)
		puts("\nThe metadata is sound, but another table has served the origin without the dirty\n"
		     "blocks. Keep them with refetchctl recover --force, or give them up with\n"
		     "refetchctl abandon.");
	else if (volume->census.nr_dirty)
		puts("\nThe metadata is sound, but the origin lacks the dirty blocks. Before using it\n"
		     "alone, write them to it with refetchctl recover.");
	else
		puts("\nThe metadata is sound, and no block is waiting to be written to the origin.");
}

static int check_blocks(struct rf_volume *volume, struct verdict *verdict, struct rf_why *why)
{
	int err = verify_blocks(volume, verdict, why);

	if (err || !(verdict->bad_dirty || verdict->bad_clean))
		return err;
	return rf_refuse(why, -EILSEQ,
			 "%u dirty and %u clean blocks on %s fail their checksums, so replace the device; %s",
			 verdict->bad_dirty, verdict->bad_clean, volume->disk->name,
			 verdict->bad_dirty ?
				 "refetchctl recover --salvage writes the other dirty blocks to the origin" :
				 "the origin has those blocks, and nothing is lost");
}

static int run_check(int argc, char **argv)
{
	bool json = false;
	const struct cli_option options[] = {
		{ "json", NULL, "print JSON, for a device that is not sound too", option_flag, &json },
		{ }
	};
	struct verdict verdict = { };
	struct offline_device cache;
	struct rf_volume volume;
	struct rf_why why;
	int err;

	parse_options(argc, argv, options, 1, 1);
	offline_open_volume(&volume, &cache, argv[0], O_RDONLY);
	err = rf_volume_read(&volume, &why);
	if (err == -EEXIST)
		offline_name_foreign_data(&volume, &why);
	if (!err && !volume.super.good_copies)
		err = rf_refuse(&why, -ENODATA, "%s is blank: it holds no cache", argv[0]);
	if (!err)
		err = check_blocks(&volume, &verdict, &why);

	if (json)
		print_json(&volume, &verdict, err, &why);
	else if (err)
		print_error("%s", why.text);
	else
		print_text(&volume, &verdict);
	if (!err && volume.super.good_copies < RF_NR_SUPERS)
		print_warning("%s has a damaged superblock; the other is enough, and the next use mends it",
			      argv[0]);
	offline_close_volume(&volume, &cache);
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}

DEFINE_COMMAND(check,
	.operands = "CACHE",
	.summary = "check a cache device that is not in use, and count its dirty blocks",
	.description =
		"Reads all metadata of CACHE, a block device or an image, and verifies the\n"
		"checksum of each dirty and saved block. It writes nothing, and needs no module.\n"
		"Exits with 0 if CACHE holds a sound cache, dirty or not.\n",
	.examples =
		"refetchctl check /dev/nvme0n1p3\n"
		"refetchctl check --json /dev/nvme0n1p3\n",
	.run = run_check);
