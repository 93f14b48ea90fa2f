/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Gives each device of a trace a range of block numbers of its own, in order
 * of appearance. The first starts at 0, so a trace of one device is unchanged.
 */
#ifndef TRACE_DEVICES_H
#define TRACE_DEVICES_H

#include "trace/format.h"

#define DEVICE_SHIFT 34
#define MAX_DEVICES (1U << (48 - DEVICE_SHIFT))

/* Starts all zero. */
struct devices {
	unsigned int count;
	uint64_t furthest;	/* the end of the request that went furthest into its device */
	char names[128];	/* of the first few, for messages */
	/* A hash table that is at most half full. */
	uint64_t key[2 * MAX_DEVICES];
	uint16_t number[2 * MAX_DEVICES];	/* from 1; 0 in a free place */
};

/* Moves @record into its device's range. Returns NULL or the cause of failure. */
const char *devices_place(struct devices *devices, struct record *record);

/* @name is the device's, or HOST_DEVICE. */
bool is_of_device(const struct record *record, const char *name);

#endif
