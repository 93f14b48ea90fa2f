// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: steady-writer FILE READY_FILE
 *
 * Fills the first 2 MiB of FILE, creates READY_FILE, and then writes and reads blocks
 * at random, past the page cache, until it gets SIGTERM. Each read must give what was
 * last written. At the end it reads all blocks, and prints the number of requests and
 * the time of the slowest. An error or a wrong byte ends it with status 1.
 */

#include <err.h>
#include <fcntl.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define NR_BLOCKS 512
#define BLOCK_BYTES 4096
#define BLOCK_WORDS (BLOCK_BYTES / sizeof(uint64_t))

/* Leaves an emulated machine time for the commands under test. */
#define REST_MICROSECONDS 1000

static uint64_t buffer[BLOCK_WORDS] __attribute__((aligned(BLOCK_BYTES)));
static uint32_t versions[NR_BLOCKS];
static volatile sig_atomic_t stopping;

static void stop(int number)
{
	stopping = number;
}

static double now_ms(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (double)time.tv_sec * 1e3 + (double)time.tv_nsec / 1e6;
}

static uint64_t stamp_of(unsigned int block)
{
	return (uint64_t)block << 32 | versions[block];
}

static void write_block(int fd, unsigned int block)
{
	versions[block]++;
	for (size_t i = 0; i < BLOCK_WORDS; i++)
		buffer[i] = stamp_of(block);
	if (pwrite(fd, buffer, BLOCK_BYTES, (off_t)block * BLOCK_BYTES) != BLOCK_BYTES)
		err(1, "writing block %u", block);
}

static void check_block(int fd, unsigned int block)
{
	memset(buffer, 0, BLOCK_BYTES);
	if (pread(fd, buffer, BLOCK_BYTES, (off_t)block * BLOCK_BYTES) != BLOCK_BYTES)
		err(1, "reading block %u", block);
	for (size_t i = 0; i < BLOCK_WORDS; i++)
		if (buffer[i] != stamp_of(block))
			errx(1, "block %u has version %u of block %u, not version %u", block,
			     (uint32_t)buffer[i], (uint32_t)(buffer[i] >> 32), versions[block]);
}

static void each_block(int fd, void (*act)(int fd, unsigned int block))
{
	for (unsigned int block = 0; block < NR_BLOCKS; block++)
		act(fd, block);
	if (fsync(fd))
		err(1, "flushing");
}

int main(int argc, char **argv)
{
	unsigned long requests = 0;
	double longest = 0;
	int fd;

	if (argc != 3)
		errx(2, "usage: steady-writer FILE READY_FILE");
	sigaction(SIGTERM, &(struct sigaction){ .sa_handler = stop, .sa_flags = SA_RESTART }, NULL);
	fd = open(argv[1], O_RDWR | O_CREAT | O_DIRECT, 0600);
	if (fd < 0)
		err(1, "%s", argv[1]);
	each_block(fd, write_block);
	if (close(creat(argv[2], 0600)))
		err(1, "%s", argv[2]);

	for (; !stopping; requests++) {
		double start = now_ms(), took;

		(requests % 2 ? write_block : check_block)(fd, random() % NR_BLOCKS);
		took = now_ms() - start;
		longest = took > longest ? took : longest;
		usleep(REST_MICROSECONDS);
	}
	each_block(fd, check_block);
	printf("%lu requests, the slowest in %.0f ms\n", requests, longest);
	return 0;
}
