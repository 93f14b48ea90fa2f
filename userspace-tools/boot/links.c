// SPDX-License-Identifier: GPL-2.0-only
/* Which links an origin gives up, and how it is found without them. */
#include "boot/links.h"

#include <fnmatch.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "admin/disk.h"
#include "admin/offline.h"
#include "util/system.h"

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
