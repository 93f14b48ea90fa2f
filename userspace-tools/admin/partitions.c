// SPDX-License-Identifier: GPL-2.0-only
/* Reads a partition table with libblkid, and maps its entries. */
#include "admin/partitions.h"

#include <blkid.h>
#include <fcntl.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "admin/disk.h"
#include "util/system.h"

static bool add_partition(const struct mapper_device *whole, blkid_partition partition)
{
	int number = blkid_partition_get_partno(partition);
	char *name = xasprintf("%s-part%d", whole->name, number);
	char *uuid = xasprintf("part%d-%s", number, whole->uuid);
	bool added = mapper_map_part(name, uuid, whole, blkid_partition_get_start(partition),
				     blkid_partition_get_size(partition));

	free(uuid);
	free(name);
	return added;
}

static void add_listed(const struct cache *cache, blkid_partlist list)
{
	struct mapper_device whole;

	if (!mapper_describe(cache->kernel_name, &whole))
		return;
	for (int i = 0; i < blkid_partlist_numof_partitions(list); i++) {
		blkid_partition partition = blkid_partlist_get_partition(list, i);

		if (!blkid_partition_is_extended(partition) && !add_partition(&whole, partition))
			print_warning("%s runs without its partition %d; 'fdisk -l /dev/mapper/%s' shows the table",
				      cache->name, blkid_partition_get_partno(partition), whole.name);
	}
}

void partitions_add(const struct cache *cache, dev_t source)
{
	char *node = device_node(source);
	blkid_probe probe = blkid_new_probe_from_filename(node);

	if (probe) {
		int fd = blkid_probe_get_fd(probe);
		blkid_partlist list;

		/* The module writes past the page cache, so that must neither answer nor keep pages. */
		posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
		list = blkid_probe_get_partitions(probe);
		posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
		if (list)
			add_listed(cache, list);
		blkid_free_probe(probe);
	} else {
		print_warning("cannot look for partitions on %s: %m", node);
	}
	free(node);
}

static bool is_partition_of(const struct mapper_device *device, const struct mapper_device *whole)
{
	const char *dash = strchr(device->uuid, '-');

	return !strncmp(device->uuid, "part", strlen("part")) && dash && *whole->uuid &&
	       !strcmp(dash + 1, whole->uuid);
}

static int by_name(const void *a, const void *b)
{
	return strverscmp(((const struct mapper_device *)a)->name,
			  ((const struct mapper_device *)b)->name);
}

size_t partitions_list(const struct cache *cache, struct mapper_device **partitions)
{
	size_t count = mapper_list(partitions), kept = 0;
	struct mapper_device whole;

	if (!mapper_describe(cache->kernel_name, &whole))
		return 0;
	for (size_t i = 0; i < count; i++)
		if (is_partition_of(&(*partitions)[i], &whole))
			(*partitions)[kept++] = (*partitions)[i];
	qsort(*partitions, kept, sizeof(**partitions), by_name);
	return kept;
}

void partitions_mend_nodes(const char *kernel_name)
{
	char *pattern = xasprintf("/dev/mapper/%s-part[0-9]*", kernel_name);
	glob_t nodes = { };

	glob(pattern, GLOB_NOESCAPE, NULL, &nodes);
	for (size_t i = 0; i < nodes.gl_pathc; i++)
		mapper_mend_node(basename(nodes.gl_pathv[i]));
	globfree(&nodes);
	free(pattern);
}
