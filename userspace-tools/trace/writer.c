// SPDX-License-Identifier: GPL-2.0-only
/*
 * A native trace has no end marker, so half of one looks whole. A file is
 * therefore written under a temporary name, and renamed when it is complete.
 */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "trace/writer.h"
#include "util/system.h"

struct trace_writer {
	FILE *out;
	char *path;
	enum native_form form;
};

static char *unfinished;

static void remove_unfinished(void)
{
	if (unfinished)
		unlink(unfinished);
}

static void remove_and_die(int number)
{
	remove_unfinished();
	signal(number, SIG_DFL);
	raise(number);
}

static void remove_on_signal(int number)
{
	struct sigaction old;

	if (!sigaction(number, NULL, &old) && old.sa_handler == SIG_DFL)
		signal(number, remove_and_die);
}

/* Only its owner can open it. */
static FILE *open_unfinished(const char *path)
{
	int fd;

	unfinished = xasprintf("%s.XXXXXX", path);
	fd = mkostemp(unfinished, O_CLOEXEC);
	if (fd < 0)
		return NULL;
	atexit(remove_unfinished);
	remove_on_signal(SIGHUP);
	remove_on_signal(SIGINT);
	remove_on_signal(SIGTERM);
	return fdopen(fd, "w");
}

static FILE *open_output(struct trace_writer *writer, const char *path)
{
	struct stat status;
	bool exists = !stat(path, &status);

	if (exists && S_ISBLK(status.st_mode))
		die("%s is a block device; name a file for the trace", path);
	if (exists && !S_ISREG(status.st_mode)) {
		writer->path = xstrdup(path);
		return fopen(path, "we");
	}
	/* A symbolic link stays one. */
	writer->path = realpath(path, NULL) ?: xstrdup(path);
	if (exists && access(path, W_OK))
		return NULL;
	return open_unfinished(writer->path);
}

static struct trace_writer *open_writer(const char *path, enum native_form form)
{
	struct trace_writer *writer = xcalloc(1, sizeof(*writer));

	writer->form = form;
	if (!path || !strcmp(path, "-")) {
		writer->path = xstrdup("standard output");
		writer->out = stdout;
		return writer;
	}
	writer->out = open_output(writer, path);
	if (!writer->out)
		die("cannot write %s: %m", path);
	return writer;
}

bool trace_writer_is_private(const struct trace_writer *writer)
{
	struct stat status;

	return fstat(fileno(writer->out), &status) || !S_ISREG(status.st_mode) ||
	       !(status.st_mode & (S_IRWXG | S_IRWXO));
}

struct trace_writer *trace_writer_open(const char *path, enum native_form form)
{
	struct trace_writer *writer = open_writer(path, form);

	if (!trace_writer_is_private(writer))
		fchmod(fileno(writer->out), 0600);
	return writer;
}

struct trace_writer *trace_writer_open_synthetic(const char *path, enum native_form form)
{
	struct trace_writer *writer = open_writer(path, form);
	mode_t mask = umask(0);
	struct stat replaced;

	umask(mask);
	/* Some file systems have no permissions to set. */
	if (unfinished)
		fchmod(fileno(writer->out),
		       stat(writer->path, &replaced) ? 0666 & ~mask : replaced.st_mode & 0777);
	return writer;
}

void trace_write_gap(struct trace_writer *writer)
{
	if (fputs(GAP_COMMENT "\n", writer->out) == EOF)
		die("cannot write %s: %m", writer->path);
}

/* printf() would take most of a conversion's time. */
static char *prepend_number(char *start, uint64_t number, char separator)
{
	*--start = separator;
	do
		*--start = (char)('0' + number % 10);
	while (number /= 10);
	return start;
}

void trace_write(struct trace_writer *writer, const struct trace_request *request)
{
	char line[72], *end = line + sizeof(line), *start = end;
	bool objects = writer->form == NATIVE_OBJECTS;

	if (writer->form == NATIVE_TIMED_BLOCKS)
		start = prepend_number(start, request->time, '\n');
	start = prepend_number(start, objects ? request->bytes : request->blocks,
			       start == end ? '\n' : ' ');
	start = prepend_number(start, request->first, ' ');
	if (!objects) {
		*--start = ' ';
		*--start = request->write ? 'W' : 'R';
	}
	if (fwrite_unlocked(start, end - start, 1, writer->out) != 1)
		die("cannot write %s: %m", writer->path);
}

void trace_writer_close(struct trace_writer *writer)
{
	char *finished = unfinished;

	if (fflush(writer->out) || (finished && fsync(fileno(writer->out))) ||
	    (writer->out != stdout && fclose(writer->out)) ||
	    (finished && rename(finished, writer->path)))
		die("cannot write %s: %m", writer->path);
	unfinished = NULL;
	free(finished);
	free(writer->path);
	free(writer);
}
