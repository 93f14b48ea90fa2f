/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * LVM rewrites the table of a logical volume while it holds the lock of its volume
 * group. Whoever reads that table and then replaces it must hold the same lock, or
 * may undo an lvextend. A process holds one such lock at a time.
 */
#ifndef ADMIN_LVM_H
#define ADMIN_LVM_H

#include <stdbool.h>

/* Waits for LVM's commands. Does nothing for other devices. Prints why it failed. */
bool lvm_lock(const char *kernel_name);
void lvm_unlock(void);

/* Whether LVM keeps the device inside another volume, as it does the "-real" of a snapshot. */
bool lvm_is_internal(const char *uuid);

#endif
