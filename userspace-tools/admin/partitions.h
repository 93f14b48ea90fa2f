/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The partitions of a cached device. The kernel makes none for device-mapper,
 * so each is a linear device, NAME-partN. Its UUID is the one that kpartx would
 * give it, so kpartx and parted take it for their own, and the reverse.
 */
#ifndef ADMIN_PARTITIONS_H
#define ADMIN_PARTITIONS_H

#include "admin/cache.h"
#include "admin/mapper.h"

/* Adds those that are missing, by the table on @source. A failure is only a warning. */
void partitions_add(const struct cache *cache, dev_t source);

/* In order of name. Free the array. */
size_t partitions_list(const struct cache *cache, struct mapper_device **partitions);

/* Removes the nodes that partitions of @kernel_name have left behind. */
void partitions_mend_nodes(const char *kernel_name);

#endif
