// SPDX-License-Identifier: GPL-2.0-only
/*
 * refetchctl replay issues a trace's requests to a device, in order and one at a time, to
 * time them or to verify the data. It writes only with --destroy-data. disk.h does the I/O,
 * and says what each block should hold.
 */
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

#include "admin/check/overlap.h"
#include "base/random.h"
#include "replay/disk.h"
#include "trace/trace.h"
#include "util/command.h"
#include "util/message.h"
#include "util/system.h"
#include "util/text.h"
#include "util/units.h"

/*
 * The list of requests, held in memory. So all are checked before the first is
 * issued, and no time goes to parsing while the device is measured.
 */
struct plan {
	struct step *steps;
	uint64_t *times;	/* of each step, in microseconds; NULL unless they are followed */
	size_t count;
	uint64_t writes, skipped_writes;
	uint64_t blocks;
	uint64_t end;		/* the block after the highest */
};

struct replay {
	bool destroy_data, verify, stamped, reads_only, json;
	uint64_t seed;
	double duration;
	struct plan plan;
	struct disk disk;
	struct stamps *stamps;	/* NULL unless reads are checked */
	uint64_t verified_blocks;
	float *latencies;	/* seconds, for each request; sorted at the end */
	double elapsed, busy, busy_writing;
};

static void append(struct plan *plan, const struct trace_request *request, bool timed)
{
	if (timed && powerof2(plan->count))
		plan->times = xreallocarray(plan->times, plan->count * 2, sizeof(*plan->times));
	if (timed)
		plan->times[plan->count] = request->time;
	if (powerof2(plan->count))
		plan->steps = xreallocarray(plan->steps, plan->count * 2, sizeof(*plan->steps));
	plan->steps[plan->count++] = (struct step){
		.first = request->first, .blocks = request->blocks, .write = request->write,
	};
	plan->writes += request->write;
	plan->blocks += request->blocks;
	plan->end = MAX(plan->end, request->first + request->blocks);
}

/* Ends the program if the trace cannot be replayed. */
static void plan_load(struct plan *plan, const char *path, const struct trace_options *options,
		      bool reads_only)
{
	struct trace *trace = trace_open(path, options);
	const char *name = trace_name(trace);
	struct trace_request request;

	trace_check(trace);
	if (trace_has_objects(trace))
		die("%s holds objects, not blocks, so it cannot be replayed; use sim", name);
	if (options->times)
		trace_need_times(trace, "--times");
	*plan = (struct plan){ };
	for (uint64_t seen = 1; trace_next(trace, &request); seen++) {
		if (request.write && reads_only)
			plan->skipped_writes++;
		else
			append(plan, &request, options->times);
		if (seen % 65536 == 0)
			progress_show("loading", trace_progress(trace));
	}
	progress_erase();
	trace_check(trace);
	if (trace_devices(trace) > 1)
		die("%s has requests of %u devices (%s); choose one with --only-device", name,
		    trace_devices(trace), trace_device_names(trace));
	if (!plan->count)
		die("%s has only writes; leave out --reads-only", name);
	trace_close(trace);
}

static double issue_piece(struct replay *replay, struct step piece, size_t number)
{
	double seconds;

	if (replay->stamps && piece.write)
		stamps_renew(replay->stamps, &replay->disk, piece);
	seconds = disk_transfer(&replay->disk, piece);
	if (replay->stamps && !piece.write) {
		stamps_check(replay->stamps, &replay->disk, piece, number);
		replay->verified_blocks += piece.blocks;
	}
	return seconds;
}

static double issue(struct replay *replay, size_t index)
{
	struct step piece = replay->plan.steps[index];
	uint64_t end = piece.first + piece.blocks;
	double seconds = 0;

	for (; piece.first < end; piece.first += piece.blocks) {
		piece.blocks = MIN(end - piece.first, DISK_BUFFER_BLOCKS);
		seconds += issue_piece(replay, piece, index + 1);
	}
	return seconds;
}

/* Sleeps only when @slack seconds ahead, since a short sleep costs more than it lasts. */
static void keep_pace(double due, double slack)
{
	double ahead = due - monotonic_seconds();

	if (ahead >= slack)
		sleep_seconds(ahead);
}

/*
 * A request goes out no sooner after the one before it than in the trace, so a
 * slow device delays the rest and never shortens a pause. Returns when it does.
 */
static double wait_for_turn(const struct plan *plan, size_t index, double last_issued)
{
	uint64_t pause = index ? plan->times[index] - plan->times[index - 1] : 0;
	double due = last_issued + (double)pause / 1e6, now = monotonic_seconds();

	keep_pace(due, 1e-5);
	return MAX(due, now);
}

static int by_value(const void *a, const void *b)
{
	const float *left = a, *right = b;

	return (*left > *right) - (*left < *right);
}

static void issue_all(struct replay *replay)
{
	size_t count = replay->plan.count;
	double start = monotonic_seconds(), issued = start;

	/* By default the kernel may wake a sleeper 50 us late. */
	prctl(PR_SET_TIMERSLACK, 1UL);
	replay->latencies = xcalloc(count, sizeof(*replay->latencies));
	for (size_t i = 0; i < count; i++) {
		double seconds, share = (double)(i + 1) / (double)count;

		if (replay->plan.times)
			issued = wait_for_turn(&replay->plan, i, issued);
		seconds = issue(replay, i);
		replay->latencies[i] = (float)seconds;
		replay->busy += seconds;
		replay->busy_writing += replay->plan.steps[i].write ? seconds : 0;
		if (replay->duration > 0)
			keep_pace(start + share * replay->duration, 1e-3);
		if (i % 16 == 0 || replay->duration > 0 || replay->plan.times)
			progress_show("replaying", share);
	}
	replay->elapsed = monotonic_seconds() - start;
	progress_erase();
	qsort(replay->latencies, count, sizeof(*replay->latencies), by_value);
}

static double in_microseconds(double seconds)
{
	return round(seconds * 1e7) / 10;
}

/* By nearest rank. */
static double percentile(const struct replay *replay, unsigned int percent)
{
	return in_microseconds(replay->latencies[howmany(replay->plan.count * percent, 100) - 1]);
}

static double mean_latency(const struct replay *replay)
{
	return in_microseconds(replay->busy / (double)replay->plan.count);
}

static void print_json(const struct replay *replay)
{
	const struct plan *plan = &replay->plan;
	struct json json = { .out = stdout };

	json_begin_object(&json, NULL);
	json_string(&json, "device", replay->disk.path);
	json_uint(&json, "requests", plan->count);
	json_uint(&json, "reads", plan->count - plan->writes);
	json_uint(&json, "writes", plan->writes);
	json_uint(&json, "skipped_writes", plan->skipped_writes);
	json_uint(&json, "blocks", plan->blocks);
	json_uint(&json, "verified_blocks", replay->verified_blocks);
	json_double(&json, "elapsed_seconds", replay->elapsed);
	json_double(&json, "busy_seconds", replay->busy);
	json_double(&json, "read_wait_ms", (replay->busy - replay->busy_writing) * 1000);
	json_double(&json, "write_wait_ms", replay->busy_writing * 1000);
	json_double(&json, "mean_us", mean_latency(replay));
	json_double(&json, "p50_us", percentile(replay, 50));
	json_double(&json, "p99_us", percentile(replay, 99));
	json_double(&json, "max_us", percentile(replay, 100));
	json_end_object(&json);
}

static void print_text(const struct replay *replay)
{
	const struct plan *plan = &replay->plan;

	printf("requests  %s (%s reads, %s writes), %s\n", format_count(plan->count).text,
	       format_count(plan->count - plan->writes).text, format_count(plan->writes).text,
	       format_size(plan->blocks * TRACE_BLOCK_SIZE).text);
	if (plan->skipped_writes)
		printf("skipped   %s writes\n", format_count(plan->skipped_writes).text);
	printf("elapsed   %.3f s, of which %.3f s in I/O\n", replay->elapsed, replay->busy);
	printf("latency   mean %.1f us, p50 %.1f us, p99 %.1f us, max %.1f us\n",
	       mean_latency(replay), percentile(replay, 50), percentile(replay, 99),
	       percentile(replay, 100));
	if (replay->stamps)
		printf("verified  %s blocks read, all right\n",
		       format_count(replay->verified_blocks).text);
}

/* Nothing is written until every request is known to be allowed and to fit. */
static void open_checked(struct replay *replay, const char *path, bool stamping)
{
	const struct plan *plan = &replay->plan;

	if (plan->writes && !replay->destroy_data)
		usage_error("the trace has writes, which would destroy data on %s; allow them with --destroy-data, or skip them with --reads-only",
			    path);
	disk_open(&replay->disk, path, plan->writes || stamping);
	if ((plan->writes || stamping) && !apart_from_users(path, false))
		exit(EXIT_FAILURE);
	if (plan->end > replay->disk.blocks)
		die("the trace reaches block %" PRIu64 ", but %s has only %" PRIu64
		    " blocks; it needs a device of %s",
		    plan->end - 1, path, replay->disk.blocks,
		    format_size(plan->end * TRACE_BLOCK_SIZE).text);
}

static uint64_t fresh_seed(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return rf_mix((uint64_t)now.tv_sec << 30 ^ now.tv_nsec ^ (uint64_t)getpid() << 42);
}

static void replay_onto(struct replay *replay, const char *path)
{
	bool stamping = replay->verify && !replay->stamped;

	open_checked(replay, path, stamping);
	if (replay->verify || replay->stamped)
		replay->stamps = stamps_create(replay->plan.steps, replay->plan.count,
					       replay->seed ?: fresh_seed());
	else if (replay->plan.writes)
		fill_with_noise(&replay->disk);
	if (stamping) {
		stamps_write_all(replay->stamps, &replay->disk);
		disk_flush(&replay->disk);
	}
	issue_all(replay);
	if (replay->plan.writes)
		disk_flush(&replay->disk);
	(replay->json ? print_json : print_text)(replay);
	if (replay->stamps)
		stamps_destroy(replay->stamps);
	disk_close(&replay->disk);
	free(replay->latencies);
}

static int run_replay(int argc, char **argv)
{
	struct trace_options trace_options = { };
	struct replay replay = { };
	const struct cli_option options[] = {
		{ "destroy-data", NULL, "allow writes to DEVICE",
		  option_flag, &replay.destroy_data },
		{ "reads-only", NULL, "skip the trace's writes", option_flag, &replay.reads_only },
		{ "verify", NULL,
		  "first stamp each block of the trace, then check every block read; needs --destroy-data",
		  option_flag, &replay.verify },
		{ "seed", "N", "make the stamps repeatable (new for each run)",
		  option_positive, &replay.seed },
		{ "stamped", NULL,
		  "check against the stamps of an earlier --verify --reads-only with the same --seed",
		  option_flag, &replay.stamped },
		{ "duration", "TIME", "spread the requests evenly over TIME, such as 90s or 5m",
		  option_duration, &replay.duration },
		{ "times", NULL, "pause between requests as the trace's times say",
		  option_flag, &trace_options.times },
		TRACE_OPTIONS(&trace_options),
		{ "json", NULL, "print the summary as JSON", option_flag, &replay.json },
		{ }
	};

	parse_options(argc, argv, options, 2, 2);
	if (trace_options.times && replay.duration > 0)
		usage_error("--times and --duration both set the pace; give one of them");
	if (replay.stamped && !replay.seed)
		usage_error("--stamped needs the --seed that the stamps were made with");
	if (replay.verify && !replay.stamped && !replay.destroy_data)
		usage_error("--verify overwrites every block of the trace on %s; allow it with --destroy-data",
			    argv[0]);
	plan_load(&replay.plan, argv[1], &trace_options, replay.reads_only);
	replay_onto(&replay, argv[0]);
	free(replay.plan.steps);
	free(replay.plan.times);
	return EXIT_SUCCESS;
}

DEFINE_COMMAND(replay,
	       .operands = "DEVICE TRACE",
	       .summary = "issue a trace's requests to a device, and time or verify them",
	       .description =
	       "Requests go out in order, one at a time, with O_DIRECT. DEVICE is a block\n"
	       "device or a file. Nothing is issued unless the whole trace is sound and fits.\n",
	       .examples =
	       "refetchctl replay --reads-only /dev/mapper/home day.txt.xz\n"
	       "refetchctl replay --verify --destroy-data --limit 20k /dev/mapper/test day.txt\n"
	       "refetchctl replay --destroy-data --duration 5m --json /dev/mapper/test day.txt\n",
	       .run = run_replay);
