/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The trimmer discards the space that callers' discards have freed on a cache device, so
 * that the SSD need not keep its data. A full cache reuses what it evicts at once.
 *
 * It borrows free lines for as long as their discard takes, so nothing is written there
 * meanwhile. A line is free only once the log durably has no use for it, so a crash is
 * as harmless as it is amid a write to that line.
 */
#ifndef RF_CACHE_BACKGROUND_TRIMMER_H
#define RF_CACHE_BACKGROUND_TRIMMER_H

#include "cache/io/io.h"

struct rf_trimmer {
	struct rf_task task;
	struct rf_io *io;
	u32 shard;     /* that is being trimmed, if in_shard; otherwise the last that was */
	u32 next_line; /* of that shard */
	bool in_shard;
};

void rf_trimmer_init(struct rf_trimmer *trimmer, struct rf_io *io);

#endif
