// SPDX-License-Identifier: GPL-2.0-only
/* Encodes and checks the names that people give, and finds an origin_id in sysfs or in udev's records. */
#include "admin/name.h"

#include <ctype.h>
#include <linux/kernel.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "util/system.h"

bool uuid_has_prefix(const char *uuid, const char *prefix)
{
	return !strncmp(uuid, prefix, strlen(prefix));
}

static bool is_plain(unsigned char c, const char *plain)
{
	return (isascii(c) && isalnum(c)) || strchr(plain, c);
}

char *hex_escape(const char *text, const char *plain)
{
	char *escaped = xcalloc(strlen(text) + 1, 4), *end = escaped;

	for (const unsigned char *c = (const unsigned char *)text; *c; c++)
		end += sprintf(end, is_plain(*c, plain) ? "%c" : "\\x%02x", *c);
	return escaped;
}

char *name_encode(const char *name)
{
	return hex_escape(name, "#+-.:=@_");
}

void name_decode(char *name)
{
	const char *in = name;

	while (*in) {
		if (in[0] == '\\' && in[1] == 'x' && strspn(in + 2, "0123456789abcdefABCDEF") >= 2) {
			*name++ = (char)strtol((char[]){ in[2], in[3], '\0' }, NULL, 16);
			in += 4;
		} else {
			*name++ = *in++;
		}
	}
	*name = '\0';
}

char *name_path(const char *name)
{
	char *encoded = name_encode(name), *path = xasprintf("/dev/mapper/%s", encoded);

	free(encoded);
	return path;
}

const char *name_check(const char *name)
{
	char *encoded = name_encode(name);
	size_t length = strlen(UUID_PREFIX) + strlen(encoded);

	free(encoded);
	if (!*name || !strcmp(name, ".") || !strcmp(name, "..") || !strcmp(name, "control"))
		return "cannot name a device; choose a word such as 'home'";
	if (strchr(name, '/'))
		return "is a path; give a word such as 'home', which makes /dev/mapper/home";
	return length < NAME_SIZE ? NULL : "is too long for a device's name";
}

/* Where an origin_id comes from, in order of preference. A partition's directory has none of its disk's files. */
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
