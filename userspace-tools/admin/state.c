// SPDX-License-Identifier: GPL-2.0-only
/* The file of saved state: a header, its extents, and a CRC-32 of both. All is little-endian. */
#include "admin/state.h"

#include <ctype.h>
#include <endian.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "util/system.h"

#define MAGIC "RFSTATE\n"
#define VERSION 1

/* An extent is one word: its first block, and above that its length less one. */
#define BLOCK_BITS 48
#define MAX_BLOCKS (UINT64_C(1) << BLOCK_BITS)
#define MAX_EXTENT (UINT64_C(1) << (64 - BLOCK_BITS))

struct header {
	char magic[8];
	uint32_t version;
	uint32_t block_size;
	uint64_t nr_extents;
	char origin_id[STATE_ID_SIZE];
	char weights[STATE_WEIGHTS_SIZE];
};

struct summed_file {
	FILE *file;
	uint32_t crc;
};

void state_append(struct state *state, uint64_t first, uint64_t count)
{
	struct extent *last = state->nr_extents ? &state->extents[state->nr_extents - 1] : NULL;

	if (last && last->first + last->count == first && last->count + count <= MAX_EXTENT) {
		last->count += count;
		return;
	}
	if (!state->extents || state->nr_extents == state->room) {
		state->room = 2 * state->room + 64;
		state->extents = xreallocarray(state->extents, state->room, sizeof(*last));
	}
	state->extents[state->nr_extents++] = (struct extent){ first, count };
}

void state_destroy(struct state *state)
{
	free(state->extents);
}

static void put(struct summed_file *out, const void *bytes, size_t size)
{
	fwrite(bytes, size, 1, out->file);
	out->crc = crc32_z(out->crc, bytes, size);
}

void state_write(const struct state *state, FILE *file)
{
	struct summed_file out = { .file = file };
	struct header header = {
		.magic = MAGIC,
		.version = htole32(VERSION),
		.block_size = htole32(state->block_size),
		.nr_extents = htole64(state->nr_extents),
	};

	snprintf(header.origin_id, sizeof(header.origin_id), "%s", state->origin_id);
	snprintf(header.weights, sizeof(header.weights), "%s", state->weights);
	put(&out, &header, sizeof(header));
	for (size_t i = 0; i < state->nr_extents; i++) {
		const struct extent *extent = &state->extents[i];
		uint64_t word = htole64(extent->first | (extent->count - 1) << BLOCK_BITS);

		put(&out, &word, sizeof(word));
	}
	put(&out, &(uint32_t){ htole32(out.crc) }, sizeof(uint32_t));
}

static bool get(struct summed_file *in, void *bytes, size_t size)
{
	if (fread(bytes, size, 1, in->file) != 1)
		return false;
	in->crc = crc32_z(in->crc, bytes, size);
	return true;
}

static bool take_text(char *to, const char *from, size_t size)
{
	size_t length = 0;

	while (length < size && isprint((unsigned char)from[length]))
		length++;
	if (length == size || from[length])
		return false;
	memcpy(to, from, length + 1);
	return true;
}

static bool take_header(struct state *state, const struct header *header)
{
	uint32_t size = le32toh(header->block_size);

	state->block_size = size;
	return size >= 4096 && size <= 1 << 20 && !(size & (size - 1)) &&
	       take_text(state->origin_id, header->origin_id, sizeof(state->origin_id)) &&
	       take_text(state->weights, header->weights, sizeof(state->weights));
}

/* Memory grows with what is really in the file, whatever the header claims. */
static bool take_extents(struct state *state, struct summed_file *in, uint64_t count)
{
	for (uint64_t word; count; count--) {
		struct extent extent;

		if (!get(in, &word, sizeof(word)))
			return false;
		word = le64toh(word);
		extent = (struct extent){ word % MAX_BLOCKS, (word >> BLOCK_BITS) + 1 };
		if (extent.first + extent.count > MAX_BLOCKS)
			return false;
		state_append(state, extent.first, extent.count);
	}
	return true;
}

static bool ends_rightly(struct summed_file *in)
{
	uint32_t expected = in->crc, found;

	return get(in, &found, sizeof(found)) && le32toh(found) == expected && getc(in->file) == EOF;
}

const char *state_read(struct state *state, FILE *file)
{
	struct summed_file in = { .file = file };
	struct header header = { };
	bool whole = get(&in, &header, sizeof(header));

	*state = (struct state){ };
	if (memcmp(header.magic, MAGIC, sizeof(header.magic)) != 0)
		return "was not written by 'refetchctl save'";
	if (le32toh(header.version) > VERSION)
		return "was written by a later refetchctl; use that, or save again";
	if (whole && take_header(state, &header) &&
	    take_extents(state, &in, le64toh(header.nr_extents)) && ends_rightly(&in))
		return NULL;
	return "is damaged or cut short; the cache works without it, and 'refetchctl save' replaces it";
}

static void fill_file(const void *state, FILE *out)
{
	state_write(state, out);
}

bool state_save(const struct state *state, const char *path)
{
	return replace_file(path, fill_file, state);
}
