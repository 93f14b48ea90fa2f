/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The lines that refetchctl create would give a cache on an SSD, and the RAM that it
 * would print, by the module's own code. @device_bytes is the size of the whole SSD.
 * A line has 2^line_shift blocks.
 */
#ifndef SIM_SSD_MEMORY_H
#define SIM_SSD_MEMORY_H

#include "sim/run/spec.h"

/* The choice of create --memory or, if @memory_bytes is 0, of line_size auto. */
uint32_t ssd_line_shift(const struct cache_spec *cache, uint64_t device_bytes,
			uint64_t memory_bytes);

/* Ends the program if the SSD cannot hold a cache with such lines. */
uint64_t ssd_ram_bytes(const struct cache_spec *cache, uint64_t device_bytes, uint32_t line_shift);

/*
 * The least --memory that gives such lines, in whole MiB if possible and otherwise
 * in KiB. 0 if none does, because shorter lines take no more RAM.
 */
uint64_t ssd_memory_option(const struct cache_spec *cache, uint64_t device_bytes,
			   uint32_t line_shift);

#endif
