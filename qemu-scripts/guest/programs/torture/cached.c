// SPDX-License-Identifier: GPL-2.0-only
/*
 * The cached device, driven by device-mapper's ioctls: under emulation,
 * starting dmsetup takes longer than a crash point does. For one thread only.
 */
#include <fcntl.h>
#include <linux/dm-ioctl.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "torture.h"

#define NAME "cached"
#define DRAIN_SECONDS 60

static struct {
	struct dm_ioctl header;
	union {
		struct dm_target_spec spec;
		uint64_t message_sector;
		char bytes[2048];
	};
} call;

static unsigned int device_minor;
static unsigned int swaps;
static bool swapped_out;
static unsigned long checksum_errors_of_earlier_caches;

/* @device is 0 for the cached device, which goes by its name. */
static bool attempt_on(dev_t device, unsigned long request, uint32_t flags)
{
	static int control = -1;

	if (control < 0)
		control = open("/dev/mapper/control", O_RDWR | O_CLOEXEC);
	call.header = (struct dm_ioctl){
		.version = { DM_VERSION_MAJOR },
		.data_size = sizeof(call),
		.data_start = sizeof(call.header),
		.target_count = request == DM_TABLE_LOAD,
		.flags = flags,
		.dev = device,
	};
	if (!device)
		memcpy(call.header.name, NAME, sizeof(NAME));
	return !ioctl(control, request, &call);
}

static bool attempt(unsigned long request, uint32_t flags)
{
	return attempt_on(0, request, flags);
}

static void issue(unsigned long request, const char *what)
{
	if (!attempt(request, 0))
		err(1, "%s (dmesg may say why)", what);
}

static const char *sysfs_path(const char *directory, const char *name)
{
	static char path[96];

	snprintf(path, sizeof(path), "/sys/block/dm-%u/refetch/%s%s", device_minor, directory, name);
	return path;
}

/* The device has no counters while another table, or none, stands in for the cache. */
unsigned long cached_checksum_errors(void)
{
	const char *path = sysfs_path("stats/", "checksum_errors");

	return checksum_errors_of_earlier_caches + (access(path, R_OK) ? 0 : read_number(path));
}

static unsigned int count_words(const char *text)
{
	unsigned int words = 0;

	for (size_t i = 0; text[i]; i++)
		words += text[i] != ' ' && (!i || text[i - 1] == ' ');
	return words;
}

/* Neither freezes a file system nor flushes, so it makes nothing durable. */
static bool try_table(const char *type, const char *arguments)
{
	int origin = open_direct(options.origin, O_RDONLY);

	call.spec = (struct dm_target_spec){ .length = sectors_of(origin) };
	close(origin);
	snprintf(call.spec.target_type, sizeof(call.spec.target_type), "%s", type);
	snprintf(call.bytes + sizeof(call.spec), sizeof(call.bytes) - sizeof(call.spec), "%s %s",
		 options.origin, arguments);
	return attempt(DM_TABLE_LOAD, 0) && attempt(DM_DEV_SUSPEND, DM_SKIP_LOCKFS_FLAG);
}

bool cached_try_reload(const char *mode)
{
	char arguments[1024];

	snprintf(arguments, sizeof(arguments), "%s %u mode %s %s", options.cache,
		 2 + count_words(options.keys), mode, options.keys);
	swapped_out = false;
	return try_table("refetch", arguments);
}

/* The requests go on, and now change the origin behind the back of the cache device. */
static void swap_out(void)
{
	checksum_errors_of_earlier_caches = cached_checksum_errors();
	if (!try_table("linear", "0"))
		err(1, "loading a linear table");
	swapped_out = true;
	swaps++;
}

unsigned int cached_swaps(void)
{
	return swaps;
}

bool cached_is_swapped_out(void)
{
	return swapped_out;
}

static void cached_reload(const char *mode)
{
	if (!cached_try_reload(mode))
		err(1, "loading the table (dmesg may say why)");
}

/* Takes charge of a device that exists. */
void cached_adopt(void)
{
	issue(DM_DEV_STATUS, "finding the device \"" NAME "\"");
	device_minor = minor(call.header.dev);
}

void cached_create_empty(void)
{
	issue(DM_DEV_CREATE, "creating the device");
	device_minor = minor(call.header.dev);
}

void cached_create(const char *mode)
{
	cached_create_empty();
	cached_reload(mode);
}

void cached_remove(void)
{
	checksum_errors_of_earlier_caches = cached_checksum_errors();
	issue(DM_DEV_REMOVE, "removing the device");
}

/* Suspends the device first. */
void cached_resume(void)
{
	if (!attempt(DM_DEV_SUSPEND, DM_SUSPEND_FLAG | DM_SKIP_LOCKFS_FLAG))
		err(1, "suspending the device");
	issue(DM_DEV_SUSPEND, "resuming the device");
}

static void send_message(dev_t device, const char *text)
{
	call.message_sector = 0;
	snprintf(call.bytes + sizeof(call.message_sector),
		 sizeof(call.bytes) - sizeof(call.message_sector), "%s", text);
	if (!attempt_on(device, DM_TARGET_MSG, 0))
		err(1, "%s (dmesg may say why)", text);
}

/* For a cache device that is a simdisk. */
void store_tell(const char *text)
{
	struct stat status;

	if (stat(options.cache, &status))
		err(2, "%s", options.cache);
	send_message(status.st_rdev, text);
}

void cached_tell(const char *key, const char *value)
{
	char text[128];

	snprintf(text, sizeof(text), "%s %s", key, value);
	send_message(0, text);
}

const char *cached_path(void)
{
	static char path[32];

	snprintf(path, sizeof(path), "/dev/dm-%u", device_minor);
	return path;
}

long cached_counter(const char *name)
{
	return read_number(sysfs_path("stats/", name));
}

long cached_prefetched(void)
{
	return read_number(sysfs_path("sources/prefetch/", "blocks"));
}

/* @attribute is a size in bytes. */
unsigned int cached_sectors(const char *attribute)
{
	return read_number(sysfs_path("", attribute)) / SECTOR;
}

bool cached_has_state(const char *state)
{
	char text[32];

	read_text(sysfs_path("", "state"), text, sizeof(text));
	text[strcspn(text, "\n")] = '\0';
	return !strcmp(text, state);
}

bool cached_try_drain(double seconds)
{
	double deadline = now() + seconds;

	cached_tell("mode", "writethrough");
	while (cached_counter("dirty_blocks")) {
		if (now() > deadline)
			return false;
		usleep(10000);
	}
	return true;
}

void cached_drain(void)
{
	if (!cached_try_drain(DRAIN_SECONDS))
		errx(1, "%ld blocks are still dirty after %d s", cached_counter("dirty_blocks"),
		     DRAIN_SECONDS);
}

#define PICK(random, array) ((array)[random_below(random, ARRAY_SIZE(array))])

/* Does one thing that an administrator may do at any time. */
void cached_disturb(uint64_t *random)
{
	static const char *const pins[] = { "none", "lru", "mru", "lfu", "lifo", "rand" };
	static const char *const rollovers[] = { "demand", "background", "instant", "instant" };
	static const char *const widths[] = { "off", "auto", "auto", "4", "16" };
	static const char *const prices[] = { "0", "auto", "auto", "3000", "1000000" };
	static const char *const costs[] = { "auto", "8000000 27000", "8000000 27000" };
	const char *mode = options.modes[random_below(random, options.nr_modes)];

	if (swapped_out) {
		if (random_below(random, 2))
			cached_reload(mode);
		return;
	}
	if (options.swaps && !random_below(random, 3)) {
		swap_out();
		return;
	}

	switch (random_below(random, 10)) {
	case 0:
		if (!options.no_reloads)
			cached_reload(mode);
		break;
	case 1:
	case 2:
		cached_tell("mode", mode);
		break;
	case 3:
		cached_tell("rollover", PICK(random, rollovers));
		break;
	case 4:
		cached_tell("read_around", PICK(random, widths));
		break;
	case 5:
		cached_tell("write_price", PICK(random, prices));
		break;
	case 6:
		cached_tell("origin_cost", PICK(random, costs));
		break;
	default:
		cached_tell("pin", PICK(random, pins));
	}
}
