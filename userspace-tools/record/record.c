// SPDX-License-Identifier: GPL-2.0-only
/*
 * refetchctl record writes a trace of a device that is in use, and needs no module. The
 * tracer collects the kernel's trace events from trace_pipe, in which the kernel has merged
 * those of the CPUs. events.h turns them into requests, which are written as a native trace.
 * Events that did not fit in the kernel's buffers are counted and reported.
 *
 * The tracer has a tracefs instance of its own, so that other users of tracing are
 * not disturbed. That is removed when the process exits. Any failure ends the program.
 */
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <inttypes.h>
#include <math.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/wait.h>
#include <unistd.h>

#include "admin/disk.h"
#include "admin/live/mapper.h"
#include "record/events.h"
#include "trace/writer.h"
#include "util/command.h"
#include "util/message.h"
#include "util/system.h"
#include "util/text.h"
#include "util/units.h"

#define POLL_SECONDS 0.05
#define LINES_PER_ROUND 10000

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

static void tracer_switch(bool on)
{
	set("tracing_on", on ? "1" : "0");
}

/* @buffer_bytes is for each CPU. */
static void tracer_open(uint64_t buffer_bytes, bool with_times)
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

/* @event is SYSTEM/NAME, and @filter may be NULL. False if the kernel lacks the event. */
static bool tracer_add_event(const char *event, const char *filter)
{
	char *directory = xasprintf("%s/events/%s", instance, event);
	bool exists = !access(directory, F_OK);

	if (exists && ((filter && !write_value(directory, "filter", filter)) ||
		       !write_value(directory, "enable", "1")))
		die("cannot enable %s: %m", directory);
	free(directory);
	return exists;
}

/* The next "NAME: FIELDS", in order of time, or NULL if there is none yet. */
static const char *tracer_next_line(void)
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

/* The events that did not fit in the buffers. */
static uint64_t tracer_dropped(void)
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

struct recording {
	const char *output;
	bool page_cache, times, json;
	double duration;
	uint64_t limit, buffer_bytes;
	char **command;

	pid_t child; /* 0 once it has ended */
	int child_status;
	uint64_t start; /* of the partition */
	struct file_space files;
	struct trace_writer *writer;
	uint64_t requests;
	bool has_gaps;
	uint64_t first_time, latest_time;
};

static unsigned int kernel_number(dev_t device)
{
	return major(device) << KERNEL_MINOR_BITS | minor(device);
}

static dev_t find_device(const char *spec, bool or_file_system)
{
	char *path = device_path(spec);
	struct stat status;

	if (stat(path, &status))
		die("%s: %m; 'lsblk' lists the block devices", path);
	if (!S_ISBLK(status.st_mode) && !or_file_system)
		die("%s is not a block device; 'findmnt -T' says which one a file is on", path);
	free(path);
	return S_ISBLK(status.st_mode) ? status.st_rdev : status.st_dev;
}

/* A bio is traced with its disk's number and sector, so a partition is a range of those. */
static char *block_filter(struct recording *recording, dev_t device)
{
	char *directory = xasprintf("/sys/dev/block/%u:%u", major(device), minor(device));
	char disk[32], *minor, *filter;
	uint64_t sectors;

	if (read_number(directory, "start", &recording->start) &&
	    read_number(directory, "size", &sectors) &&
	    read_value(directory, "../dev", disk, sizeof(disk))) {
		unsigned int major = strtoul(disk, &minor, 10);

		filter = xasprintf("dev == %u && sector >= %" PRIu64 " && sector < %" PRIu64,
				   kernel_number(makedev(major, strtoul(minor + 1, NULL, 10))),
				   recording->start, recording->start + sectors);
	} else {
		filter = xasprintf("dev == %u", kernel_number(device));
	}
	free(directory);
	return filter;
}

static void add_events(struct recording *recording, dev_t device)
{
	char *filter;

	if (recording->page_cache) {
		filter = device ? xasprintf("s_dev == %u", kernel_number(device)) : NULL;
		if (!tracer_add_event("filemap/mm_filemap_get_pages", filter))
			die("this kernel does not trace hits in the page cache; use Linux 6.12 or later, or record a device");
		tracer_add_event("filemap/mm_filemap_map_pages", filter);
		tracer_add_event("filemap/mm_filemap_fault", filter);
	} else {
		filter = block_filter(recording, device);
		if (!tracer_add_event("block/block_bio_queue", filter))
			die("this kernel has no block tracepoints; it needs CONFIG_EVENT_TRACING");
	}
	free(filter);
}

/* The command's output goes to standard error, out of the way of the trace and of JSON. */
static void start_command(struct recording *recording)
{
	posix_spawn_file_actions_t actions;

	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
	errno = posix_spawnp(&recording->child, recording->command[0], &actions, NULL,
			     recording->command, environ);
	if (errno)
		die("cannot run %s: %m", recording->command[0]);
	posix_spawn_file_actions_destroy(&actions);
}

static bool command_has_ended(struct recording *recording)
{
	if (recording->child && waitpid(recording->child, &recording->child_status, WNOHANG))
		recording->child = 0;
	return recording->command && !recording->child;
}

/* Times count from the first request. Two CPUs' events can arrive slightly out of order. */
static void write_request(struct recording *recording, struct trace_request *request, uint64_t time)
{
	if (!recording->requests++)
		recording->first_time = time;
	if (time > recording->latest_time)
		recording->latest_time = time;
	request->time = recording->latest_time - recording->first_time;
	trace_write(recording->writer, request);
}

static void write_gap(struct recording *recording)
{
	recording->has_gaps = true;
	trace_write_gap(recording->writer);
}

/* True if there may be more. */
static bool copy_events(struct recording *recording)
{
	for (int i = 0; i < LINES_PER_ROUND; i++) {
		const char *line = recording->requests < recording->limit ? tracer_next_line() : NULL;
		struct trace_request request;
		uint64_t time = 0;

		if (!line)
			return false;
		/* "CPU:1 [LOST 5 EVENTS]". */
		if (!strncmp(line, "CPU:", 4) && strstr(line, " EVENTS]"))
			write_gap(recording);
		if (recording->times && !take_event_time(&line, &time))
			continue;
		if (recording->page_cache ? page_event(line, &recording->files, &request) :
					    block_event(line, recording->start, &request))
			write_request(recording, &request, time);
	}
	return true;
}

static void record(struct recording *recording)
{
	double began = monotonic_seconds(), elapsed = 0;

	tracer_switch(true);
	if (recording->command)
		start_command(recording);
	while (!interrupted() && elapsed < recording->duration &&
	       recording->requests < recording->limit && !command_has_ended(recording)) {
		if (!copy_events(recording))
			sleep_seconds(POLL_SECONDS);
		elapsed = monotonic_seconds() - began;
		if (!recording->command)
			progress_show("recording; Ctrl-C ends it",
				      isinf(recording->duration) ? -1 : elapsed / recording->duration);
	}
	tracer_switch(false);
	while (copy_events(recording))
		;
	progress_erase();
	if (recording->child && !kill(recording->child, SIGTERM))
		waitpid(recording->child, NULL, 0);
}

static void print_summary(const struct recording *recording, uint64_t dropped)
{
	struct json json = { .out = strcmp(recording->output, "-") ? stdout : stderr };

	if (recording->json) {
		json_begin_object(&json, NULL);
		json_uint(&json, "requests", recording->requests);
		json_uint(&json, "dropped", dropped);
		json_end_object(&json);
	} else {
		fprintf(json.out, "recorded %s requests; %s events were dropped\n",
			format_count(recording->requests).text, format_count(dropped).text);
	}
	if (recording->has_gaps)
		print_warning("the trace has gaps, and is read only with --skip-bad; record again with a larger --buffer");
	if (!recording->requests)
		print_warning("nothing was seen%s", recording->page_cache ? "" :
			      "; reads that the page cache answers never reach a device");
}

/* A reader that goes away must not leave the kernel tracing. SIG_IGN would pass to the command. */
static void let_write_fail(int number)
{
}

/* Parts the command, which follows "--", from the rest. */
static int split_command(struct recording *recording, int argc, char **argv)
{
	for (int i = 1; i + 1 < argc; i++) {
		if (!strcmp(argv[i], "--")) {
			recording->command = &argv[i + 1];
			argv[i] = NULL;
			return i;
		}
	}
	return argc;
}

static int run_record(int argc, char **argv)
{
	struct recording recording = {
		.output = "-", .duration = INFINITY, .limit = UINT64_MAX, .buffer_bytes = 4 << 20,
	};
	const struct cli_option options[] = {
		{ "output|o", "FILE", "write to FILE, not to standard output; best on another device",
		  option_string, &recording.output },
		{ "duration", "TIME", "stop after 90s, 10m or 2h", option_duration, &recording.duration },
		{ "limit", "N", "stop after N requests", option_positive, &recording.limit },
		{ "page-cache", NULL,
		  "record reads of files, hits too: those on DEVICE or a mount point, or else all",
		  option_flag, &recording.page_cache },
		{ "times", NULL, "keep the times, as a fourth column of microseconds", option_flag,
		  &recording.times },
		{ "buffer", "SIZE", "the kernel's buffer for each CPU (4M)", option_bytes,
		  &recording.buffer_bytes },
		{ "json", NULL, "print the summary as JSON", option_flag, &recording.json },
		{ }
	};
	bool named = parse_options(split_command(&recording, argc, argv), argv, options, 0, 1);
	dev_t device;

	if (!named && !recording.page_cache)
		usage_error("name the device to record, or give --page-cache");
	device = named ? find_device(argv[0], recording.page_cache) : 0;
	require_root();
	catch_interrupts();
	signal(SIGPIPE, let_write_fail);
	recording.writer = trace_writer_open(recording.output,
					     recording.times ? NATIVE_TIMED_BLOCKS : NATIVE_BLOCKS);
	if (!trace_writer_is_private(recording.writer))
		die("other users could read the trace, as its file's permissions cannot be set; write it to another file system with -o");
	tracer_open(recording.buffer_bytes, recording.times);
	add_events(&recording, device);
	record(&recording);
	/* The kernel does not announce every kind of loss. */
	if (tracer_dropped() && !recording.has_gaps && recording.requests < recording.limit)
		write_gap(&recording);
	trace_writer_close(recording.writer);
	file_space_destroy(&recording.files);
	print_summary(&recording, tracer_dropped());
	if (recording.child_status && !interrupted())
		die("%s failed; the trace has what it did", recording.command[0]);
	return EXIT_SUCCESS;
}

DEFINE_COMMAND(record,
	       .operands = "DEVICE [-- COMMAND...]",
	       .summary = "write a trace of any block device, while it is in use",
	       .description = "It needs no module. It ends at Ctrl-C, or when COMMAND does.\n",
	       .examples = "refetchctl record /dev/sdb1 --duration 10m -o sdb1.trace\n"
			   "refetchctl record --page-cache /home -o build.trace -- make\n",
	       .run = run_record);
