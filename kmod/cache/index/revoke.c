// SPDX-License-Identifier: GPL-2.0-only
/* A shard's two sets of revoked lines. Each has one pin on each of its lines. See revoke.h. */
#include "cache/index/revoke.h"

#include <linux/bitmap.h>
#include <linux/sched.h>

/* A commit is asked for once this share of a shard's spares may be waiting for one. */
#define SPARE_SHARE 4

void rf_revoke(struct rf_index *index, struct rf_index_shard *shard, rf_block_t block,
	       rf_slot_t slot, u64 blocks)
{
	struct rf_revoked *waiting = &shard->waiting;
	u64 logged = rf_slots_with(index, slot, RF_SLOT_LOGGED);

	lockdep_assert_held(&shard->lock);
	if (logged & blocks)
		logged &= ~rf_slots_with(index, slot, RF_SLOT_DIRTY);
	if (!(logged & blocks))
		return;
	rf_slots_clear(index, rf_slot_line(index, slot), logged, RF_SLOT_LOGGED);
	rf_index_note_unlogged(index);
	__set_bit(rf_revoked_hash(index, block), waiting->hashes);
	if (__test_and_set_bit(rf_shard_line(index, shard, slot), waiting->lines))
		return;
	rf_slot_pin(index, slot);
	WRITE_ONCE(waiting->count, waiting->count + 1);
	if (waiting->count > index->nr_spares / SPARE_SHARE)
		rf_task_wake(index->revoker, 0);
}

void rf_revoke_begin(struct rf_index *index, struct rf_index_shard *shard)
{
	struct rf_revoked *waiting = &shard->waiting, *committing = &shard->committing;

	lockdep_assert_held(&shard->lock);
	WARN_ON_ONCE(committing->count);
	swap(waiting->lines, committing->lines);
	bitmap_copy(committing->hashes, waiting->hashes, BIT(RF_REVOKED_HASH_BITS));
	bitmap_zero(waiting->hashes, BIT(RF_REVOKED_HASH_BITS));
	committing->count = waiting->count;
	WRITE_ONCE(waiting->count, 0);
}

void rf_revoke_end(struct rf_index *index, struct rf_index_shard *shard)
{
	struct rf_revoked *committing = &shard->committing;
	unsigned long nr;

	spin_lock(&shard->lock);
	bitmap_zero(committing->hashes, BIT(RF_REVOKED_HASH_BITS));
	committing->count = 0;
	spin_unlock(&shard->lock);

	for_each_set_bit(nr, committing->lines, shard->nr_lines) {
		__clear_bit(nr, committing->lines);
		rf_slot_unpin(index, rf_shard_line_slot(index, shard, nr));
		cond_resched();
	}
}
