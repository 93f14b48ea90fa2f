/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the tool keeps in /run: notes of intent, locks, and two kinds of record. No data
 * depends on any of it, and a reboot forgets it all. With a copy of sysfs, nothing is kept.
 */
#ifndef ADMIN_LIVE_NOTES_H
#define ADMIN_LIVE_NOTES_H

#include <stdbool.h>

#include "admin/table.h"

/*
 * A command that takes several steps notes what it intends in /run, and clears
 * the note when it has ended. A note that is found was therefore left by a
 * command that was killed, and the same command can finish its work. The note
 * is also a lock, so one command at a time changes a cached device.
 *
 * A process has one note at a time. If /run cannot be written it has none, and
 * all these do nothing.
 */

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

/*
 * LVM rewrites the table of a logical volume while it holds the lock of its volume
 * group. Whoever reads that table and then replaces it must hold the same lock, or
 * may undo an lvextend. A process holds one such lock at a time.
 *
 * This waits for LVM's commands, and does nothing for other devices. It prints why it failed.
 */
bool lvm_lock(const char *kernel_name);
void lvm_unlock(void);

/*
 * The cache that was attached to a device is recorded until it is detached. The kernel
 * keeps no trace of a cache that LVM has dropped, so only this record can tell of one.
 * It goes by the device's UUID, which outlasts a renaming, or else by its name.
 */

bool attach_record_exists(const char *kernel_name, const char *uuid);
bool attach_record_read(const char *kernel_name, const char *uuid, struct table *table);

/* A failure is only a warning. */
void attach_record_write(const char *kernel_name, const char *uuid, const struct table *table);
void attach_record_remove(const char *kernel_name, const char *uuid);

/* The risks that were accepted for the cache @name are recorded for udev and for later commands. */
void risks_remember(const char *name, unsigned int accepted);
unsigned int risks_recall(const char *name);

#endif
