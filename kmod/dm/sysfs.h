/* SPDX-License-Identifier: GPL-2.0-only */
/* The target's directory in sysfs. */
#ifndef RF_DM_SYSFS_H
#define RF_DM_SYSFS_H

#include "dm/target.h"

int rf_sysfs_add(struct rf_target *target);

/* Waits for readers and writers, so its caller holds no lock. */
void rf_sysfs_remove(struct rf_target *target);

#endif
