// SPDX-License-Identifier: GPL-2.0-only
/*
 * What an access costs in the engine.
 *
 *	engine BLOCKS zipf|TRACE lru|auto|panel...
 *
 * Makes each named engine, fills them all with the same accesses, and then
 * times them in turn on the same further ones, for several rounds. Prints, for
 * each, the median nanoseconds per access, the median, least and greatest ratio
 * to the first engine, the miss ratio, the governor and the accesses timed.
 *
 * Under "valgrind --tool=callgrind --instr-atstart=no", only the timed accesses
 * are counted, and one round is enough.
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <valgrind/callgrind.h>

#include "engine/engine.h"
#include "gen/workload.h"
#include "trace/trace.h"
#include "util/system.h"

#define ROUNDS 9
#define ROUND_ACCESSES 100000
#define MAX_ENGINES 3

/* Zipf draws from this many times the cache's blocks. */
#define ZIPF_SPREAD 10
#define ZIPF_SKEW 0.9

/* A trace is run once for every so many blocks of cache, on disjoint blocks, interleaved. */
#define BLOCKS_PER_COPY 10000
#define COPY_SHIFT 32

struct access {
	u64 block;
	u32 size;
};

struct source {
	struct zipf zipf;
	struct rf_random random;

	struct trace_request *requests; /* NULL for Zipf */
	size_t nr_requests;
	u64 copies, issued;
	u32 within;
};

struct contender {
	const char *name;
	struct rf_engine *engine;
	double ns[ROUNDS], ratios[ROUNDS];
	u64 misses;
};

static void load_trace(struct source *source, const char *path)
{
	struct trace *trace = trace_open(path, &(struct trace_options){});
	struct trace_request request;
	size_t room = 0;

	while (trace_next(trace, &request)) {
		if (source->nr_requests == room) {
			room = 2 * room + 1;
			source->requests = xreallocarray(source->requests, room, sizeof(request));
		}
		source->requests[source->nr_requests++] = request;
	}
	trace_check(trace);
	trace_close(trace);
}

static struct access next_access(struct source *source)
{
	const struct trace_request *request;
	struct access access = { .size = 1 };
	u64 copy, step;

	if (!source->requests) {
		access.block = rf_mix(zipf_draw(&source->zipf, &source->random)) >> 24;
		return access;
	}

	/* Each copy starts at its own place, so that they are in different phases. */
	copy = source->issued % source->copies;
	step = source->issued / source->copies + copy * source->nr_requests / source->copies;
	request = &source->requests[step % source->nr_requests];
	access.block = (copy << COPY_SHIFT) + request->first + source->within;
	access.size = request->blocks;
	if (++source->within == request->blocks) {
		source->within = 0;
		source->issued++;
	}
	return access;
}

static void draw_round(struct source *source, struct access *round)
{
	for (size_t i = 0; i < ROUND_ACCESSES; i++)
		round[i] = next_access(source);
}

static struct rf_engine *make_engine(const char *name, u64 blocks)
{
	struct rf_engine *engine;
	struct rf_config config;

	rf_config_init(&config);
	config.capacity = blocks;
	if (!strcmp(name, "lru"))
		rf_config_set_experts(&config, "lru");
	else if (!strcmp(name, "panel"))
		config.shards = 1;
	else if (strcmp(name, "auto") != 0)
		die("%s is not lru, auto or panel", name);

	engine = rf_engine_create(&config);
	if (!engine)
		die("cannot make an engine of %llu blocks", blocks);
	return engine;
}

static u64 run_round(struct rf_engine *engine, const struct access *round)
{
	struct rf_outcome outcome;
	u64 misses = 0;

	for (size_t i = 0; i < ROUND_ACCESSES; i++) {
		rf_block_t block = rf_to_block(round[i].block);

		rf_shard_access(rf_engine_shard(engine, rf_engine_route(engine, block)), block,
				round[i].size, 0, &outcome);
		misses += !rf_outcome_hit(&outcome);
	}
	return misses;
}

static double cpu_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

static double time_round(struct contender *contender, const struct access *round)
{
	double start = cpu_ns();

	CALLGRIND_START_INSTRUMENTATION;
	contender->misses += run_round(contender->engine, round);
	CALLGRIND_STOP_INSTRUMENTATION;
	return (cpu_ns() - start) / ROUND_ACCESSES;
}

static int by_value(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void print_result(struct contender *contender, int rounds)
{
	const struct rf_config *config = rf_engine_config(contender->engine);

	qsort(contender->ns, rounds, sizeof(double), by_value);
	qsort(contender->ratios, rounds, sizeof(double), by_value);
	printf("%s %.0f %.2f %.2f %.2f %.3f %s %d\n", contender->name, contender->ns[rounds / 2],
	       contender->ratios[rounds / 2], contender->ratios[0], contender->ratios[rounds - 1],
	       (double)contender->misses / (rounds * ROUND_ACCESSES),
	       config->experts[rf_engine_governor(contender->engine)]->name,
	       rounds * ROUND_ACCESSES);
}

int main(int argc, char **argv)
{
	static struct contender contenders[MAX_ENGINES];
	static struct access round[ROUND_ACCESSES];
	static struct source source;
	int count = argc - 3;
	int rounds = RUNNING_ON_VALGRIND ? 1 : ROUNDS;
	u64 blocks;

	if (count < 1 || count > MAX_ENGINES)
		die("usage: engine BLOCKS zipf|TRACE lru|auto|panel...");
	blocks = strtoull(argv[1], NULL, 10);
	for (int i = 0; i < count; i++) {
		contenders[i].name = argv[3 + i];
		contenders[i].engine = make_engine(argv[3 + i], blocks);
	}

	source.copies = blocks / BLOCKS_PER_COPY + !(blocks / BLOCKS_PER_COPY);
	if (strcmp(argv[2], "zipf") != 0)
		load_trace(&source, argv[2]);
	else
		zipf_init(&source.zipf, blocks * ZIPF_SPREAD, ZIPF_SKEW);

	/* Four cachefuls of accesses fill the cache and settle the seats. */
	for (u64 done = 0; done < 4 * blocks; done += ROUND_ACCESSES) {
		draw_round(&source, round);
		for (int i = 0; i < count; i++)
			run_round(contenders[i].engine, round);
	}

	for (int r = 0; r < rounds; r++) {
		draw_round(&source, round);
		for (int i = 0; i < count; i++) {
			contenders[i].ns[r] = time_round(&contenders[i], round);
			contenders[i].ratios[r] = contenders[i].ns[r] / contenders[0].ns[r];
		}
	}
	for (int i = 0; i < count; i++)
		print_result(&contenders[i], rounds);
	return 0;
}
