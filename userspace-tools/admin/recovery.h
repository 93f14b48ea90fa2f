/* SPDX-License-Identifier: GPL-2.0-only */
/* Makes an origin independent of its cache device, without the module. */
#ifndef ADMIN_RECOVERY_H
#define ADMIN_RECOVERY_H

#include "admin/offline.h"

/*
 * Writes the dirty blocks of @volume, which has been read, and forgets all its blocks,
 * the clean ones too. The caller has made sure that @origin is theirs. Dies on failure.
 */
void recovery_write_back(struct rf_volume *volume, struct offline_device *origin);

/* The same for two devices that store_check() has passed. It says what it did. */
void recovery_release(const char *store_path, const char *origin_path);

#endif
