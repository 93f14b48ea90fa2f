/* SPDX-License-Identifier: GPL-2.0-only */
/* The device or file under a replay. Every failure ends the program. */
#ifndef REPLAY_DISK_H
#define REPLAY_DISK_H

#include "replay/plan.h"

/* A longer request is issued in pieces of this many blocks. */
#define DISK_BUFFER_BLOCKS 2048U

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

#endif
