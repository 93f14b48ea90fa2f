// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: read-files [PAUSE_MS] <LIST
 *
 * Reads the files of LIST, one after another, with O_DIRECT, and pauses before each.
 * Prints how many 4 KiB blocks they have, a checksum of their bytes, and the
 * microseconds for which it waited. One process does it all, because starting one
 * costs an emulated CPU more than a slow disk's read.
 */
#include <err.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define BLOCK_BYTES 4096

static unsigned char buffer[1 << 20] __attribute__((aligned(BLOCK_BYTES)));

struct totals {
	unsigned long blocks;
	uint32_t checksum;
	uint64_t waited_us;
};

static uint64_t now_us(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (uint64_t)time.tv_sec * 1000000 + time.tv_nsec / 1000;
}

static void read_file(const char *path, struct totals *totals)
{
	uint64_t began = now_us();
	int fd = open(path, O_RDONLY | O_DIRECT);
	ssize_t bytes;

	if (fd < 0)
		err(1, "cannot open %s", path);
	do {
		bytes = read(fd, buffer, sizeof(buffer));
		if (bytes < 0)
			err(1, "cannot read %s", path);
		totals->waited_us += now_us() - began;
		totals->blocks += (bytes + BLOCK_BYTES - 1) / BLOCK_BYTES;
		for (ssize_t i = 0; i < bytes; i++)
			totals->checksum = totals->checksum * 31 + buffer[i];
		began = now_us();
	} while (bytes == sizeof(buffer));
	close(fd);
}

int main(int argc, char **argv)
{
	unsigned long pause_ms = argc > 1 ? strtoul(argv[1], NULL, 10) : 0;
	struct totals totals = { 0 };
	char path[PATH_MAX];

	while (fgets(path, sizeof(path), stdin)) {
		path[strcspn(path, "\n")] = '\0';
		if (pause_ms)
			usleep(pause_ms * 1000);
		read_file(path, &totals);
	}
	printf("%lu %08x %" PRIu64 "\n", totals.blocks, totals.checksum, totals.waited_us);
	return 0;
}
