// SPDX-License-Identifier: GPL-2.0-only
/* The power supply of dm-simdisk. */
#include <stdio.h>

#include "torture.h"

#define EVENTS_LEFT "/sys/module/dm_simdisk/parameters/events_left"

static bool in_use;

/* Also brings the power back. -1 events is never. */
void power_fail_after(int events)
{
	char text[16];

	snprintf(text, sizeof(text), "%d", events);
	write_file(EVENTS_LEFT, text);
	in_use = true;
}

/* If it is, then whatever has completed so far did so before the cut. */
bool power_is_on(void)
{
	return !in_use || read_number(EVENTS_LEFT);
}
