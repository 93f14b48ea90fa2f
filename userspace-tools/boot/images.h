/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the boot loader reads: /boot, with an initramfs image for each kernel.
 *
 * An image that was made from a line with write-back or persist has a mark of that
 * line. The mark is an empty file, whose name follows from the line's name and devices.
 */
#ifndef BOOT_IMAGES_H
#define BOOT_IMAGES_H

#include "admin/recipe.h"

/* Puts the mark into the tree at @directory, of which an image is being made. Prints why not. */
bool images_mark(const char *directory, const struct recipe *recipe);

/* NULL, or a complaint that names a kernel which could boot without the mark. Free it. */
char *images_check(const struct recipe *recipe);

/* Whether any of the boot loader's files lie on @device. */
bool images_lie_on(dev_t device);

#endif
