/* SPDX-License-Identifier: GPL-2.0-only */
/* Lines of refetchtab that are well formed, but whose cache cannot start. */
#ifndef BOOT_CONFLICTS_H
#define BOOT_CONFLICTS_H

#include "boot/tab.h"

/* Prints why not, with the line's place. Of two lines in conflict, the later one is named. */
bool tab_entry_can_start(const struct tab *tab, const struct tab_entry *entry);

#endif
