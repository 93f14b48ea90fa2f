/* SPDX-License-Identifier: GPL-2.0-only */
/* Callers' discards and write-zeroes. */
#ifndef RF_CACHE_IO_DISCARD_H
#define RF_CACHE_IO_DISCARD_H

#include "cache/io/io.h"

/* Returns DM_MAPIO_SUBMITTED. */
int rf_discard_map(struct rf_io *io, struct bio *bio);

#endif
