/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What lies beneath a device or a file: its extents on every layer, down
 * through partitions, device-mapper, md, loop devices and file systems.
 *
 * Some layers scatter their sectors, as RAID and file systems do. Beneath one,
 * an extent is all that the layer may use, and names that layer as its "via".
 * Two extents with the same via say nothing about overlap. Both paths have
 * come through that layer, where their own extents give the exact answer.
 */
#ifndef ADMIN_CHECK_LAYERS_H
#define ADMIN_CHECK_LAYERS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

struct layer_extent {
	dev_t device;
	uint64_t object;     /* a file or thin volume within the device, or 0 for its own bytes */
	uint64_t start, end; /* in bytes */
	dev_t via;	     /* or 0 */
	unsigned int depth;
};

struct layers {
	struct layer_extent *extents; /* each before those beneath it */
	size_t count;
	bool encrypted;	     /* dm-crypt is among the layers */
	bool exposed;	     /* some bytes reach a disk without passing it */
	bool logical_volume; /* a volume of LVM's is a layer, or another that can have snapshots */
	bool incomplete;     /* some layer could not be read */
};

/* Nothing is found for a @path that is neither a block device nor a file. */
void layers_of_path(struct layers *layers, const char *path);

/* As the scattering layer @via sees @device. */
void layers_of_member(struct layers *layers, dev_t device, dev_t via);

/* Forgets the extents that were reached through @device. */
void layers_cut_beneath(struct layers *layers, dev_t device);

/* The same, and those of @device itself. */
void layers_cut_at(struct layers *layers, dev_t device);

void layers_destroy(struct layers *layers);

/* The highest extent of @a that has bytes in common with @b, or NULL. */
const struct layer_extent *layers_overlap(const struct layers *a, const struct layers *b);

/* Whether @upper is @device, or lies on it through any layers. */
bool device_lies_on(dev_t upper, dev_t device);

/* Whether @directory is on @device, directly or through any layers. */
bool device_holds(dev_t device, const char *directory);

#endif
