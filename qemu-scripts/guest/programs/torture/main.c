// SPDX-License-Identifier: GPL-2.0-only
/* Tries to make a cached device return a wrong byte. */
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "torture.h"

static const char usage[] =
	"Usage: torture model [OPTION]... ORIGIN CACHE   check random I/O against a model\n"
	"       torture crash [OPTION]... ORIGIN CACHE   the same, across power cuts\n"
	"       torture starve [OPTION]... ORIGIN CACHE  fail one allocation of each creation\n"
	"       torture stamp|holds DEVICE VERSION [FIRST COUNT]\n"
	"       torture zero DEVICE FIRST COUNT\n"
	"       torture same DEVICE DEVICE\n"
	"       torture rot CACHE VERSION SECTOR         flip a bit in each copy of that stamp\n"
	"       torture data-range CACHE                 print where the data and sums lie\n"
	"\n"
	"The first three create and remove the device \"cached\"; two overwrite ORIGIN.\n"
	"crash needs simdisks with write caches. With SCATTER=BYTES in the environment,\n"
	"stamp and holds use many separate buffers of that size. With NOWAIT=1, they\n"
	"use RWF_NOWAIT, and try again for a while after EAGAIN.\n"
	"\n"
	"  --keys WORDS     more keys and values for the table line\n"
	"  --modes A,B...   up to four modes to move between (writethrough)\n"
	"  --seed N         (1)\n"
	"  --threads N      (8)\n"
	"  --max-sectors N  the longest request (128)\n"
	"  --no-reloads     keep the table\n"
	"  --lies N         CACHE, a simdisk, tells each kind of lie N times in a thousand\n"
	"  --requests N     model: how many (2000)\n"
	"  --errors         model: requests may fail with EIO\n"
	"  --midway TEXT    model: a shell command to run after a third of them\n"
	"  --after TEXT     model: one to run before the last check of every sector\n"
	"  --top DEVICE     model: send the I/O to this, stacked on an existing \"cached\"\n"
	"  --points N       crash: how many cuts (10)\n"
	"  --swaps          crash: let dm-linear replace the table at times; not for write-back\n"
	"  --image FILE     crash: start each point from this cache device of an old format\n"
	"  --ext4           crash: work on files, and run e2fsck after each cut\n";

struct options options = {
	.keys = "",
	.modes = { "writethrough" },
	.nr_modes = 1,
	.seed = 1,
	.requests = 2000,
	.points = 10,
	.threads = 8,
	.max_sectors = 128,
};

static void parse_modes(char *list)
{
	options.nr_modes = 0;
	while (list && options.nr_modes < ARRAY_SIZE(options.modes))
		options.modes[options.nr_modes++] = strsep(&list, ",");
}

static unsigned int at_least(unsigned int least, const char *text)
{
	char *end;
	unsigned long value = strtoul(text, &end, 10);

	if (*end || value < least || value > UINT32_MAX)
		errx(2, "\"%s\" is not a number of %u or more", text, least);
	return value;
}

static void set_option(int letter)
{
	switch (letter) {
	case 'k':
		options.keys = optarg;
		break;
	case 'm':
		parse_modes(optarg);
		break;
	case 'r':
		options.seed = at_least(0, optarg);
		break;
	case 'j':
		options.threads = at_least(1, optarg);
		break;
	case 'x':
		options.max_sectors = at_least(8, optarg);
		break;
	case 's':
		options.requests = at_least(1, optarg);
		break;
	case 'e':
		options.errors = true;
		break;
	case 'b':
		options.midway = optarg;
		break;
	case 'a':
		options.after = optarg;
		break;
	case 't':
		options.top = optarg;
		break;
	case 'p':
		options.points = at_least(1, optarg);
		break;
	case 'n':
		options.no_reloads = true;
		break;
	case 'w':
		options.swaps = true;
		break;
	case 'i':
		options.image = optarg;
		break;
	case 'l':
		options.lies = at_least(1, optarg);
		break;
	case 'f':
		options.ext4 = true;
		break;
	default:
		errx(2, "run it without arguments for help");
	}
}

static void parse_options(int argc, char **argv)
{
	static const struct option known[] = {
		{ "keys", 1, NULL, 'k' },	 { "modes", 1, NULL, 'm' },
		{ "seed", 1, NULL, 'r' },	 { "threads", 1, NULL, 'j' },
		{ "max-sectors", 1, NULL, 'x' }, { "requests", 1, NULL, 's' },
		{ "errors", 0, NULL, 'e' },	 { "midway", 1, NULL, 'b' },
		{ "top", 1, NULL, 't' },	 { "points", 1, NULL, 'p' },
		{ "ext4", 0, NULL, 'f' },	 { "no-reloads", 0, NULL, 'n' },
		{ "after", 1, NULL, 'a' },	 { "swaps", 0, NULL, 'w' },
		{ "image", 1, NULL, 'i' },	 { "lies", 1, NULL, 'l' },
		{},
	};
	int letter;

	/* getopt passes over the word before the arguments, which is the command. */
	while ((letter = getopt_long(argc + 1, argv - 1, "", known, NULL)) != -1)
		set_option(letter);
	if (optind != argc - 1)
		errx(2, "name an origin and a cache");
	options.origin = argv[argc - 2];
	options.cache = argv[argc - 1];
}

static void run_once(const char **command)
{
	if (*command && system(*command))
		errx(2, "this failed: %s", *command);
	*command = NULL;
}

static bool has_requests_left(void)
{
	unsigned long done = workload_requests();

	if (done >= options.requests / 3)
		run_once(&options.midway);
	return done < options.requests;
}

/* These show whether the run reached the paths that it was meant for. */
static void report_counters(void)
{
	static const char *const names[] = {
		"read_hits", "evictions", "refetches", "bypasses", "cache_errors", "dirty_blocks",
		"staged_hits", "ahead_hits",
	};

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		printf("%s=%ld ", names[i], cached_counter(names[i]));
	printf("prefetched=%ld ", cached_prefetched());
}

static void finish(void)
{
	cached_drain();
	/* The model has seen these bytes come from the cache; now the origin's turn. */
	if (!options.ext4) {
		cached_tell("mode", "passthrough");
		workload_sweep(false);
	}
	if (!options.top)
		require_same(cached_path(), options.origin);
	lies_check_count();
	printf(" checksum_errors=%lu\n", cached_checksum_errors());
	if (!options.top)
		cached_remove();
}

static int run_model(int argc, char **argv)
{
	bool restarted;

	parse_options(argc, argv);
	workload_prepare();
	if (options.top)
		cached_adopt();
	else
		cached_create(options.modes[0]);
	lies_begin();
	workload_run(has_requests_left, options.seed);
	lies_end();
	run_once(&options.after);
	workload_report();
	report_counters();
	/* The way out that the manual gives. Like a power cut, it keeps what was flushed. */
	restarted = options.errors && cached_has_state("dirty_lost");
	if (restarted) {
		cached_remove();
		cached_create(options.modes[0]);
	}
	printf("restarts=%d", restarted);
	workload_sweep(restarted);
	lies_mend();
	finish();
	return 0;
}

static int run_crash(int argc, char **argv)
{
	parse_options(argc, argv);
	crash_at_points();
	finish();
	return 0;
}

/* Pools and RAM stores are long runs of like allocations, so the steps grow. */
static int run_starve(int argc, char **argv)
{
	static const char fail_nth[] = "/proc/thread-self/fail-nth";
	unsigned int refusals = 0;
	bool reached = true;

	parse_options(argc, argv);
	for (unsigned int nth = 1; reached; nth += 1 + nth / 3) {
		char text[16];
		bool created;

		cached_create_empty();
		snprintf(text, sizeof(text), "%u", nth);
		write_file(fail_nth, text);
		created = cached_try_reload(options.modes[0]);
		reached = !read_number(fail_nth);
		write_file(fail_nth, "0");
		if (!created && !reached)
			errx(1, "creation failed, though no allocation did");
		refusals += !created;
		if (!reached)
			require_same(cached_path(), options.origin);
		cached_remove();
	}
	printf("refusals=%u\n", refusals);
	return 0;
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		int (*run)(int argc, char **argv);
	} commands[] = {
		{ "model", run_model }, { "crash", run_crash }, { "starve", run_starve },
		{ "stamp", run_stamp }, { "holds", run_holds }, { "zero", run_zero },
		{ "same", run_same },   { "rot", run_rot },     { "data-range", run_data_range },
	};

	for (size_t i = 0; argc >= 3 && i < ARRAY_SIZE(commands); i++)
		if (!strcmp(argv[1], commands[i].name))
			return commands[i].run(argc - 2, argv + 2);
	fputs(usage, stderr);
	return 2;
}
