// SPDX-License-Identifier: GPL-2.0-only
/* A record is one file, which has the arguments of the cache's table. */
#include "admin/attach_record.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "admin/name.h"
#include "admin/sysfs.h"
#include "util/message.h"
#include "util/system.h"

#define RECORD_DIRECTORY "/run/refetch-attached"
#define RECORD_SIZE 16384

static char *record_path(const char *kernel_name, const char *uuid)
{
	char *encoded = name_encode(*uuid ? uuid : kernel_name);
	char *path = xasprintf(RECORD_DIRECTORY "/%s-%s", *uuid ? "uuid" : "name", encoded);

	free(encoded);
	return path;
}

bool attach_record_exists(const char *kernel_name, const char *uuid)
{
	char *path = record_path(kernel_name, uuid);
	bool exists = sysfs_is_live() && !access(path, F_OK);

	free(path);
	return exists;
}

bool attach_record_read(const char *kernel_name, const char *uuid, struct table *table)
{
	char *path = record_path(kernel_name, uuid), text[RECORD_SIZE];
	bool found = sysfs_is_live() && read_value("", path + 1, text, sizeof(text));

	free(path);
	*table = (struct table){ };
	return found && table_parse(table, text);
}

static bool write_text(const char *path, const char *text)
{
	FILE *out = fopen(path, "we");
	bool written = out && fprintf(out, "%s\n", text) > 0;

	return out && !fclose(out) && written;
}

void attach_record_write(const char *kernel_name, const char *uuid, const struct table *table)
{
	char *path = record_path(kernel_name, uuid), *text = table_format(table);
	char *draft = xasprintf("%s~", path);
	mode_t mask = umask(022);

	mkdir(RECORD_DIRECTORY, 0755);
	if (!write_text(draft, text) || rename(draft, path))
		print_warning("cannot write %s: %m; if LVM drops the cache, 'refetchctl status' will not say so",
			      path);
	umask(mask);
	free(draft);
	free(text);
	free(path);
}

void attach_record_remove(const char *kernel_name, const char *uuid)
{
	char *path = record_path(kernel_name, uuid);

	unlink(path);
	free(path);
}
