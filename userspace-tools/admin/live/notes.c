// SPDX-License-Identifier: GPL-2.0-only
/* Each note, lock and record is one file, named for its device. */
#include "admin/live/notes.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "admin/live/mapper.h"
#include "admin/name.h"
#include "admin/recipe.h"
#include "util/command.h"
#include "util/message.h"
#include "util/system.h"

#define INTENT_DIRECTORY "/run/refetchctl"
#define ATTACHED_DIRECTORY "/run/refetch-attached"
#define ACCEPTED_DIRECTORY "/run/refetch-accepted"

/* LVM uses this directory unless lvm.conf names another. */
#define LVM_LOCK_PARENT "/run/lock"
#define LVM_LOCK_DIRECTORY LVM_LOCK_PARENT "/lvm"

#define NOTE_SIZE 16384

/* A note of intent is the command's name, a blank, the details and a zero byte. */
static int note = -1;
static char locked[NAME_SIZE];
static char found[NOTE_SIZE];

static void open_note(const char *name, int flags)
{
	char *encoded = name_encode(name), *path = xasprintf(INTENT_DIRECTORY "/%s", encoded);

	if (note >= 0)
		close(note);
	note = sysfs_is_live() ? open(path, O_RDWR | O_CLOEXEC | flags, 0600) : -1;
	snprintf(locked, sizeof(locked), "%s", name);
	memset(found, 0, sizeof(found));
	if (note >= 0 && (flock(note, LOCK_EX) || pread(note, found, sizeof(found) - 1, 0) < 0))
		print_warning("cannot use %s: %m", path);
	free(path);
	free(encoded);
}

void intent_lock(const char *name)
{
	if (note >= 0 && !strcmp(name, locked))
		return;
	if (sysfs_is_live())
		mkdir(INTENT_DIRECTORY, 0700);
	open_note(name, O_CREAT);
}

bool intent_lock_if_noted(const char *name)
{
	open_note(name, 0);
	return *found;
}

static void write_note(const char *text)
{
	if (note >= 0 && pwrite(note, text, strlen(text) + 1, 0) < 0)
		print_warning("cannot write to " INTENT_DIRECTORY ": %m");
}

void intent_record(const char *details)
{
	char *text = xasprintf("%s %s", current_command->name, details);

	write_note(text);
	free(text);
}

void intent_record_table(const struct table *table)
{
	char *arguments = table_format(table);

	intent_record(arguments);
	free(arguments);
}

bool intent_is_noted(void)
{
	return *found;
}

static const char *found_details(void)
{
	size_t length = strlen(current_command->name);

	if (strncmp(found, current_command->name, length) != 0 || found[length] != ' ')
		return NULL;
	return found + length + 1;
}

bool intent_was(const char *details)
{
	const char *earlier = found_details();

	return earlier && !strcmp(earlier, details);
}

bool intent_was_table(struct table *table)
{
	const char *earlier = found_details();

	*table = (struct table){ };
	return earlier && table_parse(table, earlier);
}

void intent_clear(void)
{
	fflush(stdout);
	write_note("");
}

/* The lock of an LVM volume group, if this process holds one. */
static int group_lock = -1;

/* A volume's name is GROUP-VOLUME, with each dash within those doubled. */
static char *lock_path(const char *kernel_name)
{
	char group[NAME_SIZE] = "", *end = group;

	for (const char *c = kernel_name; *c && (*c != '-' || *++c == '-'); c++)
		*end++ = *c;
	return xasprintf(LVM_LOCK_DIRECTORY "/V_%s", group);
}

/* LVM deletes the file as it unlocks it. */
static bool is_still_at(int fd, const char *path)
{
	struct stat held, named;

	return !fstat(fd, &held) && !stat(path, &named) && held.st_ino == named.st_ino;
}

static bool lock_file(const char *path)
{
	mkdir(LVM_LOCK_PARENT, 0755);
	mkdir(LVM_LOCK_DIRECTORY, 0700);
	do {
		lvm_unlock();
		group_lock = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
		if (group_lock < 0 || flock(group_lock, LOCK_EX))
			return failed("cannot take LVM's lock %s: %m", path);
	} while (!is_still_at(group_lock, path));
	return true;
}

bool lvm_lock(const char *kernel_name)
{
	struct mapper_device device;
	bool locked;
	char *path;

	if (!mapper_describe(kernel_name, &device) || !uuid_has_prefix(device.uuid, LVM_UUID_PREFIX))
		return true;
	path = lock_path(kernel_name);
	locked = lock_file(path);
	free(path);
	return locked;
}

void lvm_unlock(void)
{
	if (group_lock >= 0)
		close(group_lock);
	group_lock = -1;
}

/* Anybody may read a record, since "refetchctl status" needs no privilege. */
static void fill_record(const void *text, FILE *out)
{
	fchmod(fileno(out), 0644);
	fprintf(out, "%s\n", (const char *)text);
}

/* After a failure, errno says why. */
static bool write_record(const char *directory, const char *path, const char *text)
{
	mode_t mask = umask(022);

	mkdir(directory, 0755);
	umask(mask);
	return replace_file(path, fill_record, text);
}

static char *attach_record_path(const char *kernel_name, const char *uuid)
{
	char *encoded = name_encode(*uuid ? uuid : kernel_name);
	char *path = xasprintf(ATTACHED_DIRECTORY "/%s-%s", *uuid ? "uuid" : "name", encoded);

	free(encoded);
	return path;
}

bool attach_record_exists(const char *kernel_name, const char *uuid)
{
	char *path = attach_record_path(kernel_name, uuid);
	bool exists = sysfs_is_live() && !access(path, F_OK);

	free(path);
	return exists;
}

/* The record has the arguments of the cache's table. */
bool attach_record_read(const char *kernel_name, const char *uuid, struct table *table)
{
	char *path = attach_record_path(kernel_name, uuid), text[NOTE_SIZE];
	bool exists = sysfs_is_live() && read_value("", path + 1, text, sizeof(text));

	free(path);
	*table = (struct table){ };
	return exists && table_parse(table, text);
}

void attach_record_write(const char *kernel_name, const char *uuid, const struct table *table)
{
	char *path = attach_record_path(kernel_name, uuid), *text = table_format(table);

	if (!write_record(ATTACHED_DIRECTORY, path, text))
		print_warning("cannot write %s: %m; if LVM drops the cache, 'refetchctl status' will not say so",
			      path);
	free(text);
	free(path);
}

void attach_record_remove(const char *kernel_name, const char *uuid)
{
	char *path = attach_record_path(kernel_name, uuid);

	unlink(path);
	free(path);
}

void risks_remember(const char *name, unsigned int accepted)
{
	char *encoded = name_encode(name), *path = xasprintf(ACCEPTED_DIRECTORY "/%s", encoded);
	char *text = risks_format(accepted);

	if (sysfs_is_live() && !accepted)
		unlink(path);
	else if (sysfs_is_live() && !write_record(ACCEPTED_DIRECTORY, path, text))
		print_warning("cannot write %s: %m; later commands will need --accept again", path);
	free(text);
	free(path);
	free(encoded);
}

unsigned int risks_recall(const char *name)
{
	char *encoded = name_encode(name), text[VALUE_SIZE];
	unsigned int accepted = 0;

	if (sysfs_is_live() && read_value(ACCEPTED_DIRECTORY, encoded, text, sizeof(text)))
		free(risks_parse(&accepted, text));
	free(encoded);
	return accepted;
}
