/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Names of cached devices. udev takes only some characters, so the kernel
 * knows the others as \xNN. This is dmsetup's own convention.
 */
#ifndef ADMIN_NAME_H
#define ADMIN_NAME_H

#define NAME_SIZE 128

/* Marks the devices that refetchctl made. The encoded name follows. */
#define UUID_PREFIX "REFETCH-"

/* The origin of an attached cache has its device's name before this, and such a UUID. */
#define HIDDEN_NAME_SUFFIX "-refetch-origin"
#define HIDDEN_UUID_PREFIX "REFETCH_ORIGIN-"

/* NULL, or why @name cannot be used, as a phrase that can follow it. */
const char *name_check(const char *name);

/* Writes \xNN for each byte but ASCII letters, digits and those of @plain. Free it. */
char *hex_escape(const char *text, const char *plain);

/* Free it. */
char *name_encode(const char *name);
void name_decode(char *name);

#endif
