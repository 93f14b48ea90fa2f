/* SPDX-License-Identifier: GPL-2.0-only */
/* Watching the origin: its counters, its errors, its cost, and whether it is idle. */
#ifndef RF_TARGET_ORIGIN_H
#define RF_TARGET_ORIGIN_H

#include <linux/bio.h>

struct rf_cache;

/* Of callers' I/O alone. Hits never touch it. */
struct rf_origin_load {
	atomic_t in_flight;
	unsigned long last_end; /* jiffies */
};

/* One bio on its way to the origin. */
struct rf_origin_io {
	u64 start_ns; /* 0 unless it is timed */
	sector_t sector;
	u32 bytes;
	bool background;
	bool speculative; /* nobody asked for some of it, so its failure is no alarm */
};

/* Any context. */
void rf_origin_begin(struct rf_cache *cache, struct rf_origin_io *io, struct bio *bio,
		     bool background, bool speculative);
void rf_origin_end(struct rf_cache *cache, const struct rf_origin_io *io, struct bio *bio);

/* The jiffies, at least, until the origin will have been idle for @ms; 0 if it has been. */
unsigned long rf_origin_until_idle(const struct rf_cache *cache, unsigned int ms);

#endif
