/* SPDX-License-Identifier: GPL-2.0-only */
/* Erases large parts of a cache device, with a progress bar. An interrupt ends the work. */
#ifndef ADMIN_ERASE_H
#define ADMIN_ERASE_H

#include <stdbool.h>

#include "store/format/geometry.h"

/* Tells an SSD that its slots hold nothing. No cache may be running on it. A failure is harmless. */
void discard_slots(const char *path, const struct rf_geometry *geometry);

/* Overwrites all of a cache device that nothing uses with zeroes, or prints why not. */
bool erase_store(const char *path);

#endif
