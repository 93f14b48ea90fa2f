/* SPDX-License-Identifier: GPL-2.0-only */
/* What the parts of the program share. main.c describes its commands. */
#ifndef TORTURE_H
#define TORTURE_H

#include <err.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SECTOR 512
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))

struct range {
	uint64_t first, count;
};

static inline uint64_t range_end(struct range range)
{
	return range.first + range.count;
}

struct options {
	const char *origin, *cache, *keys;
	const char *top;	/* a device stacked on the cache, to send the I/O to */
	const char *midway, *after;	/* shell commands */
	const char *image;	/* of a cache device in an earlier format */
	const char *modes[4];
	unsigned int nr_modes;
	unsigned int seed, requests, points, threads, max_sectors;
	unsigned int lies;	/* of each kind, in a thousand requests to the cache device */
	bool errors, ext4, no_reloads, swaps;
};

extern struct options options;

/* util.c */
uint32_t random_below(uint64_t *state, uint32_t limit);
void *allocate(size_t size);
double now(void);
int open_direct(const char *path, int flags);
uint64_t sectors_of(int fd);
bool transfer(int fd, bool write, void *buffer, struct range range);
bool erase(int fd, unsigned long request, struct range range);
void write_file(const char *path, const char *text);
void read_text(const char *path, char *text, size_t size);
long read_number(const char *path);
uint32_t superblock_word(const char *path, unsigned int sector, unsigned int offset);

/* stamp.c */
struct stamp {
	uint64_t sector, version;
	uint64_t unstable;	/* changed while its write is in flight */
	uint64_t spoiled;	/* changed while its read is in flight; 0 on any disk */
	uint64_t fill[SECTOR / 8 - 4];
};

void stamp_range(struct stamp *stamps, struct range range, uint64_t version);
bool stamp_is_sound(const struct stamp *stamp, uint64_t sector);
int run_stamp(int argc, char **argv);
int run_holds(int argc, char **argv);
int run_zero(int argc, char **argv);
int run_rot(int argc, char **argv);
int run_same(int argc, char **argv);
void require_same(const char *one, const char *other);

/* cached.c */
void cached_create(const char *mode);
void cached_create_empty(void);
void cached_adopt(void);
void cached_remove(void);
bool cached_try_reload(const char *mode);
void cached_tell(const char *key, const char *value);
void cached_disturb(uint64_t *random);
unsigned int cached_swaps(void);
bool cached_is_swapped_out(void);
bool cached_try_drain(double seconds);
void cached_drain(void);
const char *cached_path(void);
long cached_counter(const char *name);
long cached_prefetched(void);
unsigned int cached_sectors(const char *attribute);
bool cached_has_state(const char *state);
unsigned long cached_checksum_errors(void);
void cached_resume(void);
void store_tell(const char *text);

/* crash.c */
void crash_at_points(void);

/* lies.c */
int run_data_range(int argc, char **argv);
bool lies_can_lose_blocks(void);
void lies_begin(void);
void lies_end(void);
void lies_keep_cache_in_use(void);
void lies_mend(void);
void lies_check_count(void);

/* old_device.c */
void old_device_restore(void);
bool old_device_is_converted(void);

/* power.c */
void power_fail_after(int events);
bool power_is_on(void);

/* workload.c */
void workload_prepare(void);
void workload_run(bool (*goes_on)(void), uint64_t seed);
unsigned long workload_requests(void);
void workload_change_lines_once(void);
void workload_sweep(bool after_crash);
void workload_report(void);

/* ext4.c */
void ext4_prepare(void);
void ext4_run(uint64_t seed);
void ext4_check(void);
void ext4_report(void);

#endif
