// SPDX-License-Identifier: GPL-2.0-only
/* Messages on standard error, and the ways out of the program. */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "util/command.h"
#include "util/message.h"
#include "util/progress.h"
#include "util/text.h"

const struct command *current_command;

static PRINTF_LIKE(2, 0) void print_message(const char *kind, const char *format, va_list args)
{
	int saved_errno = errno;
	char text[8192];

	vsnprintf(text, sizeof(text), format, args);
	make_printable(text);
	progress_erase();
	fprintf(stderr, "refetchctl: %s%s\n", kind, text);
	errno = saved_errno;
}

#define PRINT_MESSAGE(kind, format) do {	\
	va_list args;				\
						\
	va_start(args, format);			\
	print_message(kind, format, args);	\
	va_end(args);				\
} while (0)

void print_error(const char *format, ...)
{
	PRINT_MESSAGE("", format);
}

void print_warning(const char *format, ...)
{
	PRINT_MESSAGE("warning: ", format);
}

void die(const char *format, ...)
{
	PRINT_MESSAGE("", format);
	exit(EXIT_FAILURE);
}

void usage_error(const char *format, ...)
{
	PRINT_MESSAGE("", format);
	if (current_command)
		fprintf(stderr, "See 'refetchctl %s --help'.\n", current_command->name);
	else
		fputs("See 'refetchctl --help'.\n", stderr);
	exit(EXIT_USAGE);
}

void exit_flushed(int status)
{
	if (fflush(stdout))
		die("cannot write standard output: %m");
	if (ferror(stdout))
		die("cannot write standard output");
	exit(status);
}
