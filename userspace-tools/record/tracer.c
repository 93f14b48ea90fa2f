// SPDX-License-Identifier: GPL-2.0-only
/* Reads trace_pipe, in which the kernel has merged the CPUs' events. */
#include "record/tracer.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/system.h"

#define INSTANCES "/sys/kernel/tracing/instances"
#define PREFIX INSTANCES "/refetchctl-"

static char *instance;
static int pipe_fd = -1;

/* What has been read and not yet returned lies from start to end. */
static char buffer[1 << 16], *start = buffer, *end = buffer;

static void remove_instance(void)
{
	if (pipe_fd >= 0)
		close(pipe_fd);
	rmdir(instance);
}

/* A recorder that was killed leaves its buffers behind, and its events on. */
static void remove_stale_instances(void)
{
	glob_t found;

	if (glob(PREFIX "[0-9]*", 0, NULL, &found))
		return;
	for (char **path = found.gl_pathv; *path; path++)
		if (kill((pid_t)strtol(*path + strlen(PREFIX), NULL, 10), 0) && errno == ESRCH)
			rmdir(*path);
	globfree(&found);
}

static void set(const char *file, const char *value)
{
	if (!write_value(instance, file, value))
		die("cannot write '%s' to %s/%s: %m", value, instance, file);
}

void tracer_open(uint64_t buffer_bytes, bool with_times)
{
	char *path, kib[24];

	if (access(INSTANCES, F_OK))
		die("cannot use " INSTANCES ": %m; run 'mount -t tracefs tracefs /sys/kernel/tracing'");
	remove_stale_instances();
	instance = xasprintf(PREFIX "%d", getpid());
	if (mkdir(instance, 0700))
		die("cannot make %s: %m", instance);
	atexit(remove_instance);

	tracer_switch(false);
	snprintf(kib, sizeof(kib), "%" PRIu64, buffer_bytes / 1024 ?: 1);
	set("buffer_size_kb", kib);
	/* The default clock need not agree between CPUs. */
	set("trace_clock", "mono");
	set("trace_options", with_times ? "context-info" : "nocontext-info");
	set("trace_options", "nolatency-format");

	path = xasprintf("%s/trace_pipe", instance);
	pipe_fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (pipe_fd < 0)
		die("%s: %m", path);
	free(path);
}

bool tracer_add_event(const char *event, const char *filter)
{
	char *directory = xasprintf("%s/events/%s", instance, event);
	bool exists = !access(directory, F_OK);

	if (exists && ((filter && !write_value(directory, "filter", filter)) ||
		       !write_value(directory, "enable", "1")))
		die("cannot enable %s: %m", directory);
	free(directory);
	return exists;
}

void tracer_switch(bool on)
{
	set("tracing_on", on ? "1" : "0");
}

const char *tracer_next_line(void)
{
	char *line, *newline;

	while (!(newline = memchr(start, '\n', end - start))) {
		ssize_t length;

		end = (char *)memmove(buffer, start, end - start) + (end - start);
		start = buffer;
		length = read(pipe_fd, end, buffer + sizeof(buffer) - end);
		if (length < 0 && errno != EAGAIN && errno != EINTR)
			die("cannot read %s/trace_pipe: %m", instance);
		if (length <= 0)
			return NULL;
		end += length;
	}
	*newline = '\0';
	line = start;
	start = newline + 1;
	return line;
}

static uint64_t dropped_by(const char *cpu)
{
	static const char *const losses[] = { "\noverrun: ", "\ncommit overrun: ", "\ndropped events: " };
	uint64_t total = 0;
	char stats[1024];

	read_value(cpu, "stats", stats, sizeof(stats));
	for (size_t i = 0; i < sizeof(losses) / sizeof(*losses); i++) {
		const char *line = strstr(stats, losses[i]);

		total += line ? strtoull(line + strlen(losses[i]), NULL, 10) : 0;
	}
	return total;
}

uint64_t tracer_dropped(void)
{
	char *pattern = xasprintf("%s/per_cpu/cpu*", instance);
	uint64_t total = 0;
	glob_t cpus;

	if (glob(pattern, 0, NULL, &cpus))
		die("cannot list %s", pattern);
	for (char **cpu = cpus.gl_pathv; *cpu; cpu++)
		total += dropped_by(*cpu);
	globfree(&cpus);
	free(pattern);
	return total;
}
