// SPDX-License-Identifier: GPL-2.0-only
/*
 * The reader of saved state. The input is laid over a good file, whose checksum
 * is then mended, so that the checks behind it are reached.
 */
#include <endian.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "admin/state.h"
#include "tests/fuzz/fuzzer.h"

/* Each three bytes are an offset and a value. */
static void damage(char *file, size_t length, const uint8_t *data, size_t size)
{
	uint32_t crc;

	for (; size >= 3; data += 3, size -= 3)
		file[(data[0] << 8 | data[1]) % length] = (char)data[2];
	crc = htole32(crc32_z(0, (uint8_t *)file, length - sizeof(crc)));
	memcpy(file + length - sizeof(crc), &crc, sizeof(crc));
}

static void read_file(void *file, size_t length)
{
	FILE *stream = fmemopen(file, length, "r");
	struct state state;

	if (!state_read(&state, stream)) {
		REQUIRE(state.block_size >= 4096 && strlen(state.weights) < sizeof(state.weights));
		for (size_t i = 0; i < state.nr_extents; i++)
			REQUIRE(state.extents[i].count &&
				state.extents[i].first + state.extents[i].count <= UINT64_C(1) << 48);
	}
	state_destroy(&state);
	fclose(stream);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct state state = { .block_size = 4096, .origin_id = "dm:1", .weights = "lru=1" };
	size_t length;
	char *file;
	FILE *stream = open_memstream(&file, &length);

	for (uint64_t i = 0; i < 16; i++)
		state_append(&state, (UINT64_C(1) << 48) - 3 * i - 2, 2);
	state_write(&state, stream);
	state_destroy(&state);
	fclose(stream);

	damage(file, length, data, size);
	read_file(file, length);
	read_file(file, size % length);
	free(file);
	return 0;
}
