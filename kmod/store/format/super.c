// SPDX-License-Identifier: GPL-2.0-only
/*
 * The two superblocks, and the guards around a cache.
 *
 * Every update writes both superblocks, one after the other, and nothing relies on
 * it until both are durable. So either copy alone is always enough: losing one
 * never takes the cache back to before a flushed write.
 *
 * The guards are the first and the last MiB. File systems, volume managers and
 * partition tables all write to one of them, and a cache keeps both zero. That tells
 * a blank device from a used one, and it also shows when a former cache was given to
 * something that left a superblock standing. So any byte that is not zero is enough
 * to refuse, and no signature need be known here. refetchctl asks libblkid what the
 * data is.
 */

#include <asm/byteorder.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/string.h>

#include "store/format/super.h"

static bool all_zero(const u8 *bytes, size_t length)
{
	return !bytes[0] && !memcmp(bytes, bytes + 1, length - 1);
}

static void hide_supers(u8 *buffer, unsigned int own_supers)
{
	for (size_t i = 0; i < RF_NR_SUPERS; i++)
		if (own_supers & (1U << i))
			memset(buffer + i * RF_FRAME_SECTORS * SECTOR_SIZE, 0, SECTOR_SIZE);
}

static int check_range(struct rf_disk *disk, sector_t start, sector_t end,
		       unsigned int own_supers, void *buffer, struct rf_why *why)
{
	for (sector_t at = start; at < end; at += RF_BUFFER_SECTORS) {
		u32 sectors = min_t(u64, end - at, RF_BUFFER_SECTORS);
		int err = rf_disk_read(disk, at, buffer, sectors, why);

		if (err)
			return err;
		if (!at)
			hide_supers(buffer, own_supers);
		if (!all_zero(buffer, (size_t)sectors * SECTOR_SIZE))
			return rf_refuse(why, -EEXIST,
					 "%s holds other data in its %s MiB; " RF_GUARD_WAY_OUT,
					 disk->name, start ? "last" : "first");
	}
	return 0;
}

/*
 * Refuses with -EEXIST unless the first MiB is zero. The superblocks whose bits
 * are set in @own_supers do not count.
 */
static int check_first_guard(struct rf_disk *disk, unsigned int own_supers, void *buffer,
			     struct rf_why *why)
{
	return check_range(disk, 0, min_t(u64, disk->sectors, RF_GUARD_SECTORS), own_supers,
			   buffer, why);
}

/* The same for the last MiB of the first @device_sectors. */
static int check_last_guard(struct rf_disk *disk, sector_t device_sectors, void *buffer,
			    struct rf_why *why)
{
	if (device_sectors <= RF_GUARD_SECTORS)
		return 0;
	return check_range(disk, rf_last_guard(device_sectors), device_sectors, 0, buffer, why);
}

int rf_guard_zero_last(struct rf_disk *disk, sector_t device_sectors, void *buffer)
{
	sector_t at = rf_last_guard(device_sectors);
	int err = 0;

	memset(buffer, 0, RF_BUFFER_BYTES);
	for (; !err && at < device_sectors; at += RF_BUFFER_SECTORS)
		err = disk->io(disk, RF_DISK_WRITE, at, buffer,
			       min_t(u64, device_sectors - at, RF_BUFFER_SECTORS));
	return err;
}

static sector_t copy_sector(unsigned int copy)
{
	return (sector_t)copy * RF_FRAME_SECTORS;
}

static u32 super_checksum(const struct rf_disk_super *raw, unsigned int copy)
{
	return rf_checksum(raw->uuid, 0, copy_sector(copy), raw);
}

static void encode(struct rf_disk_super *raw, const struct rf_super *super, unsigned int copy)
{
	const struct rf_geometry *geometry = &super->geometry;

	raw->version = cpu_to_le32(super->version);
	memcpy(raw->magic, RF_MAGIC, RF_MAGIC_SIZE);
	memcpy(raw->uuid, super->uuid, RF_UUID_SIZE);
	raw->sequence = cpu_to_le64(super->sequence);
	raw->generation = cpu_to_le64(super->generation);
	raw->device_sectors = cpu_to_le64(geometry->device_sectors);
	raw->data_start = cpu_to_le64(geometry->data_start);
	raw->origin_sectors = cpu_to_le64(super->origin_sectors);
	raw->area_sectors = cpu_to_le32(geometry->area_sectors);
	raw->nr_slots = cpu_to_le32(geometry->nr_slots);
	raw->block_size = cpu_to_le32(1U << geometry->block_shift);
	raw->state = cpu_to_le32((super->clean ? RF_STATE_CLEAN : 0) |
				 (super->has_log ? RF_STATE_LOG : 0) |
				 (super->restorable && super->version > 1 ? RF_STATE_RESTORABLE : 0));
	raw->line_shift = geometry->line_shift;
	memcpy(raw->origin_id, super->origin_id, RF_ORIGIN_ID_SIZE);
	rf_evidence_encode(raw, &super->evidence);
	raw->crc = cpu_to_le32(super_checksum(raw, copy));
}

static bool decode(struct rf_super *super, const struct rf_disk_super *raw)
{
	struct rf_geometry *geometry = &super->geometry;
	u32 block_size = le32_to_cpu(raw->block_size);
	u32 state = le32_to_cpu(raw->state);
	bool first_version = le32_to_cpu(raw->version) == 1;
	u32 known = RF_STATE_CLEAN | RF_STATE_LOG | (first_version ? 0 : RF_STATE_RESTORABLE);

	if (!raw->version || !rf_block_size_valid(block_size) || state & ~known ||
	    raw->origin_id[RF_ORIGIN_ID_SIZE - 1])
		return false;
	memcpy(super->uuid, raw->uuid, RF_UUID_SIZE);
	memcpy(super->origin_id, raw->origin_id, RF_ORIGIN_ID_SIZE);
	super->sequence = le64_to_cpu(raw->sequence);
	super->generation = le64_to_cpu(raw->generation);
	super->origin_sectors = le64_to_cpu(raw->origin_sectors);
	super->clean = state & RF_STATE_CLEAN;
	super->has_log = state & RF_STATE_LOG;
	super->restorable = state & (first_version ? RF_STATE_CLEAN : RF_STATE_RESTORABLE);
	super->version = le32_to_cpu(raw->version);
	geometry->line_shift = first_version ? 0 : raw->line_shift;
	geometry->device_sectors = le64_to_cpu(raw->device_sectors);
	geometry->data_start = le64_to_cpu(raw->data_start);
	geometry->area_sectors = le32_to_cpu(raw->area_sectors);
	geometry->nr_slots = le32_to_cpu(raw->nr_slots);
	geometry->block_shift = ilog2(block_size);
	return rf_geometry_valid(geometry) && super->sequence <= S64_MAX &&
	       rf_evidence_decode(&super->evidence, raw);
}

static bool has_magic(const struct rf_disk_super *raw)
{
	return !memcmp(raw->magic, RF_MAGIC, RF_MAGIC_SIZE);
}

static bool is_good(const struct rf_disk_super *raw, unsigned int copy)
{
	return has_magic(raw) && le32_to_cpu(raw->crc) == super_checksum(raw, copy);
}

/*
 * A damaged copy still shows the magic or the other copy's UUID. Partitioning tools
 * keep those too, as if they were boot code, but they sign the sector's end.
 */
static bool is_ours(const struct rf_disk_super *raw, const struct rf_disk_super *other)
{
	if (!memcmp(raw->padding + sizeof(raw->padding) - 2, "\x55\xaa", 2))
		return false;
	return has_magic(raw) ||
	       (has_magic(other) && !memcmp(raw->uuid, other->uuid, RF_UUID_SIZE));
}

static int check_version(const struct rf_disk_super *raw, const struct rf_disk *disk,
			 struct rf_why *why)
{
	if (le32_to_cpu(raw->version) > RF_FORMAT_VERSION)
		return rf_refuse(why, -EOPNOTSUPP,
				 "%s has format version %u, which is newer than version %u; use a later dm-refetch",
				 disk->name, le32_to_cpu(raw->version), RF_FORMAT_VERSION);
	if (raw->required_features)
		return rf_refuse(why, -EOPNOTSUPP,
				 "%s needs features %#llx of a newer format; use a later dm-refetch",
				 disk->name, (u64)le64_to_cpu(raw->required_features));
	return 0;
}

static int refuse_damaged(const struct rf_disk *disk, const char *cause, struct rf_why *why)
{
	return rf_refuse(why, -EUCLEAN,
			 "%s has damaged metadata: %s; to give up any dirty blocks, zero its first and last MiB",
			 disk->name, cause);
}

/* Decodes the newest good copy, if there is one. */
static int choose(struct rf_super *super, const struct rf_disk_super *const raw[],
		  const struct rf_disk *disk, struct rf_why *why)
{
	const struct rf_disk_super *best = NULL;

	for (unsigned int copy = 0; copy < RF_NR_SUPERS; copy++) {
		int err;

		if (!is_good(raw[copy], copy))
			continue;
		err = check_version(raw[copy], disk, why);
		if (err)
			return err;
		if (best && memcmp(best->uuid, raw[copy]->uuid, RF_UUID_SIZE) != 0)
			return refuse_damaged(disk, "its superblocks are of two caches", why);
		super->good_copies++;
		if (!best || le64_to_cpu(raw[copy]->sequence) >= le64_to_cpu(best->sequence)) {
			best = raw[copy];
			super->first_copy = !copy;
		}
	}
	if (best && !decode(super, best))
		return refuse_damaged(disk, "its superblock holds impossible values", why);
	return 0;
}

static int read_copies(struct rf_super *super, struct rf_disk *disk, unsigned int *own,
		       u8 *buffer, struct rf_why *why)
{
	const struct rf_disk_super *const raw[RF_NR_SUPERS] = {
		(const void *)buffer, (const void *)(buffer + copy_sector(1) * SECTOR_SIZE)
	};
	int err;

	memset(buffer, 0, RF_BUFFER_BYTES);
	err = rf_disk_read(disk, 0, buffer, min_t(u64, disk->sectors, copy_sector(RF_NR_SUPERS)),
			   why);
	if (err)
		return err;
	*own = is_ours(raw[0], raw[1]) | is_ours(raw[1], raw[0]) << 1;
	return choose(super, raw, disk, why);
}

int rf_super_read(struct rf_super *super, struct rf_disk *disk, bool guarded, void *buffer,
		  struct rf_why *why)
{
	sector_t sectors = disk->sectors;
	unsigned int own;
	int err;

	memset(super, 0, sizeof(*super));
	err = read_copies(super, disk, &own, buffer, why);
	guarded |= !super->good_copies;
	if (!err && guarded)
		err = check_first_guard(disk, own, buffer, why);
	if (err)
		return err;
	if (own && !super->good_copies)
		return refuse_damaged(disk, "neither superblock passes its checksum", why);
	if (super->good_copies)
		sectors = super->geometry.device_sectors;
	if (sectors > disk->sectors)
		return rf_refuse(why, -EUCLEAN,
				 "%s is truncated: it has %llu sectors, and its cache has %llu; restore its size, or zero its first and last MiB to give up any dirty blocks",
				 disk->name, disk->sectors, sectors);
	return guarded ? check_last_guard(disk, sectors, buffer, why) : 0;
}

int rf_super_write(struct rf_super *super, struct rf_disk *disk, void *buffer)
{
	super->sequence++;
	for (unsigned int i = 0; i < RF_NR_SUPERS; i++) {
		unsigned int copy = i ^ super->first_copy;
		int err;

		memset(buffer, 0, (size_t)RF_FRAME_SECTORS * SECTOR_SIZE);
		encode(buffer, super, copy);
		err = disk->io(disk, RF_DISK_COMMIT, copy_sector(copy), buffer, RF_FRAME_SECTORS);
		if (err) {
			super->first_copy = copy;
			return err;
		}
	}
	super->good_copies = RF_NR_SUPERS;
	return 0;
}
