/* SPDX-License-Identifier: GPL-2.0-only */
/* What the users of a cache device's metadata put in and get out. */
#ifndef RF_STORE_FORMAT_MAPPING_H
#define RF_STORE_FORMAT_MAPPING_H

#include "engine/types.h"

/* Both with the final NUL. */
#define RF_ORIGIN_ID_SIZE 256
#define RF_WEIGHT_NAME_SIZE 16

#define RF_MAX_SAVED_WEIGHTS 42

struct rf_mapping {
	rf_block_t block;
	rf_slot_t slot;
	bool dirty;
};

struct rf_saved_weights {
	unsigned int count;
	struct {
		char name[RF_WEIGHT_NAME_SIZE];
		u64 weight;
	} experts[RF_MAX_SAVED_WEIGHTS];
};

/* The cause of a refusal and the way out, as one sentence without a full stop. */
struct rf_why {
	char text[400];
};

/* Fills in @why and returns @err. */
int rf_refuse(struct rf_why *why, int err, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

#endif
