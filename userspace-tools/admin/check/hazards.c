// SPDX-License-Identifier: GPL-2.0-only
/*
 * First finds the signatures of LVM and md, and then content that the fingerprint does not watch.
 * The hazards at the end put those findings together with the layers beneath a device.
 */
#include "admin/check/hazards.h"

#include <blkid.h>
#include <glob.h>
#include <linux/log2.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "admin/check/layers.h"
#include "admin/live/mapper.h"
#include "admin/offline.h"
#include "store/format/evidence.h"
#include "util/system.h"

/* The kernel does not refuse every cycle of devices. */
#define MAX_DEPTH 8

/* 63-refetch.rules has the same list. */
static char *member_types[] = {
	"LVM2_member", "linux_raid_member", "isw_raid_member", "ddf_raid_member", NULL
};

const char lvm_member[] = "an LVM PV", md_member[] = "an md member";

static const char *member_at(int fd, uint64_t start, uint64_t sectors)
{
	char *type = device_type_at(fd, start, sectors, member_types);
	const char *member = NULL;

	if (type)
		member = strcmp(type, member_types[0]) ? md_member : lvm_member;
	free(type);
	return member;
}

static const char *member_in_partitions(int fd)
{
	struct partition *partitions;
	size_t count = device_read_partitions(fd, &partitions);
	const char *found = NULL;

	for (size_t i = 0; i < count && !found; i++)
		found = member_at(fd, partitions[i].start, partitions[i].sectors);
	free(partitions);
	return found;
}

const char *member_on(const char *path)
{
	int fd = device_open_fresh(path);
	const char *found;

	if (fd < 0)
		return NULL;
	found = member_at(fd, 0, 0);
	/* An LV may be the disk of a virtual machine. Nothing maps its partitions on the host. */
	if (!found && !device_is_logical_volume(device_at(path)))
		found = member_in_partitions(fd);
	close(fd);
	return found;
}

/* What libblkid finds on an origin is compared with the regions that the module's own reader finds. */
struct origin {
	struct offline_device device;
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

static bool is_watched(const struct origin *origin, sector_t start)
{
	for (u32 region = 0; region <= origin->regions.count; region++)
		if (rf_region_start(&origin->regions, region) == start)
			return true;
	return false;
}

/* This check and the next few return NULL, or a phrase that can follow "holds". Free it. */
static char *check_region(struct origin *origin, uint64_t start, uint64_t sectors)
{
	char *type = device_type_at(origin->device.fd, start, sectors, NULL), *found = NULL;

	if (!is_watched(origin, start)) {
		found = xasprintf("a logical partition, or more than %d partitions", RF_MAX_PARTITIONS);
	} else if (type && !strcmp(type, "crypto_LUKS")) {
		sector_t payload = rf_luks_payload(&origin->device.disk, start, origin->buffer);

		if (!payload || !is_watched(origin, payload))
			found = xasprintf("LUKS with a header that cannot be followed, or more than %d partitions and LUKS volumes",
					  RF_MAX_PARTITIONS);
	} else if (type && !shows_its_use(type)) {
		found = xstrdup(type);
	}
	free(type);
	return found;
}

static char *check_regions(struct origin *origin)
{
	struct partition *partitions;
	size_t count = device_read_partitions(origin->device.fd, &partitions);
	char *found = check_region(origin, 0, 0);

	for (size_t i = 0; i < count && !found; i++)
		found = check_region(origin, partitions[i].start, partitions[i].sectors);
	free(partitions);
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
	struct rf_disk *disk = &origin->device.disk;
	char *found;

	disk->logical_shift = ilog2(device_sector_bytes(device_at(disk->name)) / SECTOR_BYTES);
	origin->buffer = xcalloc(1, RF_BUFFER_BYTES);
	rf_partitions_read(&origin->regions, disk, origin->buffer);
	found = check_regions(origin);
	if (!found && cache)
		found = check_holders(origin, cache_device(cache), cache_device(cache), 0);
	free(origin->buffer);
	return found;
}

char *unwatched_content(const char *path, const struct cache *cache, const char *durable)
{
	char *found, *complaint = NULL;
	struct origin origin = { };

	if (!offline_open_shared(&origin.device, path))
		return NULL;
	found = check_origin(&origin, cache);
	offline_close(&origin.device);
	if (found)
		complaint = xasprintf("%s holds %s, whose use without the cache would go unnoticed, so old blocks could be served; do without %s, or cache a device that holds ext4, XFS or Btrfs, with or without LUKS",
				      path, found, durable);
	free(found);
	return complaint;
}

char *hazard_of_store(const char *origin, const char *store, unsigned int accepted)
{
	struct layers slow, fast;
	char *cause = NULL;

	layers_of_path(&slow, origin);
	layers_of_path(&fast, store);
	if (slow.encrypted && (!fast.encrypted || fast.exposed))
		cause = xasprintf("%s is encrypted and %s is not, so plaintext would stay on the cache device; cache the device beneath LUKS instead, or put LUKS on the cache device too, or cache in RAM",
				  origin, store);
	layers_destroy(&fast);
	layers_destroy(&slow);
	return risk_complaint(RISK_PLAINTEXT, accepted, cause);
}

static char *check_member(const char *origin, const char *durable)
{
	const char *member = member_on(origin);

	if (!member)
		return NULL;
	return xasprintf("%s holds %s, which could be activated without the cache after a crash; do without %s, or "
			 MEMBER_WAY_OUT, origin, member, durable);
}

static char *check_snapshots(const char *origin)
{
	struct layers layers;
	char *cause = NULL;

	layers_of_path(&layers, origin);
	if (layers.logical_volume)
		cause = xasprintf("in write-back, a snapshot of the logical volume that holds %s would lack the dirty blocks, even synced ones; use writethrough",
				  origin);
	layers_destroy(&layers);
	return cause;
}

char *hazard_of_durability(const char *origin, const struct cache *cache,
			   const struct settings *settings, unsigned int accepted)
{
	const char *durable = settings_durable(settings);
	char *complaint;

	if (!durable)
		return NULL;
	complaint = check_member(origin, durable);
	if (!complaint && settings_writeback(settings))
		complaint = risk_complaint(RISK_SNAPSHOTS, accepted, check_snapshots(origin));
	if (!complaint && !(accepted & RISK_UNWATCHED))
		complaint = risk_complaint(RISK_UNWATCHED, accepted, unwatched_content(origin, cache, durable));
	return complaint;
}

/* Only root can read the table, and only root's change will be taken. */
char *hazard_of_change(const struct cache *cache, const struct settings *settings, unsigned int accepted)
{
	char *origin, *complaint;
	struct table table;

	if (!mapper_find_table(cache->kernel_name, &table))
		return NULL;
	origin = device_usable_name(device_number(table.origin));
	complaint = hazard_of_durability(origin, cache, settings, accepted);
	free(origin);
	return complaint;
}

char *hazard_of_attaching(const char *path, dev_t device, unsigned int accepted)
{
	char *directory = device_directory(device), *cause = NULL;
	uint64_t bytes;

	if (read_number(directory, "queue/atomic_write_unit_max_bytes", &bytes) && bytes)
		cause = xasprintf("%s takes atomic writes and a cached device does not, so a program that uses RWF_ATOMIC would begin to fail; make sure that none does",
				  path);
	free(directory);
	return risk_complaint(RISK_ATOMIC_WRITES, accepted, cause);
}
