/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Revoking. Under persist, the store's log has the mappings of clean blocks. Such a mapping
 * must durably leave the log before either copy of its block changes, and before its slot
 * is reused. All of a line's clean mappings are revoked together.
 *
 * Revoking cannot fail, and only notes the line in its shard. The line is pinned until the
 * clean log has committed that. The hash of its blocks is noted too: a write must also wait
 * for a line that has been evicted, or that another write has revoked.
 *
 * All but the last function need the shard's lock.
 */
#ifndef RF_CACHE_INDEX_REVOKE_H
#define RF_CACHE_INDEX_REVOKE_H

#include <linux/hash.h>

#include "cache/index/slots.h"

/* Revokes the line of @block, which has @slot, if any of its @blocks is clean and logged. */
void rf_revoke(struct rf_index *index, struct rf_index_shard *shard, rf_block_t block,
	       rf_slot_t slot, u64 blocks);

static inline u32 rf_revoked_hash(const struct rf_index *index, rf_block_t block)
{
	return hash_64(rf_block_nr(block) >> index->line_shift, RF_REVOKED_HASH_BITS);
}

/* False if the log is sure to have lost every revoked mapping of @block's line. */
static inline bool rf_revoke_pending(const struct rf_index *index,
				     const struct rf_index_shard *shard, rf_block_t block)
{
	lockdep_assert_held(&shard->lock);
	if (likely(!shard->waiting.count && !shard->committing.count))
		return false;
	return test_bit(rf_revoked_hash(index, block), shard->waiting.hashes) ||
	       test_bit(rf_revoked_hash(index, block), shard->committing.hashes);
}

/* Makes the lines that wait the ones that are being committed, of which there were none. */
void rf_revoke_begin(struct rf_index *index, struct rf_index_shard *shard);

/* Sleeps. Those are now durably out of the log. */
void rf_revoke_end(struct rf_index *index, struct rf_index_shard *shard);

#endif
