/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Requests to device-mapper. Each waits for udev where there is one, and on
 * failure prints the kernel's cause and returns false or NULL.
 *
 * Suspending or removing a cache waits for its cache device, and all other I/O waits
 * meanwhile. So neither is asked for while that device hangs.
 */
#ifndef ADMIN_LIVE_MAPPER_H
#define ADMIN_LIVE_MAPPER_H

#include <stddef.h>
#include <sys/types.h>

#include "admin/name.h"
#include "admin/table.h"

#define OTHER_MODULE_SIZE 400

struct mapper_target {
	uint64_t start, sectors;
	const char *type, *arguments;
};

/* The whole table of any device-mapper device, as text. A struct table is only a cache's. */
struct mapping {
	struct mapper_target *targets;
	size_t count;
	bool read_only;
};

/* Copies @target. */
void mapping_add(struct mapping *mapping, const struct mapper_target *target);
void mapping_destroy(struct mapping *mapping);

/* The cache that @table describes, and its origin alone. Destroy them. */
struct mapping mapping_of_cache(const struct table *table);
struct mapping mapping_of_origin(const struct table *table);

/* The reverse of both. For an origin alone, the store and the settings are empty. */
bool mapping_is_cache(const struct mapping *mapping, struct table *table);
bool mapping_is_origin(const struct mapping *mapping, struct table *table);

bool mapping_equal(const struct mapping *a, const struct mapping *b);

/* Any device-mapper device, under the name that the kernel has. */
struct mapper_device {
	char name[NAME_SIZE];
	char uuid[NAME_SIZE + 1];
	dev_t number;
	unsigned int openers;
	bool has_table; /* a live one */
	bool has_loaded_table; /* one that waits for a resume */
	bool suspended;
	bool read_only;
};

/* Dies unless this process may use device-mapper. */
void require_root(void);

/* For a program that udev runs, which would otherwise wait for itself. */
void mapper_never_wait_for_udev(void);

/* False while the device's cache device hangs. A reload asks this itself. */
bool mapper_can_suspend(const char *kernel_name);

/*
 * NULL unless the loaded module has another version than this program, as it has between an
 * upgrade and the next boot. Otherwise a message with the way out, good until the next call.
 *
 * The checks of a new cache hold only for this program's own module, so another gets no new
 * cache, no new store and no write-back. Watching, draining and removing must work with any.
 */
const char *other_module(void);

/* The first dies with that message, and the second prints it once as a warning. */
void require_own_module(void);
void warn_of_other_module(void);

/* Loads the module if need be. False if it is missing, or has another version. */
bool mapper_has_target(void);

/*
 * A failure leaves no device. After the first, the module has accepted the table, and
 * holds its devices, but has written nothing. The second then starts the cache. The
 * third does both for the origin alone.
 */
bool mapper_create(const char *name, const struct table *table);
bool mapper_start(const char *name);
bool mapper_create_bare(const char *name, const struct table *table);

/* Maps part of @whole. A device that has @uuid already is kept, or made again if it has no table. */
bool mapper_map_part(const char *name, const char *uuid, const struct mapper_device *whole,
		     uint64_t start, uint64_t sectors);

bool mapper_get_table(const char *kernel_name, struct table *table);
bool mapper_reload(const char *kernel_name, const struct table *table);
bool mapper_remove(const char *kernel_name);

/* A device that udev and the programs behind it leave alone. */
bool mapper_create_hidden(const char *kernel_name, const char *uuid, const struct mapping *mapping);

/* Has the kernel remove it as soon as nothing has it open. One that is gone is no error. */
bool mapper_remove_when_closed(const struct mapper_device *device);

/* The live table, or the one that is loaded. Destroy @mapping whatever these return. */
bool mapper_read(const char *kernel_name, struct mapping *mapping);
bool mapper_read_loaded(const char *kernel_name, struct mapping *mapping);

/* A table that is loaded serves no I/O until mapper_switch(). */
bool mapper_load(const char *kernel_name, const struct mapping *mapping);
bool mapper_unload(const char *kernel_name);

/*
 * Makes the loaded table the live one, in one request, so that a kill cannot leave
 * I/O waiting. If that table fails to start, the old one is gone already, and
 * @fallback takes its place. No table is left loaded.
 */
bool mapper_switch(const char *kernel_name, const struct mapping *fallback);

/* Without udev, the node in /dev/mapper is a step of its own. This makes or removes it as due. */
void mapper_mend_node(const char *kernel_name);

/* These five print nothing, and find nothing unless this process may use device-mapper. */
size_t mapper_list(struct mapper_device **devices);
bool mapper_describe(const char *kernel_name, struct mapper_device *device);
bool mapper_describe_number(dev_t number, struct mapper_device *device);
bool mapper_each_target(dev_t number, void (*visit)(void *context, const struct mapper_target *target),
			void *context);

/* The live table if it is a cache's, or else the loaded one if that is. */
bool mapper_find_table(const char *kernel_name, struct table *table);

/* Returns the answer, which may be empty. Free it. */
char *mapper_ask(const char *kernel_name, const char *message);
bool mapper_tell(const char *kernel_name, const char *message);

/*
 * Device-mapper gives its caller only an error number, and puts the cause in the kernel's log.
 * Call this before the request. It is negative if the log cannot be read, which is no error.
 */
int kernel_log_open(void);

/* NULL if @err is 0. Otherwise what device-mapper has said since, or the error's name. Free it. */
char *kernel_log_close(int log, int err);

#endif
