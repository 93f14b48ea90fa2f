// SPDX-License-Identifier: GPL-2.0-only
/* Stable names of block devices, from sysfs and from udev's records. */
#include "admin/identity.h"

#include <ctype.h>
#include <linux/kernel.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "util/system.h"

/* In order of preference. A partition's directory has none of its disk's files. */
static const struct source {
	const char *kind;
	const char *before, *after; /* the path, around MAJOR:MINOR */
	const char *key;	    /* what the line starts with */
} sources[] = {
	{ "dm:", "/sys/dev/block/", "/dm/uuid", "" },
	{ "md:", "/sys/dev/block/", "/md/uuid", "" },
	{ "partuuid:", "/sys/dev/block/", "/uevent", "PARTUUID=" },
	{ "partuuid:", "/run/udev/data/b", "", "E:ID_PART_ENTRY_UUID=" },
	{ "wwid:", "/sys/dev/block/", "/wwid", "" },
	{ "wwid:", "/sys/dev/block/", "/device/wwid", "" },
	{ "serial:", "/sys/dev/block/", "/serial", "" },
};

/* A table line cannot hold blanks or backslashes, so each run of them becomes one '_'. */
static void make_word(char *text)
{
	char *out = text;
	bool gap = false;

	for (const char *in = text; *in; in++) {
		if (!isgraph((unsigned char)*in) || *in == '\\') {
			gap = out > text;
			continue;
		}
		if (gap)
			*out++ = '_';
		gap = false;
		*out++ = *in;
	}
	*out = '\0';
}

static char *read_source(const struct source *source, dev_t device)
{
	char *path = xasprintf("%s%u:%u%s", source->before, major(device), minor(device),
			       source->after);
	FILE *file = fopen(path, "re");
	size_t skip = strlen(source->key);
	char line[1024], *id = NULL;

	while (file && !id && fgets(line, sizeof(line), file)) {
		if (strncmp(line, source->key, skip) != 0)
			continue;
		make_word(line + skip);
		if (line[skip])
			id = xasprintf("%s%s", source->kind, line + skip);
	}
	if (file)
		fclose(file);
	free(path);
	return id;
}

char *identity_of(dev_t device)
{
	char *id = NULL;

	for (size_t i = 0; !id && i < ARRAY_SIZE(sources); i++)
		id = read_source(&sources[i], device);
	return id;
}

bool identity_is_derived(const char *id)
{
	for (size_t i = 0; i < ARRAY_SIZE(sources); i++)
		if (!strncmp(id, sources[i].kind, strlen(sources[i].kind)))
			return true;
	return false;
}
