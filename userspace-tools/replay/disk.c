// SPDX-License-Identifier: GPL-2.0-only
/*
 * Direct I/O, one request at a time, and then the stamps. Those have a version for each
 * distinct block of the replay.
 */
#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "base/random.h"
#include "replay/disk.h"
#include "util/message.h"
#include "util/system.h"
#include "util/units.h"

#define BUFFER_BYTES ((size_t)DISK_BUFFER_BLOCKS * TRACE_BLOCK_SIZE)

static _Noreturn void fail_to_open(const char *path)
{
	if (errno == EBUSY)
		die("%s is mounted or in use, so it is not written to; release it, or use --reads-only",
		    path);
	if (errno == EACCES)
		die("cannot open %s: %m; run this as root", path);
	die("cannot open %s: %m", path);
}

/* There the page cache is the storage, so nothing lies behind it. */
static bool is_in_memory(const char *path)
{
	struct statfs system;

	return !statfs(path, &system) &&
	       (system.f_type == TMPFS_MAGIC || system.f_type == RAMFS_MAGIC);
}

static int open_direct(const char *path, bool writable)
{
	int flags = O_CLOEXEC | (writable ? O_RDWR : O_RDONLY), fd;
	struct stat status;

	if (stat(path, &status))
		fail_to_open(path);
	if (!S_ISBLK(status.st_mode) && !S_ISREG(status.st_mode))
		die("%s is neither a block device nor a regular file", path);
	/* The kernel then refuses a device that is mounted or that another one stands on. */
	if (writable && S_ISBLK(status.st_mode))
		flags |= O_EXCL;
	fd = open(path, flags | O_DIRECT);
	if (fd < 0 && errno == EINVAL && S_ISREG(status.st_mode)) {
		if (!is_in_memory(path))
			die("%s is on a file system without O_DIRECT, so the page cache would answer for it; use a block device, or a file elsewhere",
			    path);
		fd = open(path, flags);
	}
	if (fd < 0)
		fail_to_open(path);
	return fd;
}

static void *new_buffer(void)
{
	void *buffer;

	if (posix_memalign(&buffer, sysconf(_SC_PAGESIZE), BUFFER_BYTES))
		die("out of memory");
	/* Page faults are not the device's time. */
	explicit_bzero(buffer, BUFFER_BYTES);
	return buffer;
}

void disk_open(struct disk *disk, const char *path, bool writable)
{
	off_t size;

	*disk = (struct disk){ .path = path, .fd = open_direct(path, writable) };
	size = lseek(disk->fd, 0, SEEK_END);
	if (size < 0)
		die("cannot find the size of %s: %m", path);
	disk->blocks = size / TRACE_BLOCK_SIZE;
	disk->read_buffer = new_buffer();
	if (writable)
		disk->write_buffer = new_buffer();
}

void disk_close(struct disk *disk)
{
	close(disk->fd);
	free(disk->read_buffer);
	free(disk->write_buffer);
}

double disk_transfer(struct disk *disk, struct step step)
{
	size_t left = (size_t)step.blocks * TRACE_BLOCK_SIZE;
	off_t offset = (off_t)step.first * TRACE_BLOCK_SIZE;
	double start = monotonic_seconds();
	char *next = step.write ? disk->write_buffer : disk->read_buffer;

	while (left) {
		ssize_t done = step.write ? TEMP_FAILURE_RETRY(pwrite(disk->fd, next, left, offset))
					  : TEMP_FAILURE_RETRY(pread(disk->fd, next, left, offset));

		if (done <= 0)
			die("cannot %s %s at block %" PRIu64 ": %s", step.write ? "write" : "read",
			    disk->path, (uint64_t)offset / TRACE_BLOCK_SIZE,
			    done ? strerror(errno) : "it has shrunk");
		next += done;
		offset += done;
		left -= done;
	}
	return monotonic_seconds() - start;
}

void disk_flush(struct disk *disk)
{
	if (fdatasync(disk->fd))
		die("cannot flush %s: %m", disk->path);
}

#define WORDS (TRACE_BLOCK_SIZE / sizeof(uint64_t))

enum { WORD_BLOCK, WORD_VERSION, WORD_SEED, WORD_NOISE };

struct extent {
	uint64_t first, end;
	uint64_t index;		/* of its first block in the versions */
};

struct stamps {
	uint64_t seed;
	struct extent *extents;	/* sorted, and neither overlapping nor adjacent */
	size_t extent_count;
	uint32_t *versions;
	uint64_t blocks;
};

static int by_first(const void *a, const void *b)
{
	const struct extent *left = a, *right = b;

	return (left->first > right->first) - (left->first < right->first);
}

static void merge_extents(struct stamps *stamps, size_t count)
{
	struct extent *extents = stamps->extents;
	size_t last = 0;

	qsort(extents, count, sizeof(*extents), by_first);
	for (size_t i = 1; i < count; i++) {
		if (extents[i].first <= extents[last].end)
			extents[last].end = MAX(extents[last].end, extents[i].end);
		else
			extents[++last] = extents[i];
	}
	stamps->extent_count = last + 1;
	for (size_t i = 0; i <= last; i++) {
		extents[i].index = stamps->blocks;
		stamps->blocks += extents[i].end - extents[i].first;
	}
}

struct stamps *stamps_create(const struct step *steps, size_t count, uint64_t seed)
{
	struct stamps *stamps = xcalloc(1, sizeof(*stamps));

	stamps->seed = seed;
	stamps->extents = xcalloc(count, sizeof(*stamps->extents));
	for (size_t i = 0; i < count; i++) {
		stamps->extents[i].first = steps[i].first;
		stamps->extents[i].end = steps[i].first + steps[i].blocks;
	}
	merge_extents(stamps, count);
	stamps->versions = xcalloc(stamps->blocks, sizeof(*stamps->versions));
	return stamps;
}

void stamps_destroy(struct stamps *stamps)
{
	free(stamps->versions);
	free(stamps->extents);
	free(stamps);
}

static int against_extent(const void *key, const void *member)
{
	const struct extent *extent = member;
	const uint64_t *block = key;

	return (*block >= extent->end) - (*block < extent->first);
}

/* Each step lies within one extent. */
static uint32_t *versions_of(const struct stamps *stamps, struct step step)
{
	const struct extent *extent = bsearch(&step.first, stamps->extents, stamps->extent_count,
					      sizeof(*extent), against_extent);

	return &stamps->versions[extent->index + step.first - extent->first];
}

static uint64_t *block_in(void *buffer, size_t index)
{
	return (uint64_t *)buffer + index * WORDS;
}

static void make_stamp(uint64_t *words, uint64_t block, uint32_t version, uint64_t seed)
{
	struct rf_random noise = { rf_mix(rf_mix(seed ^ rf_mix(block)) + version) };

	words[WORD_BLOCK] = htole64(block);
	words[WORD_VERSION] = htole64(version);
	words[WORD_SEED] = htole64(seed);
	for (size_t i = WORD_NOISE; i < WORDS; i++)
		words[i] = htole64(rf_random_next(&noise));
}

void fill_with_noise(struct disk *disk)
{
	for (size_t i = 0; i < DISK_BUFFER_BLOCKS; i++)
		make_stamp(block_in(disk->write_buffer, i), UINT64_MAX, i, 0);
}

void stamps_write_all(const struct stamps *stamps, struct disk *disk)
{
	for (size_t i = 0; i < stamps->extent_count; i++) {
		const struct extent *extent = &stamps->extents[i];
		struct step step = { .first = extent->first, .write = true };

		for (; step.first < extent->end; step.first += step.blocks) {
			uint64_t done = extent->index + step.first - extent->first;

			progress_show("stamping", (double)done / (double)stamps->blocks);
			step.blocks = MIN(extent->end - step.first, DISK_BUFFER_BLOCKS);
			for (size_t j = 0; j < step.blocks; j++)
				make_stamp(block_in(disk->write_buffer, j), step.first + j, 0,
					   stamps->seed);
			disk_transfer(disk, step);
		}
	}
	progress_erase();
}

void stamps_renew(struct stamps *stamps, struct disk *disk, struct step step)
{
	uint32_t *versions = versions_of(stamps, step);

	for (size_t i = 0; i < step.blocks; i++)
		make_stamp(block_in(disk->write_buffer, i), step.first + i, ++versions[i],
			   stamps->seed);
}

static char *describe_difference(const uint64_t *got, const uint64_t *wanted)
{
	const char *got_bytes = (const char *)got, *wanted_bytes = (const char *)wanted;
	size_t offset = 0;

	if (!got[0] && !memcmp(got, got + 1, TRACE_BLOCK_SIZE - sizeof(*got)))
		return xstrdup("it is all zeroes");
	if (got[WORD_SEED] != wanted[WORD_SEED])
		return xstrdup("it holds no stamp of this run");
	if (got[WORD_BLOCK] != wanted[WORD_BLOCK])
		return xasprintf("it holds block %" PRIu64, le64toh(got[WORD_BLOCK]));
	if (got[WORD_VERSION] != wanted[WORD_VERSION])
		return xasprintf("it holds version %" PRIu64 ", not %" PRIu64,
				 le64toh(got[WORD_VERSION]), le64toh(wanted[WORD_VERSION]));
	while (got_bytes[offset] == wanted_bytes[offset])
		offset++;
	return xasprintf("it differs from byte %zu", offset);
}

void stamps_check(const struct stamps *stamps, const struct disk *disk, struct step step,
		  size_t number)
{
	const uint32_t *versions = versions_of(stamps, step);
	uint64_t wanted[WORDS];

	for (size_t i = 0; i < step.blocks; i++) {
		const uint64_t *got = block_in(disk->read_buffer, i);
		char *difference;

		make_stamp(wanted, step.first + i, versions[i], stamps->seed);
		if (!memcmp(got, wanted, sizeof(wanted)))
			continue;
		difference = describe_difference(got, wanted);
		print_error("%s returned wrong data for block %" PRIu64 " in request %zu: %s",
			    disk->path, step.first + i, number, difference);
		free(difference);
		exit(EXIT_FAILURE);
	}
}
