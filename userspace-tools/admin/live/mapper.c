// SPDX-License-Identifier: GPL-2.0-only
/*
 * All use of libdevmapper. Names reach it already encoded, so its own mangling is off.
 *
 * First come tables as text, which ask nothing of device-mapper. Then comes the kernel's
 * log, which gives the cause of a failure, and then the requests themselves.
 */
#include "admin/live/mapper.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libdevmapper.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/sysmacros.h>
#include <sys/wait.h>
#include <syslog.h>
#include <unistd.h>

#include "admin/disk.h"
#include "admin/name.h"
#include "util/command.h"
#include "util/message.h"
#include "util/system.h"
#include "version.h"

#define HIDDEN_FROM_UDEV \
	(DM_UDEV_DISABLE_SUBSYSTEM_RULES_FLAG | DM_UDEV_DISABLE_DISK_RULES_FLAG | \
	 DM_UDEV_DISABLE_OTHER_RULES_FLAG | DM_UDEV_DISABLE_LIBRARY_FALLBACK)

#define LOG_RECORD_SIZE 8192

#define LATE_TRIES 30
#define LATE_PAUSE 0.1

#define READ_MILLISECONDS 5000
#define READ_BYTES 65536

#define STALLED "the cache device of %s is stalled, and this would block all I/O until it answers; " \
		"reset or unplug that device, and run this again"

void mapping_add(struct mapping *mapping, const struct mapper_target *target)
{
	mapping->targets = xreallocarray(mapping->targets, mapping->count + 1, sizeof(*target));
	mapping->targets[mapping->count++] = (struct mapper_target){
		target->start, target->sectors, xstrdup(target->type), xstrdup(target->arguments)
	};
}

void mapping_destroy(struct mapping *mapping)
{
	for (size_t i = 0; i < mapping->count; i++) {
		char *arguments = (char *)mapping->targets[i].arguments;

		/* A table of dm-crypt may hold its key. */
		explicit_bzero(arguments, strlen(arguments));
		free(arguments);
		free((char *)mapping->targets[i].type);
	}
	free(mapping->targets);
	*mapping = (struct mapping){ };
}

/* Frees @arguments. */
static struct mapping one_target(const struct table *table, const char *type, char *arguments)
{
	struct mapping mapping = { .read_only = table->read_only };

	mapping_add(&mapping, &(struct mapper_target){ 0, table->sectors, type, arguments });
	free(arguments);
	return mapping;
}

struct mapping mapping_of_cache(const struct table *table)
{
	/* A module of another version might not know a key that was added here. */
	return one_target(table, TARGET_NAME,
			  other_module() ? table_format(table) : table_format_for_loading(table));
}

struct mapping mapping_of_origin(const struct table *table)
{
	return one_target(table, "linear", xasprintf("%s 0", table->origin));
}

/* The arguments of the only target, if that is of @type. */
static const char *only_target(const struct mapping *mapping, const char *type, struct table *table)
{
	if (mapping->count != 1 || strcmp(mapping->targets->type, type) != 0)
		return NULL;
	*table = (struct table){ .sectors = mapping->targets->sectors, .read_only = mapping->read_only };
	return mapping->targets->arguments;
}

bool mapping_is_cache(const struct mapping *mapping, struct table *table)
{
	const char *arguments = only_target(mapping, TARGET_NAME, table);

	return arguments && table_parse(table, arguments);
}

bool mapping_is_origin(const struct mapping *mapping, struct table *table)
{
	const char *arguments = only_target(mapping, "linear", table);
	size_t length = arguments ? strcspn(arguments, " ") : 0;

	if (!arguments || strcmp(arguments + length, " 0") != 0)
		return false;
	snprintf(table->origin, sizeof(table->origin), "%.*s", (int)length, arguments);
	return true;
}

static bool targets_equal(const struct mapper_target *a, const struct mapper_target *b)
{
	return a->start == b->start && a->sectors == b->sectors && !strcmp(a->type, b->type) &&
	       !strcmp(a->arguments, b->arguments);
}

bool mapping_equal(const struct mapping *a, const struct mapping *b)
{
	if (a->count != b->count || a->read_only != b->read_only)
		return false;
	for (size_t i = 0; i < a->count; i++)
		if (!targets_equal(&a->targets[i], &b->targets[i]))
			return false;
	return true;
}

/* /dev/kmsg gives one record for each read: "LEVEL,SEQUENCE,TIME,FLAGS;TEXT\n". */
int kernel_log_open(void)
{
	int log = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC);

	if (log >= 0)
		lseek(log, 0, SEEK_END);
	return log;
}

static char *skip_past(char *text, const char *part)
{
	char *found = strstr(text, part);

	return found ? found + strlen(part) : NULL;
}

/* The text is "device-mapper: PART: DEVICE: [refetch: ]CAUSE[ (-ERROR)]". */
static char *cause_in(char *record)
{
	char *text = skip_past(record, ";device-mapper: "), *number;

	if (!text || LOG_PRI(strtol(record, NULL, 10)) > LOG_WARNING)
		return NULL;
	text[strcspn(text, "\n")] = '\0';
	text = skip_past(text, ": ") ?: text;
	text = skip_past(text, ": ") ?: text;
	if (!strncmp(text, "refetch: ", strlen("refetch: ")))
		text += strlen("refetch: ");
	number = strstr(text, " (-E");
	if (number)
		*number = '\0';
	name_decode(text);
	return xstrdup(text);
}

char *kernel_log_close(int log, int err)
{
	char record[LOG_RECORD_SIZE], *cause = NULL;

	while (err && log >= 0 && !cause) {
		ssize_t length = read(log, record, sizeof(record) - 1);

		if (length <= 0)
			break;
		record[length] = '\0';
		cause = cause_in(record);
	}
	if (log >= 0)
		close(log);
	return err && !cause ? xstrdup(strerror(err)) : cause;
}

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
	need(!kernel_name || dm_task_set_name(task, kernel_name));
	return task;
}

/* Asking would otherwise load dm-mod, only to learn that it has no devices. */
static bool can_ask(void)
{
	return sysfs_is_live() && !geteuid() && !access("/sys/class/misc/device-mapper", F_OK);
}

struct name {
	char text[NAME_SIZE];
};

static struct name user_name(const char *kernel_name)
{
	struct name name;

	snprintf(name.text, sizeof(name.text), "%s", kernel_name);
	name_decode(name.text);
	return name;
}

/* NULL, or why @task failed. Free it. */
static char *attempt(struct dm_task *task)
{
	int log = kernel_log_open();

	return kernel_log_close(log, dm_task_run(task) ? 0 : dm_task_get_errno(task) ?: EINVAL);
}

/* For the tasks that make, change or remove a node. Destroys @task. */
static char *attempt_with_udev(struct dm_task *task, uint16_t udev_flags)
{
	uint32_t cookie = 0;
	char *cause;

	if (!dm_task_set_cookie(task, &cookie, udev_flags))
		die("cannot get a semaphore to wait for udev; 'dmsetup udevcomplete_all' frees old ones");
	cause = attempt(task);
	dm_udev_wait(cookie);
	dm_task_destroy(task);
	return cause;
}

/* Prints @cause and frees it. True if there is none. */
static bool report(char *cause, const char *verb, const char *name)
{
	bool done = !cause || failed("cannot %s %s: %s", verb, name, cause);

	free(cause);
	return done;
}

static bool run(struct dm_task *task, const char *verb, const char *name)
{
	return report(attempt(task), verb, name);
}

static bool run_with_udev(struct dm_task *task, const char *verb, const char *name)
{
	return report(attempt_with_udev(task, 0), verb, name);
}

void mapper_never_wait_for_udev(void)
{
	dm_udev_set_sync_support(0);
}

const char *other_module(void)
{
	char *directory = xasprintf("%s/module/dm_refetch", sysfs_root()), version[32];
	bool loaded = !access(directory, F_OK);
	static char message[OTHER_MODULE_SIZE];

	read_value(directory, "version", version, sizeof(version));
	free(directory);
	if (!loaded || !strcmp(version, REFETCH_VERSION))
		return NULL;
	snprintf(message, sizeof(message),
		 "the loaded module dm-refetch has version %s, and refetchctl has " REFETCH_VERSION ", so caches can be watched, drained and removed, but not made, resized or put in write-back. "
		 "Reboot, or remove all caches and run 'modprobe -r dm-refetch'. If that does not help, install one version of both, and run 'update-initramfs -u -k all'.",
		 *version ? version : "unknown");
	return message;
}

void require_own_module(void)
{
	const char *message = other_module();

	if (message)
		die("%s", message);
}

void warn_of_other_module(void)
{
	const char *message = other_module();
	static bool warned;

	if (message && !warned)
		print_warning("%s", message);
	warned = message;
}

bool mapper_has_target(void)
{
	struct dm_task *task = new_task(DM_DEVICE_GET_TARGET_VERSION, TARGET_NAME);
	bool found = dm_task_run(task);

	dm_task_destroy(task);
	if (!found)
		return failed("the module dm-refetch is not loaded, and cannot be; install dm-refetch-dkms and this kernel's headers.\n"
			      "'modprobe dm-refetch' gives the cause. Under Secure Boot, the module's key must be enrolled.");
	return !other_module() || failed("%s", other_module());
}

static struct dm_task *with_mapping(struct dm_task *task, const struct mapping *mapping)
{
	for (size_t i = 0; i < mapping->count; i++) {
		const struct mapper_target *target = &mapping->targets[i];

		need(dm_task_add_target(task, target->start, target->sectors, target->type,
					target->arguments));
	}
	if (mapping->read_only)
		need(dm_task_set_ro(task));
	return task;
}

/* Destroys @mapping. */
static struct dm_task *with_new_mapping(struct dm_task *task, struct mapping mapping)
{
	with_mapping(task, &mapping);
	mapping_destroy(&mapping);
	return task;
}

static struct dm_task *new_creation(const char *name)
{
	char *encoded = name_encode(name), *uuid = xasprintf(UUID_PREFIX "%s", encoded);
	struct dm_task *task = new_task(DM_DEVICE_CREATE, encoded);

	need(dm_task_set_uuid(task, uuid));
	free(uuid);
	free(encoded);
	return task;
}

bool mapper_create(const char *name, const struct table *table)
{
	struct dm_task *creation = new_creation(name), *load;
	char *encoded = name_encode(name);
	bool made = run(creation, "create", name), loaded;

	load = with_new_mapping(new_task(DM_DEVICE_RELOAD, encoded), mapping_of_cache(table));
	loaded = made && run(load, "create", name);
	if (made && !loaded)
		mapper_remove(encoded);
	dm_task_destroy(load);
	dm_task_destroy(creation);
	free(encoded);
	return loaded;
}

bool mapper_start(const char *name)
{
	char *encoded = name_encode(name);
	bool started = run_with_udev(new_task(DM_DEVICE_RESUME, encoded), "create", name);

	if (!started)
		mapper_remove(encoded);
	free(encoded);
	return started;
}

bool mapper_create_bare(const char *name, const struct table *table)
{
	return run_with_udev(with_new_mapping(new_creation(name), mapping_of_origin(table)), "create", name);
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

bool mapper_get_table(const char *kernel_name, struct table *table)
{
	struct dm_task *task = new_task(DM_DEVICE_TABLE, kernel_name);
	bool done = run(task, "read the table of", user_name(kernel_name).text);

	if (done && !take_table(task, table))
		done = failed("%s has a table that this refetchctl does not know; install the module's version of it",
			      user_name(kernel_name).text);
	dm_task_destroy(task);
	return done;
}

static bool find_table(const char *kernel_name, struct table *table, bool loaded)
{
	struct dm_task *task = new_task(DM_DEVICE_TABLE, kernel_name);
	bool found = (!loaded || dm_task_query_inactive_table(task)) && dm_task_run(task) &&
		     take_table(task, table);

	dm_task_destroy(task);
	return found;
}

bool mapper_find_table(const char *kernel_name, struct table *table)
{
	return can_ask() && (find_table(kernel_name, table, false) || find_table(kernel_name, table, true));
}

static void visit_targets(struct dm_task *task,
			  void (*visit)(void *context, const struct mapper_target *target), void *context)
{
	void *next = NULL;

	do {
		char *type = NULL, *arguments = NULL;
		uint64_t start, sectors;

		next = dm_get_next_target(task, next, &start, &sectors, &type, &arguments);
		if (type)
			visit(context, &(struct mapper_target){ start, sectors, type, arguments });
	} while (next);
}

bool mapper_each_target(dev_t number, void (*visit)(void *context, const struct mapper_target *target),
			void *context)
{
	struct dm_task *task;
	bool found;

	if (!can_ask())
		return false;
	task = new_task(DM_DEVICE_TABLE, NULL);
	/* A table of dm-crypt may hold its key. */
	found = dm_task_set_major_minor(task, (int)major(number), (int)minor(number), 0) &&
		dm_task_secure_data(task) && dm_task_run(task);
	if (found)
		visit_targets(task, visit, context);
	dm_task_destroy(task);
	return found;
}

/* Destroys @task. */
static bool take_info(struct dm_task *task, struct mapper_device *device)
{
	struct dm_info info;
	bool found = dm_task_run(task) && dm_task_get_info(task, &info) && info.exists;

	if (found) {
		*device = (struct mapper_device){
			.number = makedev(info.major, info.minor),
			.openers = info.open_count,
			.has_table = info.live_table,
			.has_loaded_table = info.inactive_table,
			.suspended = info.suspended,
			.read_only = info.read_only,
		};
		snprintf(device->name, sizeof(device->name), "%s", dm_task_get_name(task));
		snprintf(device->uuid, sizeof(device->uuid), "%s", dm_task_get_uuid(task));
	}
	dm_task_destroy(task);
	return found;
}

bool mapper_describe(const char *kernel_name, struct mapper_device *device)
{
	return can_ask() && take_info(new_task(DM_DEVICE_INFO, kernel_name), device);
}

bool mapper_describe_number(dev_t number, struct mapper_device *device)
{
	struct dm_task *task;

	if (!can_ask() || !dm_is_dm_major(major(number)))
		return false;
	task = new_task(DM_DEVICE_INFO, NULL);
	need(dm_task_set_major_minor(task, (int)major(number), (int)minor(number), 0));
	return take_info(task, device);
}

size_t mapper_list(struct mapper_device **devices)
{
	struct dm_task *task = can_ask() ? new_task(DM_DEVICE_LIST, NULL) : NULL;
	struct dm_names *entry = task && dm_task_run(task) ? dm_task_get_names(task) : NULL;
	size_t count = 0;

	*devices = xcalloc(1, sizeof(**devices));
	for (; entry && entry->dev; entry = entry->next ? (void *)entry + entry->next : NULL)
		if (mapper_describe(entry->name, &(*devices)[count]))
			*devices = xreallocarray(*devices, ++count + 1, sizeof(**devices));
	if (task)
		dm_task_destroy(task);
	return count;
}

void mapper_mend_node(const char *kernel_name)
{
	struct dm_task *task;

	if (!can_ask() || !access("/run/udev/control", F_OK))
		return;
	task = new_task(DM_DEVICE_MKNODES, kernel_name);
	dm_task_run(task);
	dm_task_destroy(task);
	dm_task_update_nodes();
}

static bool find_uuid(const char *uuid, struct mapper_device *device)
{
	struct dm_task *task = new_task(DM_DEVICE_INFO, NULL);

	need(dm_task_set_uuid(task, uuid));
	return take_info(task, device);
}

bool mapper_map_part(const char *name, const char *uuid, const struct mapper_device *whole,
		     uint64_t start, uint64_t sectors)
{
	const struct table table = { .sectors = sectors, .read_only = whole->read_only };
	struct mapper_device old;
	struct dm_task *task;
	char *arguments;

	if (strlen(name) >= NAME_SIZE || strlen(uuid) > NAME_SIZE)
		return failed("cannot create %s: the name is too long", name);
	if (find_uuid(uuid, &old)) {
		if (old.has_table) {
			mapper_mend_node(old.name);
			return true;
		}
		if (!mapper_remove(old.name))
			return false;
	}
	task = new_task(DM_DEVICE_CREATE, name);
	need(dm_task_set_uuid(task, uuid));
	arguments = xasprintf("%u:%u %" PRIu64, major(whole->number), minor(whole->number), start);
	return run_with_udev(with_new_mapping(task, one_target(&table, "linear", arguments)), "create", name);
}

/* Whether the device, which need not be a cache, has no late request. Waits a moment, and prints why not. */
static bool stall_is_over(const char *kernel_name, dev_t device)
{
	char *directory = device_directory(device);
	uint64_t late;

	for (int tries = 0; read_number(directory, "refetch/stats/late_requests", &late) && late &&
			    tries < LATE_TRIES; tries++)
		sleep_seconds(LATE_PAUSE);
	free(directory);
	return !late || failed(STALLED, kernel_name);
}

/* It may never end, so it keeps none of its parent's locks and pipes but @done. */
static _Noreturn void read_and_exit(const char *node, int done)
{
	static char block[READ_BYTES] __attribute__((aligned(READ_BYTES)));

	dup2(done, 0);
	closefrom(1);
	_exit(read(open(node, O_RDONLY | O_DIRECT | O_CLOEXEC), block, sizeof(block)) < 0);
}

/* An error is an answer too. A child reads, since no signal ends a read that hangs. */
static bool answers(dev_t store)
{
	char *node = device_node(store);
	bool answered;
	int ends[2];
	pid_t child = pipe(ends) ? -1 : fork();

	if (child < 0)
		die("cannot start a process: %m");
	if (!child)
		read_and_exit(node, ends[1]);
	close(ends[1]);
	answered = poll(&(struct pollfd){ .fd = ends[0], .events = POLLIN }, 1, READ_MILLISECONDS) > 0;
	if (answered)
		waitpid(child, NULL, 0);
	close(ends[0]);
	free(node);
	return answered;
}

bool mapper_can_suspend(const char *kernel_name)
{
	struct mapper_device device;
	struct table table;

	if (!mapper_describe(kernel_name, &device) || !find_table(kernel_name, &table, false) ||
	    table.kind != RF_STORE_DEVICE)
		return true;
	/* A cache device that was idle has no request to be late, so it is asked for a block too. */
	return stall_is_over(kernel_name, device.number) &&
	       (answers(device_number(table.store)) || failed(STALLED, kernel_name));
}

/* The last look before a loaded table is resumed. That table goes if it cannot be. */
static bool may_resume(const char *kernel_name)
{
	struct mapper_device device;

	if (!mapper_describe(kernel_name, &device) || stall_is_over(kernel_name, device.number))
		return true;
	mapper_unload(kernel_name);
	return false;
}

bool mapper_reload(const char *kernel_name, const struct table *table)
{
	struct mapping mapping = mapping_of_cache(table);
	bool loaded = mapper_load(kernel_name, &mapping);

	mapping_destroy(&mapping);
	return loaded && may_resume(kernel_name) &&
	       run_with_udev(new_task(DM_DEVICE_RESUME, kernel_name), "resume",
			     user_name(kernel_name).text);
}

bool mapper_remove(const char *kernel_name)
{
	struct mapper_device device;
	struct dm_task *task;

	if (mapper_describe(kernel_name, &device) && !stall_is_over(kernel_name, device.number))
		return false;
	task = new_task(DM_DEVICE_REMOVE, kernel_name);
	/* udev opens a device for a moment whenever a writer has closed it. */
	need(dm_task_retry_remove(task));
	return run_with_udev(task, "remove", kernel_name);
}

bool mapper_create_hidden(const char *kernel_name, const char *uuid, const struct mapping *mapping)
{
	struct dm_task *task = with_mapping(new_task(DM_DEVICE_CREATE, kernel_name), mapping);

	need(dm_task_set_uuid(task, uuid));
	return report(attempt_with_udev(task, HIDDEN_FROM_UDEV), "create", kernel_name);
}

bool mapper_remove_when_closed(const struct mapper_device *device)
{
	struct dm_task *task = new_task(DM_DEVICE_REMOVE, device->name);
	struct mapper_device now;
	char *cause;

	need(dm_task_deferred_remove(task));
	cause = attempt_with_udev(task, HIDDEN_FROM_UDEV);
	if (!cause || mapper_describe(device->name, &now))
		return report(cause, "remove", device->name);
	free(cause);
	return true;
}

static void add_to_mapping(void *mapping, const struct mapper_target *target)
{
	mapping_add(mapping, target);
}

static bool read_mapping(const char *kernel_name, struct mapping *mapping, bool loaded)
{
	struct dm_task *task = new_task(DM_DEVICE_TABLE, kernel_name);
	struct dm_info info;
	bool done;

	*mapping = (struct mapping){ };
	need(dm_task_secure_data(task) && (!loaded || dm_task_query_inactive_table(task)));
	done = run(task, "read the table of", user_name(kernel_name).text) &&
	       dm_task_get_info(task, &info);
	if (done) {
		mapping->read_only = info.read_only;
		visit_targets(task, add_to_mapping, mapping);
	}
	dm_task_destroy(task);
	return done;
}

bool mapper_read(const char *kernel_name, struct mapping *mapping)
{
	return read_mapping(kernel_name, mapping, false);
}

bool mapper_read_loaded(const char *kernel_name, struct mapping *mapping)
{
	return read_mapping(kernel_name, mapping, true);
}

static char *attempt_load(const char *kernel_name, const struct mapping *mapping)
{
	struct dm_task *task = with_mapping(new_task(DM_DEVICE_RELOAD, kernel_name), mapping);
	char *cause = attempt(task);

	dm_task_destroy(task);
	return cause;
}

bool mapper_load(const char *kernel_name, const struct mapping *mapping)
{
	return mapper_can_suspend(kernel_name) &&
	       report(attempt_load(kernel_name, mapping), "reload", user_name(kernel_name).text);
}

bool mapper_unload(const char *kernel_name)
{
	struct dm_task *task = new_task(DM_DEVICE_CLEAR, kernel_name);
	bool done = run(task, "clear the loaded table of", user_name(kernel_name).text);

	dm_task_destroy(task);
	return done;
}

/* Both tables show the same bytes, so a file system need not be frozen, which takes long. */
static char *attempt_resume(const char *kernel_name)
{
	struct dm_task *task = new_task(DM_DEVICE_RESUME, kernel_name);

	need(dm_task_skip_lockfs(task));
	return attempt_with_udev(task, 0);
}

/*
 * This program, or the file that it prints to, may lie on the device. So it stays
 * in memory, and prints nothing, for as long as the device may be suspended.
 */
bool mapper_switch(const char *kernel_name, const struct mapping *fallback)
{
	struct mapper_device now = { };
	char *cause, *second = NULL;

	if (!may_resume(kernel_name))
		return false;
	mlockall(MCL_CURRENT);
	cause = attempt_resume(kernel_name);
	if (cause && mapper_describe(kernel_name, &now) && now.suspended)
		second = attempt_load(kernel_name, fallback) ?: attempt_resume(kernel_name);
	munlockall();
	if (report(cause, "resume", user_name(kernel_name).text))
		return true;
	report(second, "put back a working table for", user_name(kernel_name).text);
	if (now.has_loaded_table)
		mapper_unload(kernel_name);
	return false;
}

char *mapper_ask(const char *kernel_name, const char *message)
{
	struct dm_task *task = new_task(DM_DEVICE_TARGET_MSG, kernel_name);
	char *verb = xasprintf("send '%.*s' to", (int)strcspn(message, " "), message), *answer = NULL;

	need(dm_task_set_sector(task, 0) && dm_task_set_message(task, message));
	if (run(task, verb, user_name(kernel_name).text))
		answer = xstrdup(dm_task_get_message_response(task) ?: "");
	dm_task_destroy(task);
	free(verb);
	return answer;
}

bool mapper_tell(const char *kernel_name, const char *message)
{
	char *answer = mapper_ask(kernel_name, message);
	bool done = answer;

	free(answer);
	return done;
}
