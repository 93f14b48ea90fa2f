/* SPDX-License-Identifier: GPL-2.0-only */
/* Which cache each table has, and which devices are in use. */
#ifndef RF_DM_REGISTRY_H
#define RF_DM_REGISTRY_H

#include "dm/target.h"

/* Finds or makes the target's cache, and lets go of it. */
int rf_registry_attach(struct rf_target *target, bool writable, struct rf_why *why);
void rf_registry_detach(struct rf_target *target);

/* Whether @target is the last table that ran its cache, which then never runs again. */
bool rf_registry_retire(struct rf_target *target);

/* The table that was live is gone for good, whether or not this one can start. */
void rf_registry_release_hold(struct rf_target *target);

/* Refuses a cache that was taken over just as another table replaced it, and has missed writes. */
int rf_registry_check_current(struct rf_target *target, struct rf_why *why);

/* The target's cache has started, and any that the device had before is finished. */
void rf_registry_promote(struct rf_target *target);

int rf_registry_init(void);
void rf_registry_exit(void);

#endif
