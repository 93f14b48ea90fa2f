/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Command-line options, from one table that drives both parsing and --help:
 *
 *	const struct cli_option options[] = {
 *		{ "seed", "N", "seed of the generator (1)", option_count, &seed },
 *		{ "json", NULL, "print JSON", option_flag, &json },
 *		{ }
 *	};
 *
 *	parse_options(argc, argv, options, 1, 1);
 *	path = argv[0];
 */
#ifndef UTIL_OPTIONS_H
#define UTIL_OPTIONS_H

#include <stddef.h>

struct cli_option {
	const char *name;	/* without dashes; "output|o" also gives -o */
	const char *value;	/* its name in the help; NULL if it takes none */
	const char *help;	/* wrapped when printed */
	/* Stores @text in @option->target, or calls bad_option(). */
	void (*parse)(const struct cli_option *option, const char *text);
	void *target;
};

/*
 * Parses options wherever they stand before "--", moves the operands to
 * argv[0] onwards and returns their number. Prints the help or a usage error
 * and exits when that is called for.
 */
int parse_options(int argc, char **argv, const struct cli_option *options,
		  int min_operands, int max_operands);

/* A usage error: "--NAME: 'TEXT' CAUSE". */
_Noreturn void bad_option(const struct cli_option *option, const char *text, const char *cause);

/* Parsers, each with the type of its target. */
void option_flag(const struct cli_option *option, const char *text);	 /* bool */
void option_string(const struct cli_option *option, const char *text);	 /* const char * */
void option_count(const struct cli_option *option, const char *text);	 /* uint64_t */
void option_positive(const struct cli_option *option, const char *text); /* uint64_t, not 0 */
void option_double(const struct cli_option *option, const char *text);	 /* double, finite */
void option_size(const struct cli_option *option, const char *text);	 /* struct size, not 0 */
void option_bytes(const struct cli_option *option, const char *text);	 /* uint64_t, not 0 */
void option_duration(const struct cli_option *option, const char *text); /* double, seconds */

/* The one of @words, which ends with NULL, nearest to @typed; NULL if none is close. */
const char *nearest_word(const char *typed, const char *const *words);

/* "unknown WHAT 'TYPED'", with the nearest of @words or else all of them. Free it. */
char *unknown_word(const char *what, const char *typed, const char *const *words);

/*
 * The index of @typed in @words, in any letter case. Otherwise a usage error
 * that gives the nearest word and the choices; @what is a noun like "expert".
 */
size_t choose_word(const char *what, const char *typed, const char *const *words);

#endif
