// SPDX-License-Identifier: GPL-2.0-only
/* Devices are known by a 64-bit hash of their names, which keeps memory constant. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "base/random.h"
#include "trace/devices.h"

#define NAMED_DEVICES 6

/* "7" and "07" are one device, and letter case means nothing in a host's name. */
static uint64_t device_key(const struct record *record)
{
	uint64_t host = 0, number;

	for (size_t i = 0; i < record->host.length; i++)
		host = rf_mix(host + tolower((unsigned char)record->host.text[i]));
	if (span_number(record->device, &number) == NUMBER_OK)
		return rf_mix(host + number);
	return span_hash(record->device, host);
}

static void note_name(struct devices *devices, const struct record *record)
{
	size_t used = strlen(devices->names), room = sizeof(devices->names) - used;
	struct span host = record->host, device = record->device;

	if (devices->count <= NAMED_DEVICES)
		snprintf(devices->names + used, room, "%s%.*s%s%.*s", used ? ", " : "",
			 (int)host.length, host.text, host.length ? "_" : "", (int)device.length,
			 device.text);
	else if (devices->count == NAMED_DEVICES + 1)
		snprintf(devices->names + used, room, ", ...");
}

/* From 1; 0 if there are too many. */
static unsigned int device_number(struct devices *devices, const struct record *record)
{
	uint64_t key = device_key(record);
	size_t place = key % (2 * (size_t)MAX_DEVICES);

	while (devices->number[place] && devices->key[place] != key)
		place = (place + 1) % (2 * (size_t)MAX_DEVICES);
	if (!devices->number[place] && devices->count < MAX_DEVICES) {
		devices->key[place] = key;
		devices->number[place] = ++devices->count;
		note_name(devices, record);
	}
	return devices->number[place];
}

const char *devices_place(struct devices *devices, struct record *record)
{
	unsigned int number = device_number(devices, record);

	if (!number)
		return "the trace is over the limit of 16,384 devices; choose one with --only-device";
	if (devices->furthest < record->first + record->size)
		devices->furthest = record->first + record->size;
	if (devices->count > 1 && devices->furthest > UINT64_C(1) << DEVICE_SHIFT)
		return "with several devices, each is limited to 64 TiB; choose one with --only-device";
	record->first += (uint64_t)(number - 1) << DEVICE_SHIFT;
	return NULL;
}

bool is_of_device(const struct record *record, const char *name)
{
	struct span host = record->host;

	if (host.length && strlen(name) > host.length && name[host.length] == '_' &&
	    !strncasecmp(name, host.text, host.length))
		name += host.length + 1;
	return span_is(record->device, name);
}
