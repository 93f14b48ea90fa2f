/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What each block of a replay should hold. A stamp is three little-endian
 * 64-bit words (block number, version, seed), and then noise that follows from
 * them. Each write makes a new version, so old data is caught as surely as
 * another block's or another run's.
 */
#ifndef REPLAY_STAMP_H
#define REPLAY_STAMP_H

#include "replay/disk.h"

struct stamps;

/* Every block of @plan starts at version 0. */
struct stamps *stamps_create(const struct plan *plan, uint64_t seed);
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
