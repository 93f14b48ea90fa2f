// SPDX-License-Identifier: GPL-2.0-only
/* A driver or an expert that breaks a rule of the engine is stopped, and the rule is named. */

#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "engine/engine.h"
#include "expert_rig.h"
#include "tap.h"

/* Runs @mistake in a process of its own. */
static void check_aborts(void (*mistake)(void), const char *condition)
{
	FILE *errors = tmpfile();
	char message[512] = "";
	int status;
	pid_t child;

	CHECK(errors);
	child = fork();
	CHECK(child >= 0);
	if (!child) {
		setrlimit(RLIMIT_CORE, &(struct rlimit){});
		dup2(fileno(errors), STDERR_FILENO);
		mistake();
		_exit(0);
	}
	CHECK_EQ(waitpid(child, &status, 0), child);
	CHECK(pread(fileno(errors), message, sizeof(message) - 1, 0) >= 0);
	fclose(errors);
	CHECK_MSG(strstr(message, condition), "\"%s\" does not name %s", message, condition);
	CHECK(WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT);
}

static struct rf_engine *create_engine(void)
{
	struct rf_config config;

	rf_config_init(&config);
	config.capacity = 64;
	config.shards = 2;
	return rf_engine_create(&config);
}

static rf_entry_t admit(struct rf_shard *shard)
{
	struct rf_outcome outcome;

	rf_shard_access(shard, rf_to_block(7), 1, 0, &outcome);
	return outcome.entry;
}

static void bind_a_dropped_block(void)
{
	struct rf_shard *shard = rf_engine_shard(create_engine(), RF_LEADER);
	rf_entry_t entry = admit(shard);
	struct rf_resident resident;

	rf_shard_drop(shard, rf_to_block(7), &resident);
	rf_shard_bind(shard, entry, rf_to_slot(0));
}

TEST(binding_a_slot_to_a_dropped_block_is_fatal)
{
	check_aborts(bind_a_dropped_block, "!rf_row_resident");
}

static void bind_a_large_slot(void)
{
	struct rf_shard *follower = rf_engine_shard(create_engine(), 1);

	rf_shard_bind(follower, admit(follower), rf_to_slot(65536));
}

TEST(a_slot_that_a_compact_row_cannot_hold_is_fatal)
{
	check_aborts(bind_a_large_slot, "rf_slot_nr(slot) >");
}

static void pin_an_absent_expert(void)
{
	struct rf_tuning tuning;

	rf_tuning_init(&tuning);
	tuning.pin = (int)rf_nr_expert_types;
	rf_engine_tune(create_engine(), &tuning);
}

TEST(pinning_an_expert_that_is_not_on_the_panel_is_fatal)
{
	check_aborts(pin_an_absent_expert, "tuning->pin");
}

static rf_entry_t evict_nothing(struct rf_expert *expert)
{
	return RF_NO_ENTRY;
}

static void run_a_broken_expert(void)
{
	struct rf_expert_type broken = *expert_named("fifo");
	struct rig *rig;

	broken.evict = evict_nothing;
	rig = rig_create(&broken, RIG_COMPACT, 1);
	rig_access(rig, 1, 1);
	rig_access(rig, 2, 1);
}

TEST(an_expert_that_evicts_what_it_does_not_hold_is_fatal)
{
	check_aborts(run_a_broken_expert, "!rf_seat_holds");
}
