// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reads the files named on standard input, one after another, with O_DIRECT.
 * Prints how many 4 KiB blocks they have and a checksum of their bytes. One
 * process does it all, because starting one costs an emulated CPU more than a
 * slow disk's read.
 */
#include <err.h>
#include <fcntl.h>
#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define BLOCK_BYTES 4096

static unsigned char buffer[1 << 20] __attribute__((aligned(BLOCK_BYTES)));

struct totals {
	unsigned long blocks;
	uint32_t checksum;
};

static void read_file(const char *path, struct totals *totals)
{
	int fd = open(path, O_RDONLY | O_DIRECT);
	ssize_t bytes;

	if (fd < 0)
		err(1, "cannot open %s", path);
	do {
		bytes = read(fd, buffer, sizeof(buffer));
		if (bytes < 0)
			err(1, "cannot read %s", path);
		totals->blocks += (bytes + BLOCK_BYTES - 1) / BLOCK_BYTES;
		for (ssize_t i = 0; i < bytes; i++)
			totals->checksum = totals->checksum * 31 + buffer[i];
	} while (bytes == sizeof(buffer));
	close(fd);
}

int main(void)
{
	struct totals totals = { 0 };
	char path[PATH_MAX];

	while (fgets(path, sizeof(path), stdin)) {
		path[strcspn(path, "\n")] = '\0';
		read_file(path, &totals);
	}
	printf("%lu %08x\n", totals.blocks, totals.checksum);
	return 0;
}
