// SPDX-License-Identifier: GPL-2.0-only
/*
 * Damages a good cache device as the input directs, mostly behind good
 * checksums, and loads it. A refusal must leave it untouched, and whatever is
 * accepted must be usable.
 */
#include <string.h>

#include "../unit/memdisk.h"
#include "fuzzer.h"

#define SLOTS 512
#define LOG_SECTORS 32

struct edit {
	u8 sector; /* the superblocks, then the log; the top bit leaves the checksum bad */
	u8 offset;
	u8 offset_high;
	u8 value;
};

static struct pair pair;

static void make_cache(void)
{
	struct rf_record records[50];
	static bool allocated;

	/* Fresh memory for each input would take most of the time. */
	if (!allocated)
		pair_init(&pair);
	allocated = true;
	memset(pair.cache.bytes, 0, (size_t)PAIR_CACHE_SECTORS * SECTOR_SIZE);
	pair.origin.writes = 0;
	pair.volume.salvage = false;
	REQUIRE(!pair_open(&pair, NULL));
	for (u32 i = 0; i < 50; i++)
		records[i] = i % 5 ? dirty_record(i * 7, i * 20ULL) : clear_record(i * 7 + 7);
	REQUIRE(!pair_commit(&pair, records, 50));
	REQUIRE(!pair_commit(&pair, records, 3));
}

static void apply(const struct edit *edit)
{
	u32 sector = (edit->sector & 0x7f) % (RF_NR_SUPERS + LOG_SECTORS);
	u32 offset = edit->offset | (edit->offset_high & 1) << 8;
	bool seal = !(edit->sector & 0x80);

	if (sector < RF_NR_SUPERS) {
		((u8 *)pair_super(&pair, sector))[offset] = edit->value;
		if (seal)
			pair_seal_super(&pair, sector);
		return;
	}
	((u8 *)pair_log(&pair, sector - RF_NR_SUPERS))[offset] = edit->value;
	if (seal)
		pair_seal_log(&pair, sector - RF_NR_SUPERS);
}

struct taken {
	bool slots[SLOTS];
	bool blocks[PAIR_ORIGIN_SECTORS / 8];
	u32 dirty;
};

static bool adopt(void *context, const struct rf_record *mapping)
{
	struct taken *taken = context;

	REQUIRE(mapping->slot < sizeof(taken->slots) && mapping->block < sizeof(taken->blocks));
	REQUIRE(!taken->slots[mapping->slot] && !taken->blocks[mapping->block]);
	taken->slots[mapping->slot] = taken->blocks[mapping->block] = true;
	if (mapping->block % 3 == 0)
		return false;
	taken->dirty += rf_record_dirty(mapping);
	return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct taken taken = { };
	struct rf_restore restore = { .persist = true, .adopt = adopt, .context = &taken };
	u64 writes;

	make_cache();
	pair.volume.salvage = size % 2;
	for (size_t i = 0; i + sizeof(struct edit) <= size; i += sizeof(struct edit))
		apply((const struct edit *)(data + i));
	writes = pair.cache.writes;
	pair.why.text[0] = '\0';
	if (pair_open(&pair, &restore)) {
		REQUIRE(pair.why.text[0] && pair.cache.writes == writes && !pair.origin.writes);
	} else {
		pair.volume.salvage = false;
		REQUIRE(!pair_open(&pair, NULL) && pair.volume.census.nr_dirty == taken.dirty);
	}
	return 0;
}
