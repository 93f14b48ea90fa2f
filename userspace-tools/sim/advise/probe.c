// SPDX-License-Identifier: GPL-2.0-only
/*
 * The lower quartile of direct reads at random places, as in the kernel's meter:
 * a few may come from the disk's cache, and a busy machine delays many.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/random.h"
#include "sim/advise/probe.h"
#include "trace/trace.h"
#include "util/units.h"

#define READS 31

static int shortest_first(const void *a, const void *b)
{
	double difference = *(const double *)a - *(const double *)b;

	return (difference > 0) - (difference < 0);
}

static const char *time_reads(int device, double *seek_ms)
{
	static _Alignas(TRACE_BLOCK_SIZE) char buffer[TRACE_BLOCK_SIZE];
	/* The same places a second time would come from the disk's own cache. */
	struct rf_random random = { monotonic_seconds() * 1e6 };
	off_t blocks = lseek(device, 0, SEEK_END) / TRACE_BLOCK_SIZE;
	double ms[READS];

	if (blocks <= 0)
		return "it is empty";
	for (int i = 0; i < READS; i++) {
		off_t offset = rf_random_next(&random) % blocks * TRACE_BLOCK_SIZE;
		double start = monotonic_seconds();

		if (pread(device, buffer, sizeof(buffer), offset) < 0)
			return strerror(errno);
		ms[i] = 1000 * (monotonic_seconds() - start);
	}
	qsort(ms, READS, sizeof(*ms), shortest_first);
	*seek_ms = ms[READS / 4];
	return NULL;
}

const char *probe_seek(const char *path, double *seek_ms)
{
	struct stat status;
	const char *cause;
	int device;

	if (stat(path, &status))
		return strerror(errno);
	if (!S_ISBLK(status.st_mode))
		return "it is not a block device";
	device = open(path, O_RDONLY | O_DIRECT | O_CLOEXEC);
	if (device < 0)
		return strerror(errno);
	cause = time_reads(device, seek_ms);
	close(device);
	return cause;
}
