/* SPDX-License-Identifier: GPL-2.0-only */
/* dmsetup status and dmsetup table. Neither waits for I/O. */
#ifndef RF_DM_STATUS_H
#define RF_DM_STATUS_H

#include "dm/target.h"

void rf_target_status(struct rf_target *target, status_type_t type, char *result,
		      unsigned int maxlen);

#endif
