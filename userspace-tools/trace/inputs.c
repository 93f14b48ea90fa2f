// SPDX-License-Identifier: GPL-2.0-only
/* Finds and opens the files of a trace. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "trace/inputs.h"
#include "util/system.h"

#define INFIX ".blktrace."
#define DIGITS "0123456789"

/* Takes over @name, and @fd, which is negative if errno tells why. */
static void add_input(struct inputs *inputs, char *name, int fd, bool rewindable)
{
	struct input input = { .name = name, .open_error = fd < 0 ? errno : 0 };

	if (fd >= 0)
		input.stream = stream_open(fd, rewindable);
	inputs->input = xreallocarray(inputs->input, inputs->count + 1, sizeof(input));
	inputs->input[inputs->count++] = input;
}

static void add_file(struct inputs *inputs, char *path, bool rewindable)
{
	add_input(inputs, path, open(path, O_RDONLY | O_CLOEXEC), rewindable);
}

/* What follows N, if @name is @stem and then ".blktrace.N"; otherwise NULL. */
static const char *after_cpu(const char *name, struct span stem)
{
	if (strncmp(name, stem.text, stem.length) != 0)
		return NULL;
	name += stem.length;
	if (strncmp(name, INFIX, strlen(INFIX)) != 0)
		return NULL;
	name += strlen(INFIX);
	return is_digit(*name) ? name + strspn(name, DIGITS) : NULL;
}

/* Adds every file @stem.blktrace.N@suffix of @directory, which is empty or ends in a slash. */
static void add_per_cpu(struct inputs *inputs, const char *directory, struct span stem,
			const char *suffix, bool rewindable)
{
	struct dirent **entries;
	int count = scandir(*directory ? directory : ".", &entries, NULL, versionsort);

	if (count < 0)
		return;
	for (int i = 0; i < count; i++) {
		const char *name = entries[i]->d_name, *rest = after_cpu(name, stem);

		if (rest && !strcmp(rest, suffix))
			add_file(inputs, xasprintf("%s%s", directory, name), rewindable);
		free(entries[i]);
	}
	free((void *)entries);
}

static void add_by_path(struct inputs *inputs, const char *path, bool rewindable)
{
	const char *name = basename(path), *infix = strstr(name, INFIX);
	struct span stem = infix ? span_between(name, infix) : span_of(name);
	const char *suffix = after_cpu(name, stem);
	char *directory = xasprintf("%.*s", (int)(name - path), path);
	bool exists = !access(path, F_OK);

	if (exists ? suffix != NULL : !infix)
		add_per_cpu(inputs, directory, stem, suffix ?: "", rewindable);
	if (!inputs->count)
		add_file(inputs, xstrdup(path), rewindable);
	free(directory);
}

bool inputs_open(struct inputs *inputs, const char *path, bool rewindable)
{
	*inputs = (struct inputs){ };
	if (!strcmp(path, "-")) {
		char *name = xstrdup("standard input");

		add_input(inputs, name, fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0), rewindable);
	} else {
		add_by_path(inputs, path, rewindable);
	}
	for (size_t i = 0; i < inputs->count; i++) {
		inputs->current = &inputs->input[i];
		if (!inputs->current->stream)
			return false;
	}
	inputs->current = inputs->input;
	return true;
}

void inputs_rewind(struct inputs *inputs)
{
	for (size_t i = 0; i < inputs->count; i++) {
		stream_rewind(inputs->input[i].stream);
		inputs->input[i].records = 0;
	}
	inputs->current = inputs->input;
}

void inputs_close(struct inputs *inputs)
{
	for (size_t i = 0; i < inputs->count; i++) {
		if (inputs->input[i].stream)
			stream_close(inputs->input[i].stream);
		free(inputs->input[i].name);
	}
	free(inputs->input);
}
