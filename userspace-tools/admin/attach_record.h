/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The cache that was attached to a device, kept in /run until it is detached. The
 * kernel keeps no trace of a cache that LVM has dropped, so only this record can
 * tell of one. No data depends on it. Anybody may read it.
 *
 * A record goes by the device's UUID, which outlasts a renaming, or else by its name.
 */
#ifndef ADMIN_ATTACH_RECORD_H
#define ADMIN_ATTACH_RECORD_H

#include "admin/table.h"

bool attach_record_exists(const char *kernel_name, const char *uuid);
bool attach_record_read(const char *kernel_name, const char *uuid, struct table *table);

/* A failure is only a warning. */
void attach_record_write(const char *kernel_name, const char *uuid, const struct table *table);
void attach_record_remove(const char *kernel_name, const char *uuid);

#endif
