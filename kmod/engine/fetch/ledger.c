// SPDX-License-Identifier: GPL-2.0-only
/* Each source's totals and balance. See ledger.h. */

#include <linux/kernel.h>
#include <linux/string.h>

#include "engine/fetch/ledger.h"

/* A new source, or one that has paid, can lose this much before it is stopped. */
#define MAX_BALANCE_NS 250000000

/* Probes get one part in this many of the time that is spent on misses. */
#define PROBE_SHARE 256

/* A caller's time counts this many times as much as the origin's, which is often idle. */
#define WAITING_WEIGHT 2

const char *const rf_source_names[RF_NR_SOURCES] = {
	[RF_SOURCE_AROUND] = "around",
	[RF_SOURCE_STREAM] = "stream",
	[RF_SOURCE_SUCCESSOR] = "successor",
	[RF_SOURCE_WANTED] = "wanted",
};

void rf_ledger_init(struct rf_ledger *ledger)
{
	enum rf_source source;

	for (source = 0; source < RF_NR_SOURCES; source++)
		ledger->balances[source] = MAX_BALANCE_NS;
}

void rf_ledger_reset(struct rf_ledger *ledger)
{
	memset(ledger->accounts, 0, sizeof(ledger->accounts));
}

void rf_ledger_charge(struct rf_ledger *ledger, enum rf_source source, u32 blocks, u64 ns)
{
	ledger->accounts[source].blocks += blocks;
	ledger->accounts[source].cost_ns += ns;
	ledger->balances[source] -= ns;
}

static void deposit(s64 *balance, u64 ns)
{
	*balance = min_t(s64, *balance + ns, MAX_BALANCE_NS);
}

void rf_ledger_credit(struct rf_ledger *ledger, enum rf_source source, u32 blocks, u64 ns)
{
	ledger->accounts[source].hits += blocks;
	ledger->accounts[source].saved_ns += ns;
	deposit(&ledger->balances[source], ns * WAITING_WEIGHT);
}

void rf_ledger_allow_probes(struct rf_ledger *ledger, u64 ns)
{
	enum rf_source source;

	for (source = 0; source < RF_NR_SOURCES; source++)
		deposit(&ledger->balances[source], ns / PROBE_SHARE);
}
