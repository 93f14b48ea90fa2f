/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A trail tells a scan's own requests from others in the same place.
 *
 * A scan moves on: its requests continue where earlier ones ended. The trail
 * remembers the last few such runs. Any other request is a detour. Scans make
 * detours too, when they skip holes, overtake themselves or write what they
 * have read, so a scan may claim about twice as many as it has lately needed.
 * Only reaching a new stride renews that allowance. A scan that has ended
 * therefore soon claims nothing, whatever else happens where it stood.
 *
 * Zeroed memory is an empty trail. The scan detector's lock covers it.
 */
#ifndef RF_ENGINE_TRAIL_H
#define RF_ENGINE_TRAIL_H

#include "base/types.h"

#define RF_TRAIL_RUNS 4

struct rf_trail_run {
	u64 first;
	u64 end;
};

struct rf_trail {
	struct rf_trail_run runs[RF_TRAIL_RUNS]; /* the one that grew last comes first */
	u32 parts;				 /* the requests that ended in its last block */
	u32 detours;				 /* since the scan last reached a new stride */
	u32 usual_detours;			 /* in the strides before that */
};

/* The scan has reached a new stride. */
void rf_trail_advance(struct rf_trail *trail);

/* Shows it a request near the scan's end. True if that is taken to be the scan's. */
bool rf_trail_claims(struct rf_trail *trail, struct rf_range request, u32 block_size);

/* Whether there have been so many detours that requests need no longer be shown. */
bool rf_trail_abandoned(const struct rf_trail *trail);

#endif
