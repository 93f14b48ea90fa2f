// SPDX-License-Identifier: GPL-2.0-only
/* The file of saved state. */
#include <stdlib.h>

#include "admin/state.h"
#include "tests/unit/tap.h"

#define LAST_BLOCK ((UINT64_C(1) << 48) - 1)
#define VERSION_OFFSET 8

static char bytes[4096];

static size_t write_example(void)
{
	struct state state = { .block_size = 8192, .origin_id = "wwid:1", .weights = "lru=1" };
	FILE *out = fmemopen(bytes, sizeof(bytes), "w");
	size_t size;

	state_append(&state, LAST_BLOCK, 1);
	for (uint64_t block = 10; block < 70010; block++)
		state_append(&state, block, 1);
	state_write(&state, out);
	size = ftell(out);
	fclose(out);
	state_destroy(&state);
	return size;
}

static const char *read_back(struct state *state, size_t size)
{
	FILE *in = fmemopen(bytes, size, "r");
	const char *cause = state_read(state, in);

	fclose(in);
	return cause;
}

static const char *refusal(size_t size)
{
	struct state state;
	const char *cause = read_back(&state, size);

	state_destroy(&state);
	return cause;
}

TEST(state_comes_back_as_it_was_written)
{
	struct state state;

	CHECK(!read_back(&state, write_example()));
	CHECK_EQ(state.block_size, 8192);
	CHECK(!strcmp(state.origin_id, "wwid:1") && !strcmp(state.weights, "lru=1"));
	CHECK_EQ(state.nr_extents, 3);
	CHECK_EQ(state.extents[0].first, LAST_BLOCK);
	CHECK_EQ(state.extents[1].count, 65536);
	CHECK_EQ(state.extents[2].first + state.extents[2].count, 70010);
	state_destroy(&state);
}

TEST(every_flipped_bit_is_caught)
{
	size_t size = write_example();

	for (size_t bit = 0; bit < 8 * size; bit++) {
		((unsigned char *)bytes)[bit / 8] ^= 1U << bit % 8;
		CHECK_MSG(refusal(size), "bit %zu", bit);
		((unsigned char *)bytes)[bit / 8] ^= 1U << bit % 8;
	}
}

TEST(every_other_length_is_caught)
{
	size_t size = write_example();

	for (size_t length = 0; length < size + 16; length++)
		CHECK_MSG(!refusal(length) == (length == size), "length %zu", length);
}

TEST(a_later_version_is_refused_by_name)
{
	size_t size = write_example();

	bytes[VERSION_OFFSET]++;
	CHECK(strstr(refusal(size), "later refetchctl"));
}
