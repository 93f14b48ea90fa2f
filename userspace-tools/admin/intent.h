/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A command that takes several steps notes what it intends in /run, and clears
 * the note when it has ended. A note that is found was therefore left by a
 * command that was killed, and the same command can finish its work. The note
 * is also a lock, so one command at a time changes a cached device.
 *
 * A process has one note at a time. If /run cannot be written it has none, and
 * all these do nothing.
 */
#ifndef ADMIN_INTENT_H
#define ADMIN_INTENT_H

#include "admin/table.h"

/* Waits for any other command that is changing the device @name. */
void intent_lock(const char *name);

/* The same, but for a name that may be mistyped: it makes no file, and is false without a note. */
bool intent_lock_if_noted(const char *name);

void intent_record(const char *details);
void intent_record_table(const struct table *table);

/* Whether any command was killed while it changed the device. */
bool intent_is_noted(void);

/* Whether the running command was killed earlier, with these @details or with some table. */
bool intent_was(const char *details);
bool intent_was_table(struct table *table);

/* Call this last. What has been printed is flushed first. */
void intent_clear(void);

#endif
