// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>

#include "dm/keys.h"
#include "sim/output/summary.h"
#include "util/system.h"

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
	uint32_t line_shift = master->cache.config.line_shift;
	char blocks[96] = "";

	if (line_shift)
		snprintf(blocks, sizeof(blocks), "%s blocks in lines of %s, ",
			 format_count(rf_config_blocks(&master->cache.config)).text,
			 format_size(TRACE_BLOCK_SIZE << line_shift).text);
	else if (!study->workload->spool.objects)
		snprintf(blocks, sizeof(blocks), "%s blocks, ",
			 format_count(rf_config_blocks(&master->cache.config)).text);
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

char *describe_clock(const struct drive_options *options)
{
	if (!options->has_clock)
		return NULL;
	return xasprintf("%s, %s, %s", disk_kind_names[options->disk], rf_mode_names[options->mode],
			 options->unpaced ? "never idle" : "at the trace's pace");
}

struct short_text format_wait(uint64_t us)
{
	struct short_text result;

	if (us < 1000)
		snprintf(result.text, sizeof(result.text), "%u us", (unsigned int)us);
	else if (us < 1000000)
		snprintf(result.text, sizeof(result.text), "%.2f ms", us / 1e3);
	else
		snprintf(result.text, sizeof(result.text), "%.2f s", us / 1e6);
	return result;
}

static struct timing compare(const char *label, uint64_t master, uint64_t lru,
			     struct short_text (*format)(uint64_t value))
{
	struct timing timing = { label, format(master), format(lru), { "-" } };

	if (lru)
		snprintf(timing.against.text, sizeof(timing.against.text), "%.2f", ratio(master, lru));
	return timing;
}

void compare_timings(const struct run *master, const struct run *lru,
		     struct timing timings[NR_TIMINGS])
{
	const struct drive_counts *ours = &master->counts, *plain = &lru->counts;

	timings[0] = compare("reads waited", ours->read_wait_us, plain->read_wait_us, format_wait);
	timings[1] = compare("writes waited", ours->write_wait_us, plain->write_wait_us, format_wait);
	timings[2] = compare("a read's p99", ours->read_p99_us, plain->read_p99_us, format_wait);
	timings[3] = compare("origin busy", ours->origin_busy_us, plain->origin_busy_us, format_wait);
	timings[4] = compare("elapsed", ours->elapsed_us, plain->elapsed_us, format_wait);
	timings[5] = compare("written to the store", ours->stored_blocks * TRACE_BLOCK_SIZE,
			     plain->stored_blocks * TRACE_BLOCK_SIZE, format_size);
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
