// SPDX-License-Identifier: GPL-2.0-only
/* Changes one line of refetchtab, and leaves every other byte as it is. */
#include "boot/listing.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "admin/name.h"
#include "admin/recipe.h"
#include "boot/conflicts.h"
#include "boot/tab.h"
#include "util/system.h"

/* The others are about one moment, and mean nothing at a later boot. */
#define LASTING_RISKS (RISK_PLAINTEXT | RISK_SNAPSHOTS | RISK_UNWATCHED | RISK_BARE_MOUNT)

/* refetchtab, locked against other commands from its reading to its writing. */
struct tab_file {
	struct tab tab;
	char *path; /* with no link in it */
	char *text; /* NULL if it cannot be read as text */
	int lock;
};

static char *read_text(const char *path)
{
	FILE *in = fopen(path, "re");
	char *text = NULL;
	size_t size = 0;
	ssize_t length;
	bool good;

	if (!in)
		return errno == ENOENT ? xstrdup("") : NULL;
	length = getdelim(&text, &size, '\0', in);
	good = !ferror(in) && (length <= 0 || text[length - 1]);
	fclose(in);
	if (good && length > 0)
		return text;
	free(text);
	return good ? xstrdup("") : NULL;
}

static void file_open(struct tab_file *file, const char *path)
{
	char *directory;

	file->path = realpath(path, NULL) ?: xstrdup(path);
	directory = xstrdup(file->path);
	file->lock = open(dirname(directory), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (file->lock >= 0)
		flock(file->lock, LOCK_EX);
	free(directory);
	file->text = read_text(path);
	tab_read(&file->tab, path);
}

static void file_close(struct tab_file *file)
{
	if (file->lock >= 0)
		close(file->lock);
	tab_destroy(&file->tab);
	free(file->text);
	free(file->path);
}

static void fill_file(const void *context, FILE *out)
{
	const struct tab_file *file = context;
	struct stat old = { .st_mode = 0644 };

	if (!stat(file->path, &old) && fchown(fileno(out), old.st_uid, old.st_gid))
		print_warning("%s gets a new owner: %m", file->path);
	fchmod(fileno(out), old.st_mode & ALLPERMS);
	fputs(file->text, out);
}

/* NULL, or a complaint to free. */
static char *file_write(struct tab_file *file, const char *text, bool dry_run)
{
	bool written;

	free(file->text);
	file->text = xstrdup(text);
	written = dry_run ? geteuid() || !faccessat(file->lock, ".", W_OK, 0) :
			    replace_file(file->path, fill_file, file);
	return written ? NULL : xasprintf("%s cannot be written: %m; mend that", file->tab.path);
}

/* The file's text, with @line in place of @span. Free it. */
static char *splice_line(const char *text, struct tab_span span, const char *line)
{
	return xasprintf("%.*s%s%s", (int)span.offset, text, line, text + span.offset + span.length);
}

/* Frees @text, and returns it with @more after it. */
static char *append(char *text, const char *more)
{
	char *longer = xasprintf("%s%s", text, more);

	free(text);
	return longer;
}

/* As a field of the file. Free it. */
static char *escape(const char *text)
{
	char *field = xcalloc(strlen(text) + 1, 4), *out = field;

	for (const unsigned char *in = (const unsigned char *)text; *in; in++)
		out += sprintf(out, *in <= ' ' || *in == '#' || *in == '\\' ? "\\%03o" : "%c", *in);
	return field;
}

static const char *value_of(const struct settings *settings, const struct rf_key *key)
{
	const char *value = settings_get(settings, key->name);

	return *value ? value : key->by_default ?: "";
}

/* Whether the line has to take the table's value of @key. */
static bool is_outdated(const struct tab_entry *entry, const struct settings *now, const struct rf_key *key)
{
	const char *name = key->name, *value = value_of(now, key);
	bool on_line = *settings_get(&entry->recipe.settings, name);

	if (!strcmp(value, value_of(&entry->recipe.settings, key)) || !strcmp(name, "allow_writeback"))
		return false;
	if (!strcmp(name, "origin_id"))
		return on_line || !identity_is_derived(value);
	if (entry->recorded || !strcmp(name, "block_size"))
		return true;
	if (!strcmp(name, "line_size"))
		return on_line;
	return (!strcmp(name, "mode") && settings_writeback(now)) ||
	       (!strcmp(name, "persist") && !strcmp(value, "1"));
}

static char *add_option(char *options, const char *name, const char *value)
{
	char *escaped = escape(value), *option = xasprintf(",%s=%s", name, escaped);

	/* Commas part the options, so '+' parts the experts. */
	for (char *comma = option + 1; (comma = strchr(comma, ','));)
		*comma = '+';
	options = append(options, option);
	free(option);
	free(escaped);
	return options;
}

/* The options of @field, which this cuts up, as they should be. Each has a comma before it. Free them. */
static char *edit_options(char *field, const struct tab_entry *entry, const struct settings *now,
			  unsigned int accepted)
{
	char *options = xstrdup(""), *risks = risks_format(accepted & LASTING_RISKS & ~tab_entry_accepts(entry));

	for (char *option; (option = strsep(&field, ","));) {
		char *name = xasprintf("%.*s", (int)strcspn(option, "="), option);
		const struct rf_key *key = key_find(name);

		if (*option && strcmp(option, "-") != 0 && !(key && is_outdated(entry, now, key)))
			options = append(append(options, ","), option);
		free(name);
	}
	for (const struct rf_key *key = rf_keys; key < rf_keys + rf_nr_keys; key++)
		if (is_outdated(entry, now, key) && strcmp(value_of(now, key), key->by_default ?: "") != 0)
			options = add_option(options, key->name, value_of(now, key));
	if (*risks)
		options = add_option(options, "accept", risks);
	free(risks);
	return options;
}

/* Where the field with that @index is, from 0. If the line has none, it is empty, and ends the one before. */
static struct tab_span field_span(const char *line, unsigned int index)
{
	struct tab_span span = { };

	for (unsigned int i = 0; i <= index; i++) {
		size_t end = span.offset + span.length, start = end + strspn(line + end, TAB_BLANKS);

		if (!line[start] || line[start] == '#')
			return (struct tab_span){ end, 0 };
		span = (struct tab_span){ start, strcspn(line + start, TAB_BLANKS) };
	}
	return span;
}

/* @line, which is that of @entry, with the settings of @table, and with @store unless that is NULL. Free it. */
static char *edit_line(const char *line, const struct tab_entry *entry, const struct table *table,
		       const char *store, unsigned int accepted)
{
	struct tab_span span = field_span(line, 3);
	char *field = xasprintf("%.*s", (int)span.length, line + span.offset);
	char *options = edit_options(field, entry, &table->settings, accepted), *edited, *whole, *escaped;

	if (*options)
		*options = ' ';
	edited = splice_line(line, span, options + (span.length && *options));
	free(options);
	free(field);
	if (!store)
		return edited;
	escaped = escape(store);
	whole = splice_line(edited, field_span(edited, 2), escaped);
	free(escaped);
	free(edited);
	return whole;
}

/* What listing_update() has found out. */
struct update {
	struct listing *listing;
	const struct table *table;
	struct tab_file file;
	const struct tab_entry *entry; /* or NULL */
	char *origin, *store;	       /* paths; the second is empty unless the store is a device */
};

static char *no_stable_name(const char *path)
{
	return xasprintf("%s has no name that outlasts a reboot; use a device with a link in /dev/disk/by-id, or a partition",
			 path);
}

/* Sets *@field to the line's new third field, unless that is right already. NULL, or a complaint to free. */
static char *name_store(const struct update *update, char **field)
{
	const struct table *table = update->table;

	if (table->kind != RF_STORE_DEVICE)
		*field = xasprintf("%s:%llu", store_kinds[table->kind], (unsigned long long)table->store_bytes);
	else if (!*table->store || (update->entry && tab_entry_names_store(update->entry, update->store)))
		return NULL;
	else
		*field = device_stable_name(device_at(update->store));
	return *field ? NULL : no_stable_name(update->store);
}

static char *with_line_edited(const struct update *update, const struct tab_entry *entry, const char *store)
{
	struct tab_span span = entry->span;
	char *line = xasprintf("%.*s", (int)span.length, update->file.text + span.offset);
	char *edited = edit_line(line, entry, update->table, store, update->listing->recipe->accepted);
	char *text = splice_line(update->file.text, span, edited);

	free(edited);
	free(line);
	return text;
}

static char *with_line_added(const struct update *update, const char *origin, const char *store)
{
	const struct recipe *recipe = update->listing->recipe;
	const char *old = update->file.text;
	char *name = escape(recipe->name), *escaped = escape(origin);
	char *line = xasprintf("%s %s - recorded%s%s # until 'refetchctl remove'\n", name, escaped,
			       recipe->no_partitions ? ",nopartitions" : "",
			       update->table->read_only ? ",readonly" : "");
	char *edited = edit_line(line, &(struct tab_entry){ .recorded = true }, update->table, store,
				 recipe->accepted);
	char *text = xasprintf("%s%s%s", old, *old && old[strlen(old) - 1] != '\n' ? "\n" : "", edited);

	free(edited);
	free(line);
	free(escaped);
	free(name);
	return text;
}

/* Frees @text. NULL, or a complaint to free. */
static char *change_file(struct update *update, char *text)
{
	struct listing *listing = update->listing;
	char *before = xstrdup(update->file.text), *complaint = NULL;
	bool differs = strcmp(text, before) != 0;

	if (differs)
		complaint = file_write(&update->file, text, listing->recipe->dry_run);
	if (differs && !complaint && !listing->recipe->dry_run) {
		listing->before = before;
		listing->after = text;
		return NULL;
	}
	free(before);
	free(text);
	return complaint;
}

static char *write_line(struct update *update)
{
	const struct tab_entry *entry = update->entry;
	char *origin = entry ? NULL : device_stable_name(device_at(update->origin));
	char *store = NULL, *complaint;

	if (!entry && !origin)
		return no_stable_name(update->origin);
	complaint = name_store(update, &store) ?:
		    change_file(update, entry ? with_line_edited(update, entry, store) :
						with_line_added(update, origin, store));
	free(store);
	free(origin);
	return complaint;
}

/* Only a system with udev can hide an origin at all. */
static bool lacks_udev_rules(void)
{
	glob_t rules = { };
	bool lacks = !access("/run/udev/control", F_OK) &&
		     glob("{/etc,/usr/local/lib,/usr/lib,/lib}/udev/rules.d/63-refetch.rules", GLOB_BRACE, NULL,
			  &rules);

	globfree(&rules);
	return lacks;
}

static char *check_other_lines(const struct update *update)
{
	const struct tab *tab = &update->file.tab;

	for (const struct tab_entry *other = tab->entries; other < tab->entries + tab->count; other++)
		if (other != update->entry && !other->noauto &&
		    (tab_entry_names_origin(other, update->origin) || tab_entry_names_store(other, update->store) ||
		     tab_entry_names_origin(other, update->store)))
			return xasprintf("%s:%u gives one of its devices to the cache %s; use that name, or delete the line",
					 tab->path, other->line, other->recipe.name);
	return NULL;
}

/* NULL, or why no line can describe the cache. Free it. */
static char *find_obstacle(const struct update *update)
{
	const struct tab_entry *entry = update->entry;
	const char *path = update->file.tab.path;

	if (!update->file.text)
		return xasprintf("%s cannot be read as text; save it as UTF-8", path);
	if (entry && entry->complaint)
		return xasprintf("%s:%u: %s", path, entry->line, entry->complaint);
	if (entry && !tab_entry_names_origin(entry, update->origin))
		return xasprintf("%s:%u has that name for another origin; choose another name, or delete the line",
				 path, entry->line);
	if (entry && entry->initramfs)
		return xasprintf("%s:%u is for the initramfs; reboot, and let that start it", path, entry->line);
	if (strchr(settings_get(&update->table->settings, "origin_id"), ',') &&
	    !identity_is_derived(settings_get(&update->table->settings, "origin_id")))
		return xasprintf("%s cannot hold an origin_id with a comma; choose another", path);
	if (!strcmp(path, TAB_PATH) && lacks_udev_rules())
		return xstrdup("udev lacks the rules that hide an origin; install refetchctl, from its package or with 'make install'");
	return check_other_lines(update);
}

static bool update_for_writeback(struct update *update)
{
	const struct recipe *recipe = update->listing->recipe;
	char *obstacle, *cause;

	if (!passes(bare_mount_of(update->origin, recipe->name, recipe->accepted)))
		return false;
	obstacle = find_obstacle(update) ?: write_line(update);
	if (!obstacle)
		return true;
	cause = xasprintf("%s cannot have mode=writeback, since the next boot would not know of its dirty blocks: %s",
			  recipe->name, obstacle);
	free(obstacle);
	return passes(risk_complaint(RISK_UNRECORDED, recipe->accepted, cause));
}

/* Without write-back the origin is whole, so a line that lags behind loses nothing. */
static void update_recorded_line(struct update *update)
{
	const struct tab_entry *entry = update->entry;
	char *complaint;

	if (!update->listing->origin_is_complete || !update->file.text || !entry || !entry->recorded ||
	    !tab_entry_names_origin(entry, update->origin))
		return;
	complaint = write_line(update);
	if (complaint)
		print_warning("the next boot goes by %s:%u as it is, since %s", update->file.tab.path,
			      entry->line, complaint);
	free(complaint);
}

bool listing_update(struct listing *listing, const struct table *table)
{
	struct update update = {
		.listing = listing,
		.table = table,
		.origin = device_of_word(table->origin),
		.store = table->kind == RF_STORE_DEVICE ? device_of_word(table->store) : xstrdup(""),
	};
	bool good = true;

	file_open(&update.file, listing->tab_path);
	update.entry = tab_find(&update.file.tab, listing->recipe->name);
	if (settings_writeback(&table->settings))
		good = update_for_writeback(&update);
	else
		update_recorded_line(&update);
	file_close(&update.file);
	free(update.store);
	free(update.origin);
	return good;
}

/* A file that somebody has changed meanwhile stays as it is. A line too many is safe. */
static void put_back(const struct listing *listing)
{
	struct tab_file file;

	file_open(&file, listing->tab_path);
	if (file.text && !strcmp(file.text, listing->after))
		passes(file_write(&file, listing->before, false));
	file_close(&file);
}

void listing_end(struct listing *listing, bool keep)
{
	if (listing->after && keep)
		fprintf(stderr, "the next boot starts this cache too, by its line in %s\n", listing->tab_path);
	else if (listing->after)
		put_back(listing);
	free(listing->after);
	free(listing->before);
}

/* udev may have looked at the origin while the line was still there. */
static void unhide(const struct tab_entry *entry)
{
	char *path = origin_path(entry->recipe.origin);

	if (device_at(path))
		device_announce(device_at(path));
	free(path);
}

bool listing_forget(const char *tab_path, const char *name)
{
	const struct tab_entry *entry;
	struct tab_file file;
	bool done = true;

	file_open(&file, tab_path);
	entry = tab_find(&file.tab, name);
	if (entry && entry->recorded_span.length && file.text) {
		char *text = splice_line(file.text, entry->recorded_span, "");

		done = passes(file_write(&file, text, false));
		free(text);
		if (done && !entry->complaint)
			unhide(entry);
	}
	file_close(&file);
	return done;
}
