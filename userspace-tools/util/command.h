/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * util/ has what any command may need, and knows nothing of caches or traces:
 * options, messages, JSON, units, a progress bar and threads. Results go to
 * standard output and all else to standard error. Running out of memory ends the
 * program, so no caller checks for it.
 *
 * A command of refetchctl registers itself from its own file:
 *
 *	DEFINE_COMMAND(flush,
 *		.operands = "NAME",
 *		.summary = "write dirty blocks to the origin",
 *		.examples = "refetchctl flush home\n",
 *		.run = run_flush);
 *
 * Its name also goes into groups[] in main.c, which orders the help.
 */
#ifndef UTIL_COMMAND_H
#define UTIL_COMMAND_H

struct command {
	const char *name;
	const char *operands;		/* as in the usage line */
	const char *summary;		/* one line, lower case, no full stop */
	const char *description;	/* optional; lines that end in \n */
	const char *examples;		/* lines that end in \n */
	/* argv[0] is the command's name. Returns the exit status. */
	int (*run)(int argc, char **argv);
};

/* The section holds pointers, which neither compiler nor sanitizer pads. */
#define DEFINE_COMMAND(word, ...)					\
	static const struct command command_##word = {			\
		.name = #word, __VA_ARGS__				\
	};								\
	static const struct command *command_entry_##word		\
		__attribute__((used, section("refetch_commands"))) =	\
		&command_##word

/* The command that is running, or NULL. */
extern const struct command *current_command;

#endif
