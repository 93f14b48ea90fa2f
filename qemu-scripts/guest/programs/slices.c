// SPDX-License-Identifier: GPL-2.0-only
/*
 * Gives several block devices the same direct I/O, in short slices that take
 * turns, so that whatever else the machine does falls on all of them alike.
 * fio needs longer to start a job than such a slice lasts.
 *
 * Prints "ROUND DEPTH JOBS DEVICE NANOSECONDS_PER_REQUEST KIB" for each slice.
 */

#include <err.h>
#include <fcntl.h>
#include <linux/aio_abi.h>
#include <pthread.h>
#include <sched.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define MAX_DEVICES 16
#define MAX_DEPTH 32
#define MAX_JOBS 2

static const char usage[] =
	"usage: slices [OPTION]... DEVICE...\n"
	"  -w          write, which destroys the data\n"
	"  -q          in sequence, not at random\n"
	"  -b KIB      the size of a request (4)\n"
	"  -m MIB      use this much of each device, from its start (64)\n"
	"  -n COUNT    requests of each job in a slice (256), and at least the depth\n"
	"  -r ROUNDS   slices of each kind (1)\n"
	"  -d DEPTH    try this depth too, besides 1; at most 32\n"
	"  -j JOBS     try this many jobs too, besides 1; at most 2\n"
	"  -c CPU      that of the first job, counted from 1 (1); each job keeps to its own\n"
	"  -s SEED     (1)";

static struct {
	bool write, sequential;
	uint64_t kib, mib, count, rounds, depth, jobs, cpu, seed;
} options = {
	.kib = 4, .mib = 64, .count = 256, .rounds = 1, .depth = 1, .jobs = 1, .cpu = 1, .seed = 1,
};

static struct slice {
	unsigned int device, depth, jobs; /* no jobs: all is over */
	long count;			  /* requests of each job */
} slice;

static struct job {
	unsigned int number;
	pthread_t thread;
	aio_context_t context;
	struct iocb requests[MAX_DEPTH];
	uint64_t issued[MAX_DEVICES];
	uint64_t start_ns, end_ns;
} __attribute__((aligned(64))) jobs[MAX_JOBS];

static int fds[MAX_DEVICES];
static pthread_barrier_t barrier;

static uint64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

static uint64_t scramble(uint64_t value)
{
	for (int round = 0; round < 2; round++)
		value = (value ^ value >> 31) * 0x9e3779b97f4a7c15ULL;
	return value >> 24;
}

/* Every device gets the same series of offsets. */
static uint64_t next_offset(struct job *job)
{
	uint64_t places = options.mib * 1024 / options.kib, place = job->issued[slice.device]++;

	if (options.sequential)
		place += job->number * places / MAX_JOBS;
	else
		place = scramble(place + ((options.seed * MAX_JOBS + job->number) << 32));
	return place % places * options.kib * 1024;
}

static void submit(struct job *job, struct iocb **requests, long count)
{
	for (long i = 0; i < count; i++) {
		requests[i]->aio_fildes = fds[slice.device];
		requests[i]->aio_offset = next_offset(job);
	}
	if (count && syscall(SYS_io_submit, job->context, count, requests) != count)
		err(1, "cannot submit a request");
}

/* Returns how many requests have ended, and lists them in @ended. */
static long reap(struct job *job, struct iocb **ended)
{
	struct io_event events[MAX_DEPTH];
	long count = syscall(SYS_io_getevents, job->context, 1, MAX_DEPTH, events, NULL);

	if (count < 0)
		err(1, "cannot wait for a request");
	for (long i = 0; i < count; i++) {
		ended[i] = &job->requests[events[i].data];
		if (events[i].res != (int64_t)ended[i]->aio_nbytes)
			errx(1, "a request at byte %lld returned %lld", ended[i]->aio_offset,
			     events[i].res);
	}
	return count;
}

/* Work that a device has left to this CPU's workers belongs to its slice, not to the next. */
static void let_workers_finish(void)
{
	const struct sched_param none = {};

	sched_setscheduler(0, SCHED_IDLE, &none);
	sched_yield();
	sched_setscheduler(0, SCHED_OTHER, &none);
}

static void run_slice(struct job *job)
{
	long to_submit = slice.count, to_end = slice.count, nr_idle;
	struct iocb *idle[MAX_DEPTH];

	for (nr_idle = 0; nr_idle < slice.depth; nr_idle++)
		idle[nr_idle] = &job->requests[nr_idle];
	job->start_ns = now_ns();
	while (to_end) {
		long count = nr_idle < to_submit ? nr_idle : to_submit;

		submit(job, idle, count);
		to_submit -= count;
		nr_idle = reap(job, idle);
		to_end -= nr_idle;
	}
	let_workers_finish();
	job->end_ns = now_ns();
}

static void prepare(struct job *job)
{
	size_t bytes = options.kib * 1024;
	char *buffers = aligned_alloc(4096, bytes * options.depth);
	unsigned int cpu = options.cpu - 1 + job->number;
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	CPU_SET(cpu, &cpus);
	if (sched_setaffinity(0, sizeof(cpus), &cpus))
		err(1, "cannot run on CPU %u", cpu);
	if (!buffers || syscall(SYS_io_setup, MAX_DEPTH, &job->context))
		err(1, "cannot set up a job");
	memset(buffers, 0x5a, bytes * options.depth);
	for (unsigned int i = 0; i < options.depth; i++)
		job->requests[i] = (struct iocb){
			.aio_data = i,
			.aio_lio_opcode = options.write ? IOCB_CMD_PWRITE : IOCB_CMD_PREAD,
			.aio_buf = (uintptr_t)(buffers + i * bytes),
			.aio_nbytes = bytes,
		};
}

static void *work(void *argument)
{
	struct job *job = argument;

	prepare(job);
	for (;;) {
		pthread_barrier_wait(&barrier);
		if (!slice.jobs)
			return NULL;
		if (job->number < slice.jobs)
			run_slice(job);
		pthread_barrier_wait(&barrier);
	}
}

/* From the first job's start to the last one's end, so jobs that take turns gain nothing. */
static double time_slice(void)
{
	uint64_t start = UINT64_MAX, end = 0;

	pthread_barrier_wait(&barrier);
	pthread_barrier_wait(&barrier);
	for (const struct job *job = jobs; job < jobs + slice.jobs; job++) {
		start = job->start_ns < start ? job->start_ns : start;
		end = job->end_ns > end ? job->end_ns : end;
	}
	return (double)(end - start) / (double)(slice.count * slice.jobs);
}

/* Each round starts with another device. */
static void run_devices(unsigned int round, unsigned int depth, unsigned int nr_jobs, char **paths,
			unsigned int nr_devices)
{
	long count = options.count > depth ? options.count : depth;

	for (unsigned int i = 0; i < nr_devices; i++) {
		slice = (struct slice){ (round + i) % nr_devices, depth, nr_jobs, count };
		printf("%u %u %u %s %.0f %ju\n", round, depth, nr_jobs,
		       basename(paths[slice.device]), time_slice(),
		       (uintmax_t)(options.kib * count * nr_jobs));
	}
}

static void run_round(unsigned int round, char **paths, unsigned int nr_devices)
{
	for (unsigned int nr_jobs = 1; nr_jobs <= options.jobs; nr_jobs++) {
		run_devices(round, 1, nr_jobs, paths, nr_devices);
		if (options.depth > 1)
			run_devices(round, options.depth, nr_jobs, paths, nr_devices);
	}
}

static uint64_t number(uint64_t most)
{
	char *end;
	uint64_t value = strtoull(optarg, &end, 10);

	if (*end || !value || value > most)
		errx(2, "\"%s\" is not a number from 1 to %ju", optarg, (uintmax_t)most);
	return value;
}

static void parse_options(int argc, char **argv)
{
	const struct {
		int letter;
		uint64_t *value, most;
	} numbers[] = {
		{ 'b', &options.kib, 1024 },	    { 'm', &options.mib, UINT32_MAX },
		{ 'n', &options.count, INT32_MAX }, { 'r', &options.rounds, INT32_MAX },
		{ 'd', &options.depth, MAX_DEPTH }, { 'j', &options.jobs, MAX_JOBS },
		{ 's', &options.seed, INT32_MAX },  { 'c', &options.cpu, CPU_SETSIZE - MAX_JOBS },
	};
	int letter;

	while ((letter = getopt(argc, argv, "wqb:m:n:r:d:j:c:s:")) != -1) {
		if (letter == '?')
			errx(2, "%s", usage);
		options.write |= letter == 'w';
		options.sequential |= letter == 'q';
		for (size_t i = 0; i < sizeof(numbers) / sizeof(*numbers); i++)
			if (letter == numbers[i].letter)
				*numbers[i].value = number(numbers[i].most);
	}
	if (optind == argc || argc - optind > MAX_DEVICES)
		errx(2, "%s", usage);
}

int main(int argc, char **argv)
{
	unsigned int i;

	parse_options(argc, argv);
	argc -= optind;
	argv += optind;
	for (int device = 0; device < argc; device++) {
		fds[device] = open(argv[device], (options.write ? O_RDWR : O_RDONLY) | O_DIRECT);
		if (fds[device] < 0)
			err(1, "cannot open %s", argv[device]);
	}

	pthread_barrier_init(&barrier, NULL, options.jobs + 1);
	for (i = 0; i < options.jobs; i++) {
		jobs[i].number = i;
		if (pthread_create(&jobs[i].thread, NULL, work, &jobs[i]))
			errx(1, "cannot start a job");
	}
	for (i = 0; i < options.rounds; i++)
		run_round(i, argv, argc);

	slice.jobs = 0;
	pthread_barrier_wait(&barrier);
	for (i = 0; i < options.jobs; i++)
		pthread_join(jobs[i].thread, NULL);
	return 0;
}
