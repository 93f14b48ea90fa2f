// SPDX-License-Identifier: GPL-2.0-only
/* The table of experts, the defaults, the paper's preset, and the names by which users choose. */

#include <linux/kernel.h>
#include <linux/string.h>

#include "engine/config.h"
#include "engine/experts/table.h"

#define RF_EXPERT(name) (&rf_##name##_expert)

const struct rf_expert_type *const rf_expert_types[] = {
#include "engine/experts/list.h"
};

const unsigned int rf_nr_expert_types = ARRAY_SIZE(rf_expert_types);

const char *const rf_loss_names[RF_NR_LOSSES] = {
	[RF_LOSS_MISSES] = "misses",
	[RF_LOSS_TIME] = "time",
};

const char *const rf_master_names[RF_NR_MASTERS] = {
	[RF_MASTER_WEIGHTS] = "weights",
	[RF_MASTER_WINDOW] = "window",
	[RF_MASTER_VOTE] = "vote",
};

const char *const rf_rollover_names[RF_NR_ROLLOVERS] = {
	[RF_ROLLOVER_DEMAND] = "demand",
	[RF_ROLLOVER_BACKGROUND] = "background",
	[RF_ROLLOVER_INSTANT] = "instant",
};

static void take_first_experts(struct rf_config *config, unsigned int count)
{
	memset(config->experts, 0, sizeof(config->experts));
	for (config->nr_experts = 0; config->nr_experts < count; config->nr_experts++)
		config->experts[config->nr_experts] = rf_expert_types[config->nr_experts];
}

void rf_config_init(struct rf_config *config)
{
	*config = (struct rf_config){
		.shards = RF_SHARDS_AUTO,
		.virtual_percent = 100,
		.seed = 1,
	};
	take_first_experts(config, rf_nr_expert_types);
}

void rf_tuning_init(struct rf_tuning *tuning)
{
	*tuning = (struct rf_tuning){
		.master = RF_MASTER_WEIGHTS,
		.rollover = RF_ROLLOVER_DEMAND,
		.beta = RF_RATE_AUTO,
		.alpha = RF_RATE_AUTO,
		.pin = RF_NOT_PINNED,
		.refetch_per_hit = 1,
		.refetch_per_miss = 1,
	};
}

void rf_preset_paper(struct rf_config *config, struct rf_tuning *tuning)
{
	take_first_experts(config, RF_PAPER_EXPERTS);
	tuning->beta = rf_fixed_exp_neg(1, 1);
	tuning->alpha = rf_fixed_ratio(5, 1000);
	tuning->plain = true;
}

static int find_by_name(const struct rf_expert_type *const *types, unsigned int count,
			const char *name, size_t length)
{
	unsigned int i;

	for (i = 0; i < count; i++)
		if (!strncmp(types[i]->name, name, length) && !types[i]->name[length])
			return (int)i;
	return -1;
}

int rf_config_find_expert(const struct rf_config *config, const char *name)
{
	return find_by_name(config->experts, config->nr_experts, name, strlen(name));
}

const char *rf_config_set_experts(struct rf_config *config, const char *list)
{
	const struct rf_expert_type *chosen[RF_MAX_EXPERTS] = {};
	unsigned int count = 0;

	if (!strcmp(list, "all")) {
		take_first_experts(config, rf_nr_expert_types);
		return NULL;
	}

	do {
		size_t length = strcspn(list, ",");
		int known = find_by_name(rf_expert_types, rf_nr_expert_types, list, length);

		if (!length)
			return "The list of experts has an empty name";
		if (known < 0)
			return "The list of experts names an unknown expert";
		if (find_by_name(chosen, count, list, length) >= 0)
			return "The list of experts names one twice";
		chosen[count++] = rf_expert_types[known];
		list += length;
	} while (*list++);

	memcpy(config->experts, chosen, sizeof(chosen));
	config->nr_experts = count;
	return NULL;
}
