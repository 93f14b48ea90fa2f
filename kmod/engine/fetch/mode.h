/* SPDX-License-Identifier: GPL-2.0-only */
/* The modes of a cache, which say where writes go. */
#ifndef RF_ENGINE_FETCH_MODE_H
#define RF_ENGINE_FETCH_MODE_H

enum rf_mode {
	RF_MODE_WRITETHROUGH, /* to the origin and the store */
	RF_MODE_WRITEAROUND,  /* to the origin, and the block leaves the cache */
	RF_MODE_WRITEBACK,    /* to the store, and to the origin later */
	RF_MODE_PASSTHROUGH,  /* the same as write-around, and reads go round the cache too */
	RF_NR_MODES
};

#endif
