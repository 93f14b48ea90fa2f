// SPDX-License-Identifier: GPL-2.0-only
/* All use of libdevmapper. Names reach it already encoded, so its own mangling is off. */
#include "admin/mapper.h"

#include <errno.h>
#include <libdevmapper.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "admin/kernel_log.h"
#include "util/alloc.h"
#include "util/command.h"

void require_root(void)
{
	if (geteuid())
		die("only root can do this; run 'sudo refetchctl %s ...'", current_command->name);
}

/* The library's messages name ioctls; ours name causes. */
static void ignore_log(int level, const char *file, int line, int err, const char *format, ...)
{
}

static void need(bool done)
{
	if (!done)
		die("cannot reach device-mapper; as root, and outside any container, run 'modprobe dm-mod'");
}

static struct dm_task *new_task(int type, const char *kernel_name)
{
	struct dm_task *task;

	dm_log_with_errno_init(ignore_log);
	dm_set_name_mangling_mode(DM_STRING_MANGLING_NONE);
	task = dm_task_create(type);
	need(task);
	need(dm_task_set_name(task, kernel_name));
	return task;
}

static bool run(struct dm_task *task, const char *verb, const char *name)
{
	int log = kernel_log_open();
	int err = dm_task_run(task) ? 0 : dm_task_get_errno(task) ?: EINVAL;
	char *cause = kernel_log_close(log, err);

	if (err)
		print_error("cannot %s %s: %s", verb, name, cause);
	free(cause);
	return !err;
}

/* For the tasks that make, change or remove a node. Destroys @task. */
static bool run_with_udev(struct dm_task *task, const char *verb, const char *name)
{
	uint32_t cookie = 0;
	bool done;

	if (!dm_task_set_cookie(task, &cookie, 0))
		die("cannot get a semaphore to wait for udev; 'dmsetup udevcomplete_all' frees old ones");
	done = run(task, verb, name);
	dm_udev_wait(cookie);
	dm_task_destroy(task);
	return done;
}

bool mapper_has_target(void)
{
	struct dm_task *task = new_task(DM_DEVICE_GET_TARGET_VERSION, TARGET_NAME);
	bool found = dm_task_run(task);

	dm_task_destroy(task);
	return found ||
	       failed("the module dm-refetch is not loaded, and cannot be; install dm-refetch-dkms and this kernel's headers.\n"
		      "'modprobe dm-refetch' gives the cause. Under Secure Boot, the module's key must be enrolled.");
}

/* Frees @arguments. */
static void add_target(struct dm_task *task, const struct table *table, const char *type,
		       char *arguments)
{
	need(dm_task_add_target(task, 0, table->sectors, type, arguments));
	if (table->read_only)
		need(dm_task_set_ro(task));
	free(arguments);
}

static bool create(const char *name, const struct table *table, const char *type, char *arguments)
{
	char *encoded = name_encode(name), *uuid = xasprintf(UUID_PREFIX "%s", encoded);
	struct dm_task *task = new_task(DM_DEVICE_CREATE, encoded);

	need(dm_task_set_uuid(task, uuid));
	add_target(task, table, type, arguments);
	free(uuid);
	free(encoded);
	return run_with_udev(task, "create", name);
}

bool mapper_create(const char *name, const struct table *table)
{
	return create(name, table, TARGET_NAME, table_format(table));
}

bool mapper_create_bare(const char *name, const struct table *table)
{
	return create(name, table, "linear", xasprintf("%s 0", table->origin));
}

static bool take_table(struct dm_task *task, struct table *table)
{
	char *type = NULL, *arguments = NULL;
	struct dm_info info;
	uint64_t start;

	if (!dm_task_get_info(task, &info))
		return false;
	*table = (struct table){ .read_only = info.read_only };
	dm_get_next_target(task, NULL, &start, &table->sectors, &type, &arguments);
	return type && !strcmp(type, TARGET_NAME) && table_parse(table, arguments);
}

bool mapper_get_table(const struct cache *cache, struct table *table)
{
	struct dm_task *task = new_task(DM_DEVICE_TABLE, cache->kernel_name);
	bool done = run(task, "read the table of", cache->name);

	if (done && !take_table(task, table))
		done = failed("%s has a table that this refetchctl does not know; install the module's version of it",
			      cache->name);
	dm_task_destroy(task);
	return done;
}

bool mapper_reload(const struct cache *cache, const struct table *table)
{
	struct dm_task *task = new_task(DM_DEVICE_RELOAD, cache->kernel_name);
	bool loaded;

	add_target(task, table, TARGET_NAME, table_format(table));
	loaded = run(task, "reload", cache->name);
	dm_task_destroy(task);
	return loaded &&
	       run_with_udev(new_task(DM_DEVICE_RESUME, cache->kernel_name), "resume", cache->name);
}

bool mapper_remove(const struct cache *cache)
{
	struct dm_task *task = new_task(DM_DEVICE_REMOVE, cache->kernel_name);

	/* udev opens a device for a moment whenever a writer has closed it. */
	need(dm_task_retry_remove(task));
	return run_with_udev(task, "remove", cache->name) ||
	       failed("if a program has it open, 'fuser -v /dev/%s' shows which", cache->node);
}

char *mapper_ask(const struct cache *cache, const char *message)
{
	struct dm_task *task = new_task(DM_DEVICE_TARGET_MSG, cache->kernel_name);
	char *answer = NULL;

	need(dm_task_set_sector(task, 0) && dm_task_set_message(task, message));
	if (run(task, current_command->name, cache->name))
		answer = xstrdup(dm_task_get_message_response(task) ?: "");
	dm_task_destroy(task);
	return answer;
}

bool mapper_tell(const struct cache *cache, const char *message)
{
	char *answer = mapper_ask(cache, message);
	bool done = answer;

	free(answer);
	return done;
}
