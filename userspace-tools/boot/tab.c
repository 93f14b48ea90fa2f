// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reads refetchtab. That looks at no device, since it comes before udev does.
 * The functions after tab_find() then match the lines with the devices that are present.
 */
#include "boot/tab.h"

#include <errno.h>
#include <fnmatch.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "admin/disk.h"
#include "admin/live/notes.h"
#include "admin/name.h"
#include "admin/offline.h"
#include "admin/recipe.h"
#include "util/options.h"
#include "util/system.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define DEFAULT_WAIT 30

/* As in fstab, \040 stands for a space. */
static void decode_octal(char *field)
{
	const char *in = field;

	while (*in) {
		bool escape = *in == '\\' && strspn(in + 1, "01234567") >= 3 &&
			      strncmp(in + 1, "000", 3) != 0;

		*field++ = (char)(escape ? strtol((char[]){ in[1], in[2], in[3], '\0' }, NULL, 8) : *in);
		in += escape ? 4 : 1;
	}
	*field = '\0';
}

/* NULL at the end of the line, or at a comment. */
static char *next_field(char **rest)
{
	char *field = *rest + strspn(*rest, TAB_BLANKS), *end = field + strcspn(field, TAB_BLANKS);

	if (!*field || *field == '#')
		return NULL;
	*rest = *end ? end + 1 : end;
	*end = '\0';
	decode_octal(field);
	return field;
}

static char *check_device(const char *spec)
{
	static const char *const unstable[] = {
		"/dev/[shv]d[a-z]*", "/dev/xvd*", "/dev/nvme*", "/dev/mmcblk*", "/dev/dm-*",
		"/dev/loop*", "/dev/md[0-9]*", "/dev/block/*", NULL
	};
	char *path = device_path(spec), *complaint = NULL;

	if (*path != '/')
		complaint = xasprintf("'%s' is not a device; give a path, ID=, PARTUUID=, PARTLABEL=, UUID= or LABEL=",
				      spec);
	for (const char *const *pattern = unstable; *pattern && !complaint; pattern++)
		if (!fnmatch(*pattern, path, FNM_PATHNAME))
			complaint = xasprintf("%s may be another disk after a reboot; use its name in /dev/disk/by-id",
					      spec);
	free(path);
	return complaint;
}

static char *parse_store(struct recipe *recipe, const char *field)
{
	const char *cause;

	recipe->kind = store_kind_of(field, &recipe->store);
	if (recipe->kind == RF_STORE_DEVICE)
		return check_device(field);
	cause = parse_size(recipe->store, &recipe->size);
	if (!cause && !recipe->size.bytes && recipe->size.percent <= 0)
		cause = "must be above 0";
	return cause ? xasprintf("the size '%s' %s", recipe->store, cause) : NULL;
}

static char *parse_option(struct tab_entry *entry, char *option)
{
	static const char *const own[] = {
		"_netdev", "defaults", "initramfs", "noauto", "nopartitions", "readonly", "recorded", "wait", NULL
	};
	char *value = option, *name = strsep(&value, "=");

	if (value && !strcmp(name, "wait"))
		return parse_duration(value, &entry->wait) ?
			       xasprintf("wait cannot be '%s'; give a time such as 30s", value) : NULL;
	if (!strcmp(name, "accept"))
		return risks_parse(&entry->recipe.accepted, value ?: "");
	if (value || key_find(name))
		return settings_set(&entry->recipe.settings, name, value ?: "");
	if (!strcmp(name, "noauto"))
		entry->noauto = true;
	else if (!strcmp(name, "recorded"))
		entry->recorded = true;
	else if (!strcmp(name, "nopartitions"))
		entry->recipe.no_partitions = true;
	else if (!strcmp(name, "_netdev"))
		entry->netdev = true;
	else if (!strcmp(name, "readonly") || !strcmp(name, "ro"))
		entry->recipe.read_only = true;
	else if (!strcmp(name, "wait") || !nearest_word(name, own))
		return xasprintf("'%s' is not an option; give KEY=VALUE, such as mode=writeback", name);
	else if (strcmp(name, "defaults") != 0 && strcmp(name, "initramfs") != 0)
		return unknown_word("option", name, own);
	return NULL;
}

/* Commas part the options, so '+' parts the experts. */
static char *parse_options_field(struct tab_entry *entry, char *options)
{
	char *complaint = NULL;

	for (char *option; !complaint && (option = strsep(&options, ","));) {
		if (!strncasecmp(option, "experts=", strlen("experts=")))
			for (char *plus = option; (plus = strchr(plus, '+'));)
				*plus = ',';
		if (*option && strcmp(option, "-") != 0)
			complaint = parse_option(entry, option);
	}
	return complaint;
}

static void attach_in_place(struct tab_entry *entry)
{
	entry->own_path = name_path(entry->recipe.name);
	entry->recipe.origin = entry->own_path;
	entry->recipe.attach = true;
}

/* Looks past whatever is wrong with a line, so that no initramfs is made that would skip it. */
static bool asks_for_initramfs(const char *fields)
{
	char *copy = xstrdup(fields), *rest = copy;
	bool found = false;

	for (char *field; (field = next_field(&rest));)
		while (field)
			found |= !strcmp(strsep(&field, ","), "initramfs");
	free(copy);
	return found;
}

static char *check_initramfs(const struct tab_entry *entry)
{
	const char *other = entry->noauto ? "noauto" : entry->netdev ? "_netdev" : NULL;

	if (entry->initramfs && entry->recipe.attach)
		return xstrdup("attach needs no initramfs; leave that option out, or name the origin");
	if (entry->initramfs && other)
		return xasprintf("initramfs starts the cache at every boot, before the network; leave out %s",
				 other);
	return NULL;
}

static char *parse_fields(struct tab_entry *entry, char *rest)
{
	struct recipe *recipe = &entry->recipe;
	char *store, *options, *extra;

	recipe->origin = next_field(&rest);
	if (recipe->origin && !strcmp(recipe->origin, "attach"))
		attach_in_place(entry);
	store = next_field(&rest);
	options = next_field(&rest);
	extra = next_field(&rest);
	if (!store)
		return xstrdup("too few fields; a line is NAME ORIGIN CACHE [OPTIONS]");
	if (extra)
		return xasprintf("'%s' is a fifth field; put commas between options, and no blanks",
				 extra);
	return check_device(recipe->origin) ?: parse_store(recipe, store) ?:
	       parse_options_field(entry, options) ?: check_initramfs(entry) ?: recipe_check(recipe);
}

static void add_entry(struct tab *tab, const struct tab_entry *entry)
{
	tab->entries = xreallocarray(tab->entries, tab->count + 1, sizeof(*entry));
	tab->entries[tab->count++] = *entry;
}

static void entry_destroy(struct tab_entry *entry)
{
	free(entry->complaint);
	free(entry->text);
	free(entry->own_path);
}

static bool replaces(const struct tab_entry *own, const struct tab_entry *recorded)
{
	return !own->complaint && !own->recorded_span.length && recorded->recorded &&
	       (settings_writeback(&own->recipe.settings) || !settings_writeback(&recorded->recipe.settings));
}

static void add_namesake(struct tab *tab, struct tab_entry *earlier, struct tab_entry *entry)
{
	if (replaces(entry, earlier)) {
		entry->recorded_span = earlier->span;
		entry_destroy(earlier);
		*earlier = *entry;
	} else if (replaces(earlier, entry)) {
		earlier->recorded_span = entry->span;
		entry_destroy(entry);
	} else {
		free(entry->complaint);
		entry->complaint = xasprintf("line %u has the name '%s' already", earlier->line,
					     entry->recipe.name);
		add_entry(tab, entry);
	}
}

static void add_line(struct tab *tab, const char *line, unsigned int number, size_t offset)
{
	struct tab_entry entry = {
		.line = number,
		.recipe = { .kind = RF_STORE_DEVICE, .at_boot = true },
		.wait = DEFAULT_WAIT,
		.text = xstrdup(line),
	};
	const struct tab_entry *earlier;
	size_t mark = strncmp(line, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) ? 0 : strlen(BYTE_ORDER_MARK);
	char *rest = entry.text + mark;

	entry.span = (struct tab_span){ offset + mark, strlen(line) - mark };
	entry.recipe.name = next_field(&rest);
	if (!entry.recipe.name) {
		free(entry.text);
		return;
	}
	entry.initramfs = asks_for_initramfs(rest);
	entry.complaint = parse_fields(&entry, rest);
	if (entry.recorded)
		entry.recorded_span = entry.span;
	earlier = tab_find(tab, entry.recipe.name);
	if (earlier)
		add_namesake(tab, &tab->entries[earlier - tab->entries], &entry);
	else
		add_entry(tab, &entry);
}

/* Adds the lines of @text, which ends at an LF or with the file. A lone CR ends a line too. */
static void add_lines(struct tab *tab, char *text, size_t length, unsigned int *number, size_t offset)
{
	const char *first = text;

	if (strlen(text) != length) {
		add_entry(tab, &(struct tab_entry){
			.line = ++*number,
			.recipe = { .name = "", .kind = RF_STORE_DEVICE },
			.complaint = xstrdup("the line has zero bytes in it; save the file as UTF-8 text"),
		});
		return;
	}
	do {
		const char *line = strsep(&text, "\r");

		add_line(tab, line, ++*number, offset + (line - first));
	} while (text && *text && strcmp(text, "\n") != 0);
}

bool tab_read(struct tab *tab, const char *path)
{
	FILE *in = fopen(path, "re");
	unsigned int number = 0;
	char *line = NULL;
	size_t size = 0, offset = 0;
	int err;

	*tab = (struct tab){ .path = path };
	if (!in)
		return false;
	for (ssize_t length; (length = getline(&line, &size, in)) > 0; offset += length)
		add_lines(tab, line, length, &number, offset);
	err = ferror(in) ? errno ?: EIO : 0;
	free(line);
	fclose(in);
	errno = err;
	return !err;
}

void tab_load(struct tab *tab, const char *path)
{
	if (!tab_read(tab, path) && (errno != ENOENT || strcmp(path, TAB_PATH) != 0))
		die("cannot read %s: %m", path);
}

void tab_destroy(struct tab *tab)
{
	for (size_t i = 0; i < tab->count; i++)
		entry_destroy(&tab->entries[i]);
	free(tab->entries);
}

const struct tab_entry *tab_find(const struct tab *tab, const char *name)
{
	for (size_t i = 0; i < tab->count; i++)
		if (!strcmp(tab->entries[i].recipe.name, name))
			return &tab->entries[i];
	return NULL;
}

bool link_names_content(const char *link)
{
	return !fnmatch("/dev/disk/by-@(uuid|label)/*", link, FNM_EXTMATCH) ||
	       !fnmatch(PV_LINK_PREFIX "*", link, 0);
}

bool link_names_partition(const char *link)
{
	return !fnmatch("/dev/disk/by-part@(uuid|label)/*", link, FNM_EXTMATCH);
}

char *link_when_hidden(const char *link)
{
	return xasprintf(HIDDEN_DIRECTORY "%s", link + strlen("/dev/disk/"));
}

char *origin_path(const char *spec)
{
	char *path = device_path(spec), *hidden, *node;

	if (!link_names_content(path))
		return path;
	/* udev may move the link at any moment, so the node is the name to go on with. */
	hidden = link_when_hidden(path);
	node = realpath(hidden, NULL) ?: realpath(path, NULL);
	free(hidden);
	if (!node)
		return path;
	free(path);
	return node;
}

bool origin_is_hidden(const char *path)
{
	char node[PATH_MAX];
	char *link = xasprintf(HIDDEN_DIRECTORY "%s", basename(realpath(path, node) ?: path));
	bool hidden = offline_same(link, path);

	free(link);
	return hidden;
}

bool tab_entry_names_store(const struct tab_entry *entry, const char *path)
{
	char *listed;
	bool named;

	if (entry->complaint || entry->recipe.kind != RF_STORE_DEVICE)
		return false;
	listed = device_path(entry->recipe.store);
	named = offline_same(listed, path);
	free(listed);
	return named;
}

bool tab_entry_names_origin(const struct tab_entry *entry, const char *path)
{
	char *listed;
	bool named;

	if (entry->complaint || entry->recipe.attach)
		return false;
	listed = origin_path(entry->recipe.origin);
	named = offline_same(listed, path);
	free(listed);
	return named;
}

unsigned int tab_entry_accepts(const struct tab_entry *entry)
{
	if (!entry || entry->complaint)
		return 0;
	if (entry->recorded || !settings_writeback(&entry->recipe.settings))
		return entry->recipe.accepted;
	return entry->recipe.accepted | RISK_SNAPSHOTS | RISK_BARE_MOUNT;
}

unsigned int tab_cache_accepts(const struct tab *tab, const char *name)
{
	return tab_entry_accepts(tab_find(tab, name)) | risks_recall(name);
}

bool tab_entry_is_good(const struct tab *tab, const struct tab_entry *entry)
{
	return !entry->complaint || failed("%s:%u: %s", tab->path, entry->line, entry->complaint);
}
