/* SPDX-License-Identifier: GPL-2.0-only */
/* A seat that stands in for the governor, in one shard. See deputy.c. */
#ifndef RF_ENGINE_DEPUTY_H
#define RF_ENGINE_DEPUTY_H

#include "engine/shard/state.h"

/* Observing returns true while there is a nominee to appoint. */
bool rf_deputy_observe(struct rf_shard *shard, u32 hit, bool resident);
void rf_deputy_appoint(struct rf_shard *shard);
void rf_deputy_dismiss(struct rf_shard *shard);

#endif
