/* SPDX-License-Identifier: GPL-2.0-only */
/* Callers' bios: where each kind goes. */
#ifndef RF_TARGET_MAP_H
#define RF_TARGET_MAP_H

#include "cache/io/request.h"

/* What end_io has to do. */
enum rf_route { RF_ROUTE_NONE, RF_ROUTE_STORE, RF_ROUTE_ORIGIN };

struct rf_per_bio {
	u8 route;
	bool lookup; /* a read that has had its accesses, and is now only to be served */
	u8 access;   /* RF_ACCESS_* */
	u16 size;    /* for the experts */
	struct rf_realigned *realigned; /* or NULL */
	union {
		struct {
			struct bvec_iter iter;
			unsigned short flags;
			struct rf_slot_run hit; /* pinned */
		} store;
		struct rf_origin_io origin;
	};
};

static inline struct rf_per_bio *rf_per_bio(struct bio *bio)
{
	return dm_per_bio_data(bio, sizeof(struct rf_per_bio));
}

/* Describes the caller's request to the engine. */
static inline void rf_plan_for_bio(struct rf_plan *plan, const struct rf_per_bio *per_bio)
{
	plan->size = per_bio->size;
	plan->access = per_bio->access;
}

void rf_map_init(struct rf_cache *cache);

/* The target's methods. */
int rf_map(struct dm_target *ti, struct bio *bio);
int rf_end_io(struct dm_target *ti, struct bio *bio, blk_status_t *status);

/* Any context: maps @bio again on the I/O workqueue, soon. */
void rf_map_later(struct rf_cache *cache, struct bio *bio);

/* Any context: the same for a read that could not be served as planned. */
void rf_read_again(struct rf_cache *cache, struct bio *bio);

/* Each returns DM_MAPIO_REMAPPED or DM_MAPIO_SUBMITTED. */
int rf_map_to_origin(struct rf_cache *cache, struct bio *bio);
int rf_map_read(struct rf_cache *cache, struct bio *bio, struct rf_per_bio *per_bio,
		struct rf_range range);
int rf_map_write(struct rf_cache *cache, struct bio *bio, struct rf_per_bio *per_bio,
		 struct rf_range range);
int rf_map_discard(struct rf_cache *cache, struct bio *bio);

/* end_io for a hit that was remapped. */
int rf_hit_ended(struct rf_cache *cache, struct bio *bio, struct rf_per_bio *per_bio,
		 blk_status_t status);

/* Carries out a read whose slots are pinned, for a caller or in the background. */
void rf_fill_start(struct rf_request *request);

/* The same, more quickly, for a caller's read whose slots are all valid. */
void rf_gather_hits(struct rf_request *request);

#endif
