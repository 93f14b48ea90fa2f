// SPDX-License-Identifier: GPL-2.0-only
/* Stamps, and their versions: one counter for each distinct block of the plan. */
#include <endian.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/random.h"
#include "replay/stamp.h"
#include "util/message.h"
#include "util/system.h"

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

struct stamps *stamps_create(const struct plan *plan, uint64_t seed)
{
	struct stamps *stamps = xcalloc(1, sizeof(*stamps));

	stamps->seed = seed;
	stamps->extents = xcalloc(plan->count, sizeof(*stamps->extents));
	for (size_t i = 0; i < plan->count; i++) {
		stamps->extents[i].first = plan->steps[i].first;
		stamps->extents[i].end = plan->steps[i].first + plan->steps[i].blocks;
	}
	merge_extents(stamps, plan->count);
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

/* A step of the plan lies within one extent. */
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
