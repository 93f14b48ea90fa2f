/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The names that the tool gives: that of a cached device, and the origin_id of an origin.
 *
 * udev takes only some characters in a device's name, so the kernel knows the others
 * as \xNN. This is dmsetup's own convention. An origin_id stays the same from boot to boot.
 */
#ifndef ADMIN_NAME_H
#define ADMIN_NAME_H

#include <stdbool.h>
#include <sys/types.h>

#define NAME_SIZE 128

/* Marks the devices that refetchctl made. The encoded name follows. */
#define UUID_PREFIX "REFETCH-"

/* The origin of an attached cache has its device's name before this, and such a UUID. */
#define HIDDEN_NAME_SUFFIX "-refetch-origin"
#define HIDDEN_UUID_PREFIX "REFETCH_ORIGIN-"

/* The prefix is followed by the group's id and the volume's, and for a part by "-LAYER". */
#define LVM_UUID_PREFIX "LVM-"

bool uuid_has_prefix(const char *uuid, const char *prefix);

/* NULL, or why @name cannot be used, as a phrase that can follow it. */
const char *name_check(const char *name);

/* Writes \xNN for each byte but ASCII letters, digits and those of @plain. Free it. */
char *hex_escape(const char *text, const char *plain);

/* Free it. */
char *name_encode(const char *name);
void name_decode(char *name);

/* The node in /dev/mapper of the cached device @name. Free it. */
char *name_path(const char *name);

/* Such as "wwid:naa.5000c500a1b2c3d4", as one word; or NULL if it has none. Free it. */
char *identity_of(dev_t device);

/* Whether @id has the form that identity_of() gives, and is not a name that a user chose. */
bool identity_is_derived(const char *id);

#endif
