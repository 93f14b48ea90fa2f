// SPDX-License-Identifier: GPL-2.0-only
/*
 * refetchctl manages running caches, and studies cache policies on traces. This
 * file finds the command that was named, and runs it. Each command registers itself
 * from its own file, and groups[] below gives it its place in the help.
 *
 * Start each folder at the file named. .ci/layers says which may include which.
 *
 *	manage/create.h		the commands that make and change a cache
 *	monitor/snapshot.h	the commands that watch one
 *	offline/check.c		the commands for a cache device that is not in use
 *	boot/tab.h		refetchtab, udev and systemd
 *	admin/recipe.h		what those four know of devices and the kernel
 *
 *	sim/sim.c		the simulator, which runs kmod/engine on a trace
 *	report/report.c		its results as a page of plots
 *	gen/workload.h		synthetic traces
 *	record/record.c		traces of a live device
 *	replay/replay.c		a trace's requests, issued to a device
 *	trace/trace.h		reading and writing traces
 *	disks/model.h		how long a slow disk takes over a request
 *
 *	util/command.h		options, messages, JSON and units
 *	include/		the few kernel headers that the code from kmod needs
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/command.h"
#include "util/options.h"
#include "util/system.h"
#include "version.h"

/* The linker marks the ends of the section that DEFINE_COMMAND() fills. */
extern const struct command *commands[] __asm__("__start_refetch_commands");
extern const struct command *commands_end[] __asm__("__stop_refetch_commands");

/* The help shows the commands by job, each group in the order in which they are needed. */
static const struct group {
	const char *heading;
	const char *const names[12]; /* NULL ends them */
} groups[] = {
	{ "Find out what a cache would do", { "record", "advise" } },
	{ "Make and remove caches", { "create", "remove", "attach", "detach", "start", "stop" } },
	{ "Change a running cache", { "get", "set", "store", "resize", "flush", "save", "warm" } },
	{ "Watch caches", { "list", "status", "top", "stat", "metrics" } },
	{ "Look after a cache device that is not in use", { "check", "recover", "abandon" } },
	{ "Study policies on traces", { "sim", "report", "gen", "convert", "replay" } },
	{ "Learn more", { "help" } },
	{ "Called by boot scripts", { "udev", "units", "initramfs", "shutdown" } },
	{ }
};

static size_t command_count(void)
{
	return commands_end - commands;
}

static int by_name(const void *a, const void *b)
{
	const struct command *const *first = a, *const *second = b;

	return strcmp((*first)->name, (*second)->name);
}

static const struct command *find_command(const char *name)
{
	const char *names[command_count() + 1];

	for (size_t i = 0; i < command_count(); i++)
		names[i] = commands[i]->name;
	names[command_count()] = NULL;
	return commands[choose_word("command", name, names)];
}

static void print_commands(FILE *out)
{
	fputs("refetchctl: manage dm-refetch caches, and study cache policies on traces\n\n"
	      "Usage: refetchctl COMMAND [OPTIONS] [ARGUMENTS]\n"
	      "       refetchctl --help | --version\n", out);
	for (const struct group *group = groups; group->heading; group++) {
		fprintf(out, "\n%s:\n", group->heading);
		for (const char *const *name = group->names; *name; name++)
			fprintf(out, "  %-10s %s\n", *name, find_command(*name)->summary);
	}
	fputs("\nExamples:\n"
	      "  refetchctl create home --origin /dev/sdb1 --ram 2G\n"
	      "  refetchctl gen phases | refetchctl sim --cache-size 10% -\n"
	      "  refetchctl sim --help\n", out);
}

static int run_command(int argc, char **argv)
{
	current_command = find_command(argv[0]);
	return current_command->run(argc, argv);
}

static int run_help(int argc, char **argv)
{
	static char help_option[] = "--help";

	if (argc > 1 && argv[1][0] != '-' && strcmp(argv[1], "help") != 0)
		return run_command(2, (char *[]){ argv[1], help_option, NULL });
	print_commands(stdout);
	return EXIT_SUCCESS;
}

DEFINE_COMMAND(help,
	       .operands = "[COMMAND]",
	       .summary = "show a command's options and examples",
	       .run = run_help);

static int dispatch(int argc, char **argv)
{
	if (argc < 1) {
		print_commands(stderr);
		return EXIT_USAGE;
	}
	if (!strcmp(argv[0], "--help") || !strcmp(argv[0], "-h"))
		return run_help(argc, argv);
	if (!strcmp(argv[0], "--version") || !strcmp(argv[0], "-V")) {
		puts("refetchctl " REFETCH_VERSION);
		return EXIT_SUCCESS;
	}
	if (argv[0][0] == '-')
		usage_error("unknown option '%s'; a command's options come after its name",
			    argv[0]);
	return run_command(argc, argv);
}

int main(int argc, char **argv)
{
	qsort(commands, command_count(), sizeof(const struct command *), by_name);
	exit_flushed(dispatch(argc - 1, argv + 1));
}
