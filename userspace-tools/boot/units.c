// SPDX-License-Identifier: GPL-2.0-only
/*
 * refetchctl units: the work of the systemd generator. refetch@.service is the
 * same for all caches; this ties each instance to its devices.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "admin/disk.h"
#include "admin/name.h"
#include "boot/tab.h"
#include "util/command.h"
#include "util/options.h"
#include "util/system.h"

#define HEADING "# Made from refetchtab by refetch-generator.\n[Unit]\n"
#define NETWORK_DEPENDENCIES \
	"Wants=network-online.target\nAfter=network.target network-online.target remote-fs-pre.target\n"

/* As systemd-escape does it. */
static char *escape(const char *text)
{
	char *escaped = hex_escape(text, ":_./"), *whole;

	for (char *slash = escaped; (slash = strchr(slash, '/'));)
		*slash = '-';
	whole = *escaped == '.' ? xasprintf("\\x2e%s", escaped + 1) : xstrdup(escaped);
	free(escaped);
	return whole;
}

static char *escape_device(const char *spec)
{
	char *path = device_path(spec), *escaped = escape(path + 1);

	free(path);
	return escaped;
}

/* Writes DIRECTORY/UNIT.d/refetchtab.conf, and frees @unit and @text. */
static bool write_drop_in(const char *directory, char *unit, char *text)
{
	char *folder = xasprintf("%s/%s.d", directory, unit);
	char *path = xasprintf("%s/refetchtab.conf", folder);
	FILE *out = !mkdir(folder, 0755) || errno == EEXIST ? fopen(path, "we") : NULL;
	bool written = out && fprintf(out, HEADING "%s", text) > 0;

	written = (out && !fclose(out) && written) || failed("cannot write %s: %m", path);
	free(path);
	free(folder);
	free(text);
	free(unit);
	return written;
}

/* A link that names the content goes to the cached device, so "start" waits for such an origin. */
static char *origin_dependencies(const char *spec)
{
	char *path = device_path(spec), *origin = escape_device(spec);
	char *text = link_names_content(path) ?
			     xstrdup("After=systemd-udev-trigger.service\n") :
			     xasprintf("Requires=%s.device\nAfter=%s.device blockdev@%s.target\n",
				       origin, origin, origin);

	free(origin);
	free(path);
	return text;
}

/* The cache device is not required: "start" waits for it, and decides what to do without. */
static char *device_dependencies(const struct tab_entry *entry)
{
	const struct recipe *recipe = &entry->recipe;
	char *origin = origin_dependencies(recipe->origin), *store, *text;

	if (recipe->kind != RF_STORE_DEVICE)
		return origin;
	store = escape_device(recipe->store);
	text = xasprintf("%sAfter=blockdev@%s.target\n", origin, store);
	free(store);
	free(origin);
	return text;
}

static bool want_at_boot(const char *directory, const char *service, bool netdev)
{
	char *folder = xasprintf("%s/%s.target.wants", directory, netdev ? "remote-fs" : "sysinit");
	char *path = xasprintf("%s/%s", folder, service);
	bool linked = ((!mkdir(folder, 0755) || errno == EEXIST) &&
		       (!symlink("../refetch@.service", path) || errno == EEXIST)) ||
		      failed("cannot make %s: %m", path);

	free(path);
	free(folder);
	return linked;
}

/* Has the users of /dev/mapper/NAME start the cache first, and stop before it. */
static bool tie_device(const char *directory, const char *node, const char *service)
{
	return write_drop_in(directory, xasprintf("%s.device", node),
			     xasprintf("Requires=%s\nJobRunningTimeoutSec=infinity\n", service)) &&
	       /* Mounts are ordered after this target, which orders them only if it stops too. */
	       write_drop_in(directory, xasprintf("blockdev@%s.target", node),
			     xasprintf("PartOf=%s\n", service));
}

/*
 * The device is there before systemd is, and must outlast it, so neither is tied to the
 * other. The unit only turns write-back on and off, for which it has to see /boot.
 */
static bool write_early_units(const char *directory, const struct tab_entry *entry)
{
	char *instance = escape(entry->recipe.name), *service = xasprintf("refetch@%s.service", instance);
	bool written = write_drop_in(directory, xstrdup(service),
				     xstrdup("After=local-fs.target boot.mount boot-efi.mount\n")) &&
		       want_at_boot(directory, service, false);

	free(service);
	free(instance);
	return written;
}

/*
 * A bad line gets its unit too. That fails at once, and puts the cause in the journal.
 * A device that is cached in place works without its cache, so nothing waits for that.
 */
static bool write_units(const char *directory, const struct tab_entry *entry)
{
	char *instance = escape(entry->recipe.name);
	char *path = name_path(entry->recipe.name), *node = escape_device(path);
	char *service = xasprintf("refetch@%s.service", instance);
	char *devices = entry->complaint ? xstrdup("") : device_dependencies(entry);
	char *users = entry->recipe.attach ?
			      xstrdup("") :
			      xasprintf("Wants=blockdev@%s.target\nBefore=blockdev@%s.target\n", node, node);
	bool written = write_drop_in(directory, xstrdup(service),
				     xasprintf("%s%s%s", devices,
					       entry->netdev ? NETWORK_DEPENDENCIES : "", users)) &&
		       (entry->recipe.attach || tie_device(directory, node, service)) &&
		       (entry->noauto || want_at_boot(directory, service, entry->netdev));

	free(users);
	free(devices);
	free(service);
	free(node);
	free(path);
	free(instance);
	return written;
}

static int run_units(int argc, char **argv)
{
	const char *path = TAB_PATH;
	const struct cli_option options[] = { TAB_OPTION(&path), { } };
	bool good = true;
	struct tab tab;

	parse_options(argc, argv, options, 1, 1);
	tab_load(&tab, path);
	for (size_t i = 0; i < tab.count; i++) {
		const struct tab_entry *entry = &tab.entries[i];

		good &= tab_entry_is_good(&tab, entry);
		if (!name_check(entry->recipe.name) && tab_find(&tab, entry->recipe.name) == entry)
			good &= (entry->initramfs ? write_early_units : write_units)(argv[0], entry);
	}
	tab_destroy(&tab);
	return good ? EXIT_SUCCESS : EXIT_FAILURE;
}

DEFINE_COMMAND(units,
	       .operands = "DIRECTORY",
	       .summary = "write the systemd dependencies for " TAB_PATH,
	       .description = "systemd runs this at boot and on 'systemctl daemon-reload'.\n",
	       .examples = "refetchctl units \"$(mktemp -d)\"\n",
	       .run = run_units);
