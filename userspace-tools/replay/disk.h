/* SPDX-License-Identifier: GPL-2.0-only */
/* The device or file under a replay, and what it should hold. Every failure ends the program. */
#ifndef REPLAY_DISK_H
#define REPLAY_DISK_H

#include <stddef.h>

#include "trace/types.h"

/* A longer request is issued in pieces of this many blocks. */
#define DISK_BUFFER_BLOCKS 2048U

struct step {
	uint64_t first;
	uint32_t blocks;
	bool write;
};

struct disk {
	const char *path;
	int fd;
	uint64_t blocks;
	void *read_buffer;
	void *write_buffer;	/* apart, so that a write never copies what was read */
};

void disk_open(struct disk *disk, const char *path, bool writable);
void disk_close(struct disk *disk);

/* Between the disk and one of its buffers. Returns the seconds that it took. */
double disk_transfer(struct disk *disk, struct step step);
void disk_flush(struct disk *disk);

/*
 * What each block of a replay should hold. A stamp is three little-endian
 * 64-bit words (block number, version, seed), and then noise that follows from
 * them. Each write makes a new version, so old data is caught as surely as
 * another block's or another run's.
 */
struct stamps;

/* Every block of @steps starts at version 0. */
struct stamps *stamps_create(const struct step *steps, size_t count, uint64_t seed);
void stamps_destroy(struct stamps *stamps);

/* Writes version 0 of every block. */
void stamps_write_all(const struct stamps *stamps, struct disk *disk);

/* Puts the next version of @step's blocks into the write buffer. */
void stamps_renew(struct stamps *stamps, struct disk *disk, struct step step);

/* Ends the program unless the read buffer holds @step's blocks. @number names the request. */
void stamps_check(const struct stamps *stamps, const struct disk *disk, struct step step,
		  size_t number);

/* Fills the write buffer with data that neither compresses nor is zero. */
void fill_with_noise(struct disk *disk);

#endif
