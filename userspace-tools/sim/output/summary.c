// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>

#include "sim/output/summary.h"
#include "util/alloc.h"

char *describe_workload(const struct workload *workload)
{
	return xasprintf("%s requests, %s accesses, %s distinct %s (%s)",
			 format_count(workload->spool.requests - workload->warmup).text,
			 format_count(workload->accesses.count).text,
			 format_count(workload->distinct.count).text,
			 workload->spool.objects ? "objects" : "blocks",
			 format_size(workload->distinct.bytes).text);
}

char *describe_cache(const struct study *study, const struct sizing *sizing,
		     const struct run *master)
{
	char blocks[48] = "";

	if (!study->workload->spool.objects)
		snprintf(blocks, sizeof(blocks), "%s blocks, ",
			 format_count(master->cache.config.capacity).text);
	return xasprintf("%s (%s%.3g%% of the data), %s %s of metadata",
			 format_size(sizing->bytes).text, blocks,
			 100 * ratio(sizing->bytes, study->workload->distinct.bytes),
			 study->setup->charge_metadata ? "with" : "plus",
			 format_size(master->metadata_bytes).text);
}

char *describe_master(const struct run *master)
{
	const struct rf_tuning *tuning = &master->cache.tuning;
	unsigned int experts = master->cache.config.nr_experts;
	bool pinned = tuning->pin >= 0;

	return xasprintf("%s%s, %u expert%s, %s rollover, beta %.6g, alpha %.3g",
			 pinned ? "pinned to " : "",
			 pinned ? run_expert_name(master, tuning->pin) :
				  rf_master_names[tuning->master],
			 experts, experts == 1 ? "" : "s", rf_rollover_names[tuning->rollover],
			 fixed_to_double(master->report.beta), fixed_to_double(master->report.alpha));
}

char *describe_sampling(const struct study *study, const struct run *master)
{
	if (study_is_exact(study, master))
		return NULL;
	if (master->shards > 1)
		return xasprintf("The experts' figures are over the %s accesses of the leader, one of %u shards.",
				 format_count(master->leader.count).text, master->shards);
	return xstrdup("The experts' virtual caches may differ in size from the comparators' caches.");
}

void rank_experts(const struct run *run, unsigned int order[RF_MAX_EXPERTS])
{
	for (unsigned int i = 0; i < run->cache.config.nr_experts; i++) {
		unsigned int place = i;

		for (; place && run->experts[order[place - 1]].count > run->experts[i].count; place--)
			order[place] = order[place - 1];
		order[place] = i;
	}
}
