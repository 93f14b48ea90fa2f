// SPDX-License-Identifier: GPL-2.0-only
/* Memory, small files, signals and threads. The threads share nothing but two atomic counters. */
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <linux/kernel.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "util/message.h"
#include "util/system.h"

static void *checked(void *memory)
{
	if (!memory)
		die("out of memory");
	return memory;
}

void *xcalloc(size_t count, size_t size)
{
	return checked(calloc(count ?: 1, size ?: 1));
}

void *xreallocarray(void *old, size_t count, size_t size)
{
	return checked(reallocarray(old, count ?: 1, size ?: 1));
}

char *xstrdup(const char *text)
{
	return checked(strdup(text));
}

char *xasprintf(const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	if (vasprintf(&text, format, args) < 0)
		text = NULL;
	va_end(args);
	return checked(text);
}

static int open_in(const char *directory, const char *file, int flags)
{
	char *path = xasprintf("%s/%s", directory, file);
	int fd = open(path, flags | O_CLOEXEC);

	free(path);
	return fd;
}

/* A value takes a single read or write, as sysfs requires. */
bool read_value(const char *directory, const char *file, char *text, size_t size)
{
	int fd = open_in(directory, file, O_RDONLY);
	ssize_t length;

	*text = '\0';
	if (fd < 0)
		return false;
	length = read(fd, text, size - 1);
	close(fd);
	if (length > 0)
		text[length - (text[length - 1] == '\n')] = '\0';
	return length >= 0;
}

bool read_number(const char *directory, const char *file, uint64_t *number)
{
	char text[32], *end;

	*number = 0;
	if (!read_value(directory, file, text, sizeof(text)))
		return false;
	*number = strtoull(text, &end, 10);
	errno = EINVAL;
	return end > text && !*end;
}

bool write_value(const char *directory, const char *file, const char *text)
{
	int fd = open_in(directory, file, O_WRONLY | O_TRUNC);
	ssize_t length;

	if (fd < 0)
		return false;
	length = write(fd, text, strlen(text));
	close(fd);
	return length >= 0;
}

const char *temporary_directory(void)
{
	const char *directory = getenv("TMPDIR");

	return directory && *directory ? directory : "/tmp";
}

static bool write_and_close(int fd, void (*fill)(const void *content, FILE *out), const void *content)
{
	FILE *out = fdopen(fd, "w");
	bool written;

	if (!out) {
		close(fd);
		return false;
	}
	fill(content, out);
	written = !fflush(out) && !ferror(out) && !fsync(fd);
	return !fclose(out) && written;
}

/* EINVAL comes from a file system that has nothing to sync. */
static bool sync_directory_of(char *path)
{
	int fd = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	bool synced = fd >= 0 && (!fsync(fd) || errno == EINVAL);

	if (fd >= 0)
		close(fd);
	return synced;
}

/* The name is always the same, so that a run that was killed leaves nothing for good. */
static int create_afresh(const char *path)
{
	unlink(path);
	return open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
}

/* The new file is written beside the old one, and then takes its name. */
bool replace_file(const char *path, void (*fill)(const void *content, FILE *out), const void *content)
{
	char *unfinished = xasprintf("%s.unfinished", path);
	int fd = create_afresh(unfinished);
	bool renamed = fd >= 0 && write_and_close(fd, fill, content) && !rename(unfinished, path);
	bool durable = renamed && sync_directory_of(unfinished);
	int err = errno;

	if (!renamed && fd >= 0)
		unlink(unfinished);
	free(unfinished);
	errno = err;
	return durable;
}

static volatile sig_atomic_t caught;

static void note_signal(int number)
{
	caught = 1;
}

void catch_interrupts(void)
{
	struct sigaction action = { .sa_handler = note_signal, .sa_flags = SA_RESTART };

	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	sigaction(SIGHUP, &action, NULL);
}

bool interrupted(void)
{
	return caught;
}

void sleep_seconds(double seconds)
{
	struct timespec span = { .tv_sec = (time_t)seconds };

	span.tv_nsec = (long)((seconds - (double)span.tv_sec) * 1e9);
	if (seconds > 0)
		nanosleep(&span, NULL);
}

#define STEPS_PER_JOB 1000

struct pool {
	void (*job)(void *context, size_t index);
	void *context;
	size_t count;
	atomic_size_t next, steps;
};

static _Thread_local struct pool *own_pool;
static _Thread_local size_t own_steps;

void parallel_progress(double fraction)
{
	size_t steps = fraction * STEPS_PER_JOB, total;

	if (!own_pool || steps <= own_steps)
		return;
	total = atomic_fetch_add(&own_pool->steps, steps - own_steps) + steps - own_steps;
	own_steps = steps;
	progress_show("simulating", (double)total / STEPS_PER_JOB / own_pool->count);
}

/* Each thread takes the next job until none is left. The caller's thread is one of them. */
static void *work(void *argument)
{
	struct pool *pool = argument;
	size_t index;

	own_pool = pool;
	while ((index = atomic_fetch_add(&pool->next, 1)) < pool->count) {
		own_steps = 0;
		pool->job(pool->context, index);
		parallel_progress(1);
	}
	own_pool = NULL;
	return NULL;
}

size_t count_cpus(void)
{
	cpu_set_t allowed;

	return sched_getaffinity(0, sizeof(allowed), &allowed) ? 1 : CPU_COUNT(&allowed);
}

void parallel_for(size_t count, uint64_t threads, void (*job)(void *context, size_t index),
		  void *context)
{
	struct pool pool = { .job = job, .context = context, .count = count };
	size_t wanted = min_t(uint64_t, threads ?: count_cpus(), count), started = 0;
	pthread_t *others = xcalloc(wanted + 1, sizeof(*others));

	/* A thread that cannot start only makes the work take longer. */
	while (started + 1 < wanted && !pthread_create(&others[started], NULL, work, &pool))
		started++;
	work(&pool);
	while (started)
		pthread_join(others[--started], NULL);
	free(others);
	progress_erase();
}
