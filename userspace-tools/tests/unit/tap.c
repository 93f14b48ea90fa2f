// SPDX-License-Identifier: GPL-2.0-only
/* Runs the tests that TEST() registered, and prints TAP. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>

#include "tap.h"

static struct tap_test *tests;
static jmp_buf end_of_test;
static const char *skip_reason;

void tap_register(struct tap_test *test)
{
	struct tap_test **link = &tests;

	while (*link && (*link)->line <= test->line)
		link = &(*link)->next;
	test->next = *link;
	*link = test;
}

static PRINTF_LIKE(1, 0) void print_diagnostic(const char *format, va_list args)
{
	char text[4096], *rest = text;

	vsnprintf(text, sizeof(text), format, args);
	while (rest)
		printf("# %s\n", strsep(&rest, "\n"));
}

void tap_note(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print_diagnostic(format, args);
	va_end(args);
}

void tap_fail(const char *file, int line, const char *format, ...)
{
	va_list args;

	tap_note("%s:%d:", file, line);
	va_start(args, format);
	print_diagnostic(format, args);
	va_end(args);
	longjmp(end_of_test, 1);
}

void tap_skip(const char *reason)
{
	skip_reason = reason;
	longjmp(end_of_test, 1);
}

void tap_check_string(const char *file, int line, const char *what, const char *actual,
		      const char *expected)
{
	if (!actual || strcmp(actual, expected) != 0)
		tap_fail(file, line, "%s is \"%s\", not \"%s\"", what, actual ?: "(null)",
			 expected);
}

static bool passes(const struct tap_test *test)
{
	skip_reason = NULL;
	if (setjmp(end_of_test))
		return skip_reason;
	test->run();
	return true;
}

static void print_result(int number, const char *name, bool passed)
{
	printf("%sok %d - ", passed ? "" : "not ", number);
	for (; *name; name++)
		putchar(*name == '_' ? ' ' : *name);
	if (skip_reason)
		printf(" # SKIP %s", skip_reason);
	putchar('\n');
}

static bool is_chosen(const struct tap_test *test, char **patterns)
{
	for (char **pattern = patterns; *pattern; pattern++)
		if (strstr(test->name, *pattern))
			return true;
	return !*patterns;
}

int main(int argc, char **argv)
{
	int planned = 0, number = 0, failures = 0;

	/* What was printed must survive a sanitizer's abort. */
	setvbuf(stdout, NULL, _IOLBF, 0);
	for (struct tap_test *test = tests; test; test = test->next)
		planned += is_chosen(test, argv + 1);
	printf("1..%d\n", planned);
	for (struct tap_test *test = tests; test; test = test->next) {
		bool passed;

		if (!is_chosen(test, argv + 1))
			continue;
		passed = passes(test);
		print_result(++number, test->name, passed);
		failures += !passed;
	}
	return failures || !planned;
}
