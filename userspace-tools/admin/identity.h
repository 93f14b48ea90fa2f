/* SPDX-License-Identifier: GPL-2.0-only */
/* The origin_id of a device: a name that stays the same from boot to boot. */
#ifndef ADMIN_IDENTITY_H
#define ADMIN_IDENTITY_H

#include <stdbool.h>
#include <sys/types.h>

/* Such as "wwid:naa.5000c500a1b2c3d4", as one word; or NULL if it has none. Free it. */
char *identity_of(dev_t device);

/* Whether @id has the form that identity_of() gives, and is not a name that a user chose. */
bool identity_is_derived(const char *id);

#endif
