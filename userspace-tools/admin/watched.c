// SPDX-License-Identifier: GPL-2.0-only
/* Compares what libblkid finds with the regions that the module's own reader finds. */
#include "admin/watched.h"

#include <blkid.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <linux/log2.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "admin/disk.h"
#include "admin/layers.h"
#include "admin/mapper.h"
#include "store/format/partitions.h"
#include "util/system.h"

/* The kernel does not refuse every cycle of devices. */
#define MAX_DEPTH 8

struct origin {
	struct rf_disk disk;
	int fd;
	void *buffer;
	struct rf_partitions regions;
};

/* No write to swap matters after a restart. */
static bool shows_its_use(const char *type)
{
	static const char *const types[] = { "ext2", "ext3", "ext4", "xfs", "btrfs", "swap", "swsuspend", NULL };
	const char *const *known = types;

	while (*known && strcmp(type, *known) != 0)
		known++;
	return *known;
}

static int read_origin(struct rf_disk *disk, enum rf_disk_op op, sector_t sector, void *buffer,
		       u32 sectors)
{
	ssize_t bytes = (ssize_t)sectors * SECTOR_SIZE;

	return pread(((struct origin *)disk)->fd, buffer, bytes, (off_t)sector * SECTOR_SIZE) == bytes ? 0 : -EIO;
}

static bool is_watched(const struct origin *origin, sector_t start)
{
	for (u32 region = 0; region <= origin->regions.count; region++)
		if (rf_region_start(&origin->regions, region) == start)
			return true;
	return false;
}

/* A length of 0 means all the rest. */
static blkid_probe new_probe(int fd, blkid_loff_t start, blkid_loff_t sectors)
{
	blkid_probe probe = blkid_new_probe();

	if (!probe)
		die("out of memory");
	blkid_probe_set_device(probe, fd, start * SECTOR_BYTES, sectors * SECTOR_BYTES);
	return probe;
}

/* Each check returns NULL, or a phrase that can follow "holds". Free it. */
static char *check_region(struct origin *origin, blkid_loff_t start, blkid_loff_t sectors)
{
	blkid_probe probe = new_probe(origin->fd, start, sectors);
	const char *type = NULL;
	char *found = NULL;

	if (!blkid_do_probe(probe))
		blkid_probe_lookup_value(probe, "TYPE", &type, NULL);
	if (!is_watched(origin, start)) {
		found = xasprintf("a logical partition, or more than %d partitions", RF_MAX_PARTITIONS);
	} else if (type && !strcmp(type, "crypto_LUKS")) {
		sector_t payload = rf_luks_payload(&origin->disk, start, origin->buffer);

		if (!payload || !is_watched(origin, payload))
			found = xasprintf("LUKS with a header that cannot be followed, or more than %d partitions and LUKS volumes",
					  RF_MAX_PARTITIONS);
	} else if (type && !shows_its_use(type)) {
		found = xstrdup(type);
	}
	blkid_free_probe(probe);
	return found;
}

static char *check_regions(struct origin *origin)
{
	blkid_probe probe = new_probe(origin->fd, 0, 0);
	blkid_partlist list = blkid_probe_get_partitions(probe);
	char *found = check_region(origin, 0, 0);

	for (int i = 0; list && !found && i < blkid_partlist_numof_partitions(list); i++) {
		blkid_partition partition = blkid_partlist_get_partition(list, i);

		found = check_region(origin, blkid_partition_get_start(partition),
				     blkid_partition_get_size(partition));
	}
	blkid_free_probe(probe);
	return found;
}

static bool starts_watched(const struct origin *origin, dev_t opened, dev_t cached)
{
	bool watched = true;
	struct layers layers;

	layers_of_member(&layers, opened, 0);
	for (const struct layer_extent *extent = layers.extents; extent < layers.extents + layers.count; extent++)
		if (extent->device == cached)
			watched &= !extent->via && is_watched(origin, extent->start / SECTOR_BYTES);
	layers_destroy(&layers);
	return watched;
}

static char *check_opened(const struct origin *origin, dev_t opened, dev_t cached)
{
	char *node = device_node(opened), *name = device_name_of(opened), *found = NULL;
	blkid_probe probe = blkid_new_probe_from_filename(node);
	const char *type = NULL;

	if (probe && !blkid_probe_enable_partitions(probe, 1) && !blkid_do_probe(probe) &&
	    blkid_probe_lookup_value(probe, "TYPE", &type, NULL))
		type = "a partition table";
	if (type && !shows_its_use(type))
		found = xasprintf("%s inside the encrypted %s", type, name);
	else if (!starts_watched(origin, opened, cached))
		found = xasprintf("the encrypted %s, whose start no LUKS header on it gives", name);
	blkid_free_probe(probe);
	free(name);
	free(node);
	return found;
}

static void note_crypt(void *is_crypt, const struct mapper_target *target)
{
	*(bool *)is_crypt |= !strcmp(target->type, "crypt");
}

/* A read of a suspended device would wait for its key. */
static char *check_holders(const struct origin *origin, dev_t device, dev_t cached, unsigned int depth)
{
	char *directory = device_directory(device), *pattern = xasprintf("%s/holders/*", directory);
	glob_t holders = { };
	char *found = NULL;

	glob(pattern, 0, NULL, &holders);
	for (size_t i = 0; !found && depth < MAX_DEPTH && i < holders.gl_pathc; i++) {
		dev_t holder = device_number_in(holders.gl_pathv[i], "dev");
		bool is_crypt = false;
		uint64_t suspended;

		mapper_each_target(holder, note_crypt, &is_crypt);
		read_number(holders.gl_pathv[i], "dm/suspended", &suspended);
		if (!is_crypt)
			found = check_holders(origin, holder, cached, depth + 1);
		else if (!suspended)
			found = check_opened(origin, holder, cached);
	}
	globfree(&holders);
	free(pattern);
	free(directory);
	return found;
}

static char *check_origin(struct origin *origin, const struct cache *cache)
{
	blkid_probe probe = new_probe(origin->fd, 0, 0);
	char *found;

	origin->disk.sectors = blkid_probe_get_sectors(probe);
	origin->disk.logical_shift = ilog2(blkid_probe_get_sectorsize(probe) / SECTOR_BYTES);
	blkid_free_probe(probe);
	origin->buffer = xcalloc(1, RF_BUFFER_BYTES);
	rf_partitions_read(&origin->regions, &origin->disk, origin->buffer);
	found = check_regions(origin);
	if (!found && cache)
		found = check_holders(origin, cache_device(cache), cache_device(cache), 0);
	free(origin->buffer);
	return found;
}

char *unwatched_content(const char *path, const struct cache *cache, const char *durable)
{
	struct origin origin = {
		.disk = { .name = path, .io = read_origin },
		.fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK),
	};
	char *found, *complaint = NULL;

	if (origin.fd < 0)
		return NULL;
	/* The module writes past the page cache, which may hold what an earlier reader saw. */
	posix_fadvise(origin.fd, 0, 0, POSIX_FADV_DONTNEED);
	found = check_origin(&origin, cache);
	close(origin.fd);
	if (found)
		complaint = xasprintf("%s holds %s, whose use without the cache would go unnoticed, so old blocks could be served; do without %s, or cache a device that holds ext4, XFS or Btrfs, with or without LUKS",
				      path, found, durable);
	free(found);
	return complaint;
}
