// SPDX-License-Identifier: GPL-2.0-only
/* A layer beneath the origin sees neither what the cache device keeps nor what is still dirty. */
#include "admin/hazards.h"

#include <stdlib.h>

#include "admin/disk.h"
#include "admin/layers.h"
#include "admin/mapper.h"
#include "util/message.h"

static void warn_of_plaintext(const char *origin, const char *store)
{
	struct layers slow, fast;

	layers_of_path(&slow, origin);
	layers_of_path(&fast, store);
	if (slow.encrypted && !fast.encrypted)
		print_warning("%s is encrypted and %s is not, so plaintext stays on the cache device; cache the device beneath LUKS instead, or encrypt the cache device too (see stacks.md in the manual)",
			      origin, store);
	layers_destroy(&fast);
	layers_destroy(&slow);
}

static void warn_of_volume(const char *origin)
{
	struct layers layers;

	layers_of_path(&layers, origin);
	if (layers.logical_volume)
		print_warning("in write-back, a snapshot of the logical volume that holds %s lacks the dirty blocks, even synced ones; freeze the file system and run 'refetchctl flush' before each snapshot (see stacks.md in the manual)",
			      origin);
	layers_destroy(&layers);
}

void warn_of_hazards(const struct table *table, const char *origin, const char *store)
{
	warn_of_plaintext(origin, store);
	if (settings_writeback(&table->settings))
		warn_of_volume(origin);
}

void warn_of_snapshots(const struct cache *cache)
{
	struct table table;
	char *origin;

	if (!mapper_find_table(cache->kernel_name, &table))
		return;
	origin = device_name(table.origin);
	warn_of_volume(origin);
	free(origin);
}
