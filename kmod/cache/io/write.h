/* SPDX-License-Identifier: GPL-2.0-only */
/* Callers' writes. */
#ifndef RF_CACHE_IO_WRITE_H
#define RF_CACHE_IO_WRITE_H

#include "cache/io/io.h"

/* Returns DM_MAPIO_SUBMITTED. */
int rf_write_map(struct rf_io *io, struct bio *bio, struct rf_per_bio *per_bio,
		 struct rf_range range);

#endif
