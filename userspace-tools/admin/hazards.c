// SPDX-License-Identifier: GPL-2.0-only
/* A layer beneath the origin sees neither what the cache device keeps nor what is still dirty. */
#include "admin/hazards.h"

#include <stdlib.h>

#include "admin/disk.h"
#include "admin/layers.h"
#include "admin/mapper.h"
#include "admin/member.h"
#include "admin/watched.h"
#include "util/system.h"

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
