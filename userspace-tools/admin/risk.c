// SPDX-License-Identifier: GPL-2.0-only
/* The words of the risks, and the record of those that were accepted. */
#include "admin/risk.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "admin/keys.h"
#include "admin/name.h"
#include "admin/sysfs.h"
#include "util/options.h"
#include "util/system.h"

#define RECORD_DIRECTORY "/run/refetch-accepted"

/* In the order of enum risk. */
static const char *const words[] = {
	"plaintext", "snapshots", "unwatched", "bare-mount", "unrecorded", "stale-origin",
	"atomic-writes", NULL
};

static char *add_word(unsigned int *risks, const char *word)
{
	for (unsigned int i = 0; words[i]; i++) {
		if (!strcasecmp(word, words[i])) {
			*risks |= 1U << i;
			return NULL;
		}
	}
	return unknown_word("risk", word, words);
}

char *risks_parse(unsigned int *risks, const char *list)
{
	char *copy = xstrdup(list), *rest = copy, *complaint = NULL;

	while (rest && !complaint)
		complaint = add_word(risks, strsep(&rest, ",+"));
	free(copy);
	return complaint;
}

char *risks_format(unsigned int risks)
{
	char text[VALUE_SIZE] = "";
	size_t used = 0;

	for (unsigned int i = 0; words[i]; i++)
		if (risks & (1U << i))
			used += snprintf(text + used, sizeof(text) - used, "%s%s", used ? "+" : "", words[i]);
	return xstrdup(text);
}

char *risk_complaint(enum risk risk, unsigned int accepted, char *cause)
{
	char *word = risks_format(risk), *complaint = NULL;

	if (cause && !(accepted & risk))
		complaint = xasprintf("%s.\nTo insist, give --accept %s, or accept=%s in refetchtab.", cause,
				      word, word);
	free(word);
	free(cause);
	return complaint;
}

bool passes(char *complaint)
{
	bool good = !complaint || failed("%s", complaint);

	free(complaint);
	return good;
}

static void fill_record(const void *text, FILE *out)
{
	fputs(text, out);
}

void risks_remember(const char *name, unsigned int accepted)
{
	char *encoded = name_encode(name), *path = xasprintf(RECORD_DIRECTORY "/%s", encoded);
	char *text = risks_format(accepted);

	if (sysfs_is_live() && !accepted) {
		unlink(path);
	} else if (sysfs_is_live()) {
		mkdir(RECORD_DIRECTORY, 0755);
		if (!replace_file(path, fill_record, text))
			print_warning("cannot write %s: %m; later commands will need --accept again", path);
	}
	free(text);
	free(path);
	free(encoded);
}

unsigned int risks_recall(const char *name)
{
	char *encoded = name_encode(name), text[VALUE_SIZE];
	unsigned int accepted = 0;

	if (sysfs_is_live() && read_value(RECORD_DIRECTORY, encoded, text, sizeof(text)))
		free(risks_parse(&accepted, text));
	free(encoded);
	return accepted;
}
