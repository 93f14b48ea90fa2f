// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: use-files DIRECTORY SECONDS <TRACE
 *
 * Takes each request of a native trace to mean a whole file, named by its block
 * number, of 4 to 128 KiB. A read opens and reads it; a write writes and syncs
 * it. Either way it then leaves the page cache. The requests are spread over
 * SECONDS, and their latencies printed as "refetchctl replay --json" does.
 * With 0 SECONDS, to set the files up, nothing is synced or dropped.
 */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#define MAX_REQUESTS 100000
#define BLOCK 4096
#define MAX_FILE_BLOCKS 32

static struct request {
	char name[24];
	int write;
} requests[MAX_REQUESTS];

static double latencies[MAX_REQUESTS];

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void sleep_until(double time)
{
	double wait = time - now();

	if (wait > 0)
		usleep((useconds_t)(wait * 1e6));
}

static void use_file(const struct request *request, int sync)
{
	/* Only zeroes pass through it, which a simulated disk need not keep. */
	static char buffer[MAX_FILE_BLOCKS * BLOCK];
	ssize_t size = (strtol(request->name, NULL, 10) % MAX_FILE_BLOCKS + 1) * BLOCK;
	int fd = open(request->name, request->write ? O_WRONLY | O_CREAT : O_RDONLY, 0644);

	if (fd < 0)
		err(1, "cannot open %s", request->name);
	if (request->write ? write(fd, buffer, size) != size || (sync && fdatasync(fd)) :
			     read(fd, buffer, size) != size)
		err(1, "cannot transfer all of %s", request->name);
	if (sync)
		posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	close(fd);
}

static size_t read_trace(void)
{
	char line[256], op;
	size_t count = 0;

	while (fgets(line, sizeof(line), stdin)) {
		if (count == MAX_REQUESTS)
			errx(1, "the trace has over %d requests", MAX_REQUESTS);
		if (sscanf(line, "%c %20[0-9]", &op, requests[count].name) == 2 && op != '#')
			requests[count++].write = op == 'W';
	}
	if (!count)
		errx(1, "the trace has no requests");
	return count;
}

static int faster(const void *a, const void *b)
{
	const double *first = a, *second = b;

	return (*first > *second) - (*first < *second);
}

int main(int argc, char **argv)
{
	double start, pace, busy = 0;
	size_t count;

	if (argc != 3)
		errx(2, "usage: use-files DIRECTORY SECONDS <TRACE");
	if (chdir(argv[1]))
		err(1, "cannot enter %s", argv[1]);
	count = read_trace();
	pace = strtod(argv[2], NULL) / (double)count;
	start = now();
	for (size_t i = 0; i < count; i++) {
		double began;

		sleep_until(start + (double)i * pace);
		began = now();
		use_file(&requests[i], pace > 0);
		latencies[i] = now() - began;
		busy += latencies[i];
	}
	qsort(latencies, count, sizeof(*latencies), faster);
	printf("{\"busy_seconds\": %f, \"p99_us\": %f}\n", busy, latencies[count * 99 / 100] * 1e6);
	return 0;
}
