// SPDX-License-Identifier: GPL-2.0-only
/* Sizes a cache on an SSD as admin/preflight.c does for create. */
#include <errno.h>
#include <linux/kernel.h>
#include <unistd.h>

#include "cache/sizing.h"
#include "sim/advise/ssd_memory.h"
#include "store/format/disk.h"
#include "util/message.h"
#include "util/units.h"

/* A size that is too small to be formatted can still be studied, as if it were all slots. */
static uint64_t slot_bytes(uint64_t device_bytes)
{
	const struct rf_disk disk = { .name = "the SSD", .sectors = device_bytes >> SECTOR_SHIFT };
	struct rf_geometry geometry;
	struct rf_why why;
	int err = rf_geometry_plan(&geometry, &disk, TRACE_BLOCK_SIZE, &why);

	if (err == -ENOSPC)
		return device_bytes;
	if (err)
		die("an SSD of %s is too large for blocks of 4 KiB, which are all that advise simulates; give a smaller size",
		    format_size(device_bytes).text);
	return (uint64_t)geometry.nr_slots * TRACE_BLOCK_SIZE;
}

static struct rf_sizing sizing_of(const struct cache_spec *cache, uint64_t device_bytes)
{
	return (struct rf_sizing){
		.config = &cache->config,
		.kind = RF_STORE_DEVICE,
		.block_size = TRACE_BLOCK_SIZE,
		.store_bytes = slot_bytes(device_bytes),
		.staging = cache->drive.staging,
		.page_size = getpagesize(),
		.cache_bytes = RF_USUAL_CACHE_BYTES,
		.shard_bytes = RF_USUAL_SHARD_BYTES,
	};
}

uint32_t ssd_line_shift(const struct cache_spec *cache, uint64_t device_bytes,
			uint64_t memory_bytes)
{
	const struct rf_sizing sizing = sizing_of(cache, device_bytes);

	return memory_bytes ? rf_line_shift_within(&sizing, memory_bytes) :
			      rf_line_shift(&sizing, RF_LINE_AUTO);
}

uint64_t ssd_ram_bytes(const struct cache_spec *cache, uint64_t device_bytes, uint32_t line_shift)
{
	struct cache_spec trial = *cache;
	const struct rf_sizing sizing = sizing_of(&trial, device_bytes);
	struct rf_layout layout;
	struct rf_why why;

	trial.config.line_shift = line_shift;
	if (rf_layout_fit(&layout, &sizing, &why))
		die("cannot simulate an SSD of %s: %s", format_size(device_bytes).text, why.text);
	return rf_layout_memory(&layout, &sizing);
}

/* The module keeps a margin of its own, so this bisects between the RAM and twice as much. */
static uint64_t least_memory(const struct cache_spec *cache, uint64_t device_bytes,
			     uint32_t line_shift, uint64_t unit)
{
	uint64_t low = DIV_ROUND_UP(ssd_ram_bytes(cache, device_bytes, line_shift), unit);
	uint64_t high = 2 * low;

	while (low < high) {
		uint64_t middle = (low + high) / 2;

		if (ssd_line_shift(cache, device_bytes, middle * unit) <= line_shift)
			high = middle;
		else
			low = middle + 1;
	}
	return ssd_line_shift(cache, device_bytes, low * unit) == line_shift ? low * unit : 0;
}

uint64_t ssd_memory_option(const struct cache_spec *cache, uint64_t device_bytes,
			   uint32_t line_shift)
{
	return least_memory(cache, device_bytes, line_shift, 1 << 20) ?:
	       least_memory(cache, device_bytes, line_shift, 1 << 10);
}
