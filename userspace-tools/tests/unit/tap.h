/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * TAP for the unit tests. A test is a function named for the behaviour that it
 * checks; a failed check reports itself and ends that test.
 *
 *	TEST(an_empty_queue_has_no_victim)
 *	{
 *		CHECK_EQ(queue_length(&queue), 0);
 *	}
 *
 * Tests run in the order of the file. tap.c supplies main(), whose arguments,
 * if any, choose tests by a part of their name.
 */
#ifndef TESTS_TAP_H
#define TESTS_TAP_H

#include <math.h>
#include <string.h>

#include "util/message.h"

struct tap_test {
	const char *name;
	void (*run)(void);
	int line;
	struct tap_test *next;
};

void tap_register(struct tap_test *test);
_Noreturn void tap_fail(const char *file, int line, const char *format, ...) PRINTF_LIKE(3, 4);
_Noreturn void tap_skip(const char *reason);
void tap_note(const char *format, ...) PRINTF_LIKE(1, 2);

#define TEST(behaviour)								\
	static void behaviour(void);						\
	static __attribute__((constructor)) void register_##behaviour(void)	\
	{									\
		static struct tap_test test = { #behaviour, behaviour, __LINE__, NULL }; \
										\
		tap_register(&test);						\
	}									\
	static void behaviour(void)

/* With a printf-style message. */
#define CHECK_MSG(condition, ...) \
	((condition) ? (void)0 : tap_fail(__FILE__, __LINE__, __VA_ARGS__))

#define CHECK(condition) CHECK_MSG(condition, "%s is false", #condition)

#define CHECK_EQ(actual, expected) do {						\
	long long tap_got = (actual), tap_want = (expected);			\
										\
	CHECK_MSG(tap_got == tap_want, "%s is %lld, not %lld", #actual, tap_got, tap_want); \
} while (0)

#define CHECK_NEAR(actual, expected, tolerance) do {				\
	double tap_got = (actual), tap_want = (expected);			\
										\
	CHECK_MSG(fabs(tap_got - tap_want) <= (tolerance), "%s is %.12g, not %.12g",	\
		  #actual, tap_got, tap_want);					\
} while (0)

#define CHECK_STR(actual, expected) \
	tap_check_string(__FILE__, __LINE__, #actual, actual, expected)

void tap_check_string(const char *file, int line, const char *what, const char *actual,
		      const char *expected);

#endif
