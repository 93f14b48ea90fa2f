// SPDX-License-Identifier: GPL-2.0-only
/*
 * Option parsing and --help, and the search for the word that a misspelt one was meant
 * to be. Unlike getopt_long(), the parser takes no abbreviations, which would break
 * users' scripts whenever an option is added.
 */
#include <ctype.h>
#include <limits.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "util/command.h"
#include "util/message.h"
#include "util/options.h"
#include "util/system.h"
#include "util/units.h"

#define LONGEST_WORD 63
#define HELP_COLUMN 26
#define HELP_WIDTH 79

static int same(char a, char b)
{
	return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Swapping two neighbours counts as one edit. */
static unsigned int edit_distance(const char *a, const char *b)
{
	size_t rows = strnlen(a, LONGEST_WORD), columns = strnlen(b, LONGEST_WORD);
	unsigned int cost[LONGEST_WORD + 1][LONGEST_WORD + 1] = { };

	for (size_t i = 0; i <= LONGEST_WORD; i++) {
		cost[i][0] = i;
		cost[0][i] = i;
	}
	for (size_t i = 1; i <= rows; i++) {
		for (size_t j = 1; j <= columns; j++) {
			unsigned int best = MIN(cost[i - 1][j], cost[i][j - 1]) + 1;

			best = MIN(best, cost[i - 1][j - 1] + !same(a[i - 1], b[j - 1]));
			if (i > 1 && j > 1 && same(a[i - 1], b[j - 2]) && same(a[i - 2], b[j - 1]))
				best = MIN(best, cost[i - 2][j - 2] + 1);
			cost[i][j] = best;
		}
	}
	return cost[rows][columns];
}

const char *nearest_word(const char *typed, const char *const *words)
{
	size_t length = strlen(typed);
	unsigned int least = UINT_MAX;
	const char *nearest = NULL;

	for (; *words; words++) {
		unsigned int distance = edit_distance(typed, *words);
		size_t shared = MIN(length, strlen(*words));

		/* "simulate" is far from "sim" by edits, but plainly means it. */
		if (shared >= 3 && !strncasecmp(typed, *words, shared))
			distance = MIN(distance, 2);
		if (distance < least && distance <= 1 + length / 3) {
			least = distance;
			nearest = *words;
		}
	}
	return nearest;
}

/* "one, two, three". Free it. */
static char *join_words(const char *const *words)
{
	char *text = xstrdup(""), *longer;

	for (; *words; words++, text = longer) {
		longer = xasprintf("%s%s%s", text, *words, words[1] ? ", " : "");
		free(text);
	}
	return text;
}

static char *describe_unknown(const char *what, const char *typed, const char *const *words,
			      bool always_list)
{
	const char *nearest = nearest_word(typed, words);
	char *choices = join_words(words), *text;

	if (!nearest)
		text = xasprintf("unknown %s '%s'; the choices are: %s", what, typed, choices);
	else
		text = xasprintf("unknown %s '%s'; did you mean '%s'?%s%s", what, typed, nearest,
				 always_list ? "\nThe choices are: " : "", always_list ? choices : "");
	free(choices);
	return text;
}

char *unknown_word(const char *what, const char *typed, const char *const *words)
{
	return describe_unknown(what, typed, words, false);
}

size_t choose_word(const char *what, const char *typed, const char *const *words)
{
	for (size_t i = 0; words[i]; i++)
		if (!strcasecmp(typed, words[i]))
			return i;
	usage_error("%s", describe_unknown(what, typed, words, true));
}

static int name_length(const struct cli_option *option)
{
	return (int)strcspn(option->name, "|");
}

static char short_name(const struct cli_option *option)
{
	const char *bar = strchr(option->name, '|');

	return *(bar ? bar + 1 : "");
}

static void print_wrapped(const char *text, int column)
{
	while (*text) {
		int length = (int)strcspn(text, " \n");

		if (column + 1 + length > HELP_WIDTH) {
			putchar('\n');
			column = 0;
		}
		column += printf("%*s%.*s", column < HELP_COLUMN ? HELP_COLUMN - column : 1, "",
				 length, text);
		text += length + strspn(text + length, " \n");
	}
	putchar('\n');
}

static void print_option(const struct cli_option *option)
{
	int column = printf("  ");

	if (short_name(option))
		column += printf("-%c, ", short_name(option));
	column += printf("--%.*s", name_length(option), option->name);
	if (option->value)
		column += printf(" %s", option->value);
	print_wrapped(option->help, column < HELP_COLUMN - 1 ? column : HELP_WIDTH);
}

static void print_indented(const char *lines)
{
	while (*lines) {
		int length = (int)strcspn(lines, "\n");

		printf("  %.*s\n", length, lines);
		lines += length + (lines[length] == '\n');
	}
}

static _Noreturn void print_help(const struct cli_option *options)
{
	static const struct cli_option help = { .name = "help|h", .help = "show this help" };
	const struct command *command = current_command;

	printf("refetchctl %s: %s\n\n", command->name, command->summary);
	printf("Usage: refetchctl %s [OPTIONS]%s%s\n", command->name, command->operands ? " " : "",
	       command->operands ?: "");
	if (command->description)
		printf("\n%s", command->description);
	puts("\nOptions:");
	for (; options->name; options++)
		print_option(options);
	print_option(&help);
	if (command->examples) {
		puts("\nExamples:");
		print_indented(command->examples);
	}
	exit_flushed(EXIT_SUCCESS);
}

static _Noreturn void unknown_option(const struct cli_option *options, const char *word)
{
	const char *start = word + strspn(word, "-"), *nearest;
	char typed[64], message[160];
	size_t count = 0;
	char **names;

	while (options[count].name)
		count++;
	names = xcalloc(count + 1, sizeof(*names));
	for (size_t i = 0; i < count; i++)
		names[i] = xasprintf("%.*s", name_length(&options[i]), options[i].name);
	snprintf(typed, sizeof(typed), "%.*s", (int)strcspn(start, "="), start);
	nearest = nearest_word(typed, (const char *const *)names);
	snprintf(message, sizeof(message), "; did you mean '--%s'?", nearest ?: "");
	for (size_t i = 0; i < count; i++)
		free(names[i]);
	free(names);
	usage_error("unknown option '%s'%s", word, nearest ? message : "");
}

static const struct cli_option *find_option(const struct cli_option *options, const char *word)
{
	int length = (int)strcspn(word + 2, "=");

	if (!strcmp(word, "--help") || !strcmp(word, "-h"))
		print_help(options);
	for (const struct cli_option *option = options; option->name; option++) {
		/* A digit may follow at once, as in -j4. */
		if (word[1] == short_name(option) &&
		    (!word[2] || (option->value && isdigit((unsigned char)word[2]))))
			return option;
		if (word[1] == '-' && length == name_length(option) &&
		    !strncmp(word + 2, option->name, length))
			return option;
	}
	unknown_option(options, word);
}

/* Returns how many of @words the option took. */
static int parse_option(const struct cli_option *options, char **words)
{
	const struct cli_option *option = find_option(options, words[0]);
	const char *equals = strchr(words[0], '=');

	if (!option->value) {
		if (equals)
			usage_error("--%.*s takes no value", name_length(option), option->name);
		option->parse(option, NULL);
		return 1;
	}
	if (words[0][1] != '-' && words[0][2]) {
		option->parse(option, words[0] + 2);
		return 1;
	}
	if (!equals && !words[1])
		usage_error("%s needs a value: %s %s", words[0], words[0], option->value);
	option->parse(option, equals ? equals + 1 : words[1]);
	return equals ? 1 : 2;
}

int parse_options(int argc, char **argv, const struct cli_option *options,
		  int min_operands, int max_operands)
{
	bool only_operands = false;
	int operands = 0;

	for (int i = 1; i < argc;) {
		if (only_operands || argv[i][0] != '-' || !argv[i][1]) {
			argv[operands++] = argv[i++];
		} else if (!strcmp(argv[i], "--")) {
			only_operands = true;
			i++;
		} else {
			i += parse_option(options, &argv[i]);
		}
	}
	argv[operands] = NULL;
	if (operands < min_operands)
		usage_error("too few arguments: %s needs %s", current_command->name,
			    current_command->operands);
	if (operands > max_operands)
		usage_error("unexpected argument '%s'", argv[max_operands]);
	return operands;
}

void bad_option(const struct cli_option *option, const char *text, const char *cause)
{
	usage_error("--%.*s: '%s' %s", name_length(option), option->name, text, cause);
}

static void check(const struct cli_option *option, const char *text, const char *cause)
{
	if (cause)
		bad_option(option, text, cause);
}

void option_flag(const struct cli_option *option, const char *text)
{
	*(bool *)option->target = true;
}

void option_string(const struct cli_option *option, const char *text)
{
	*(const char **)option->target = text;
}

void option_count(const struct cli_option *option, const char *text)
{
	check(option, text, parse_count(text, option->target));
}

void option_positive(const struct cli_option *option, const char *text)
{
	option_count(option, text);
	if (!*(uint64_t *)option->target)
		bad_option(option, text, "must be above 0");
}

void option_double(const struct cli_option *option, const char *text)
{
	char *end;
	double value = strtod(text, &end);

	if (end == text || *end || !isfinite(value))
		bad_option(option, text, "is not a number like 0.5");
	*(double *)option->target = value;
}

static struct size positive_size(const struct cli_option *option, const char *text)
{
	struct size size;

	check(option, text, parse_size(text, &size));
	if (!size.bytes && size.percent <= 0)
		bad_option(option, text, "must be above 0");
	return size;
}

void option_size(const struct cli_option *option, const char *text)
{
	*(struct size *)option->target = positive_size(option, text);
}

void option_bytes(const struct cli_option *option, const char *text)
{
	struct size size = positive_size(option, text);

	if (!size.bytes)
		bad_option(option, text, "cannot be a percentage; give a size like 512M");
	*(uint64_t *)option->target = size.bytes;
}

void option_duration(const struct cli_option *option, const char *text)
{
	check(option, text, parse_duration(text, option->target));
}
