/* SPDX-License-Identifier: GPL-2.0-only */
/* dmsetup message. No message waits for I/O. */
#ifndef RF_DM_MESSAGE_H
#define RF_DM_MESSAGE_H

#include "dm/target.h"

int rf_target_message(struct rf_target *target, unsigned int argc, char **argv, char *result,
		      unsigned int maxlen);

#endif
