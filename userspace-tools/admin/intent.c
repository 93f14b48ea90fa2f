// SPDX-License-Identifier: GPL-2.0-only
/* A note is the command's name, a blank, the details and a zero byte. */
#include "admin/intent.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "admin/cache.h"
#include "util/command.h"
#include "util/system.h"

#define INTENT_DIRECTORY "/run/refetchctl"
#define NOTE_SIZE 16384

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
