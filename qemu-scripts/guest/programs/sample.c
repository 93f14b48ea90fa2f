// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: sample MICROSECONDS COMMAND...
 *
 * Runs COMMAND, notes at that interval where CPU 0 is unless it is idle, and
 * prints the addresses on descriptor 3. It needs no hardware counters, which an
 * emulated CPU lacks. Time with interrupts off falls to the code that turns
 * them on again.
 */

#include <err.h>
#include <linux/perf_event.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

/* The ring is read only at the end, and the kernel drops what does not fit. */
#define RING_BYTES (4 << 20)

struct record {
	struct perf_event_header header;
	__u64 address;
};

static int open_clock(__u64 period_ns)
{
	struct perf_event_attr attributes = {
		.size = sizeof(attributes),
		.type = PERF_TYPE_SOFTWARE,
		.config = PERF_COUNT_SW_CPU_CLOCK,
		.sample_period = period_ns,
		.sample_type = PERF_SAMPLE_IP,
		.exclude_idle = 1,
	};
	int fd = (int)syscall(SYS_perf_event_open, &attributes, -1, 0, -1, PERF_FLAG_FD_CLOEXEC);

	if (fd < 0)
		err(1, "cannot open the CPU's clock");
	return fd;
}

static void print_samples(const struct perf_event_mmap_page *ring, FILE *out)
{
	const char *data = (const char *)ring + ring->data_offset;

	for (__u64 at = 0; at < ring->data_head && at + sizeof(struct record) <= RING_BYTES;) {
		const struct record *record = (const struct record *)(data + at);

		if (record->header.type == PERF_RECORD_SAMPLE)
			fprintf(out, "%016llx\n", record->address);
		at += record->header.size;
	}
}

int main(int argc, char **argv)
{
	FILE *out = fdopen(3, "w");
	int fd, status;
	pid_t child;
	void *ring;

	if (argc < 3 || !out)
		errx(2, "usage: sample MICROSECONDS COMMAND... 3>FILE");
	fd = open_clock(strtoull(argv[1], NULL, 10) * 1000);
	ring = mmap(NULL, getpagesize() + RING_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (ring == MAP_FAILED)
		err(1, "cannot map the samples");
	if (posix_spawnp(&child, argv[2], NULL, NULL, argv + 2, environ) ||
	    waitpid(child, &status, 0) < 0)
		errx(1, "cannot run %s", argv[2]);
	ioctl(fd, PERF_EVENT_IOC_DISABLE);
	print_samples(ring, out);
	return fclose(out) || status;
}
