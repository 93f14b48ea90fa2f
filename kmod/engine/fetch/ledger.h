/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The ledger scores each source of speculative reads. A source is charged the origin
 * time that its reads take, and credited with the waiting that callers are spared
 * when they use its blocks. Both come from the origin's measured costs.
 *
 * A source may read while its balance is positive. One that has run out gets a
 * small share of the time that callers spend on misses, so it goes on with a
 * trickle of probes, and comes back when those pay.
 */
#ifndef RF_ENGINE_FETCH_LEDGER_H
#define RF_ENGINE_FETCH_LEDGER_H

#include "engine/fetch/cost.h"

enum rf_source {
	RF_SOURCE_AROUND,    /* the neighbours of a miss: around.h */
	RF_SOURCE_STREAM,    /* what lies ahead of a sequential run: runahead.h */
	RF_SOURCE_SUCCESSOR, /* what followed this miss before: successors.h */
	RF_SOURCE_WANTED,    /* what the governor holds and the real cache does not */
	RF_NR_SOURCES
};

extern const char *const rf_source_names[RF_NR_SOURCES];

/* What a source has done. */
struct rf_account {
	u64 blocks;
	u64 hits;
	u64 saved_ns;
	u64 cost_ns;
};

struct rf_ledger {
	struct rf_account accounts[RF_NR_SOURCES];
	s64 balances[RF_NR_SOURCES];
};

void rf_ledger_init(struct rf_ledger *ledger);

/* Zeroes the accounts. The balances stay. */
void rf_ledger_reset(struct rf_ledger *ledger);

/* @source reads @blocks that nobody has asked for, in @ns. */
void rf_ledger_charge(struct rf_ledger *ledger, enum rf_source source, u32 blocks, u64 ns);

/* A caller has used @blocks of @source for the first time, and was spared @ns. */
void rf_ledger_credit(struct rf_ledger *ledger, enum rf_source source, u32 blocks, u64 ns);

/* A caller has spent @ns on a miss. */
void rf_ledger_allow_probes(struct rf_ledger *ledger, u64 ns);

/* This alone needs no lock. */
static inline bool rf_ledger_allows(const struct rf_ledger *ledger, enum rf_source source)
{
	return READ_ONCE(ledger->balances[source]) > 0;
}

#endif
