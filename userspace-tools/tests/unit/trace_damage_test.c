// SPDX-License-Identifier: GPL-2.0-only
/* The trace fuzzer's checks, on fixed inputs, so that every run of the tests has them. */
#include <glob.h>

#include "base/random.h"
#include "tap.h"
/* NOLINTNEXTLINE(bugprone-suspicious-include): a fuzzer has no other interface */
#include "tests/fuzz/trace_fuzzer.c"

#define MAX_FILE_BYTES 4096

/* @pattern is relative to the directory above this file's. */
static void for_each_file(const char *pattern, void (*visit)(uint8_t *data, size_t size))
{
	static uint8_t data[MAX_FILE_BYTES];
	char path[4096];
	glob_t found;

	snprintf(path, sizeof(path), "%.*s/../%s", (int)(strrchr(__FILE__, '/') - __FILE__),
		 __FILE__, pattern);
	CHECK_MSG(!glob(path, GLOB_BRACE, NULL, &found), "nothing matches %s", path);
	for (size_t i = 0; i < found.gl_pathc; i++) {
		FILE *file = fopen(found.gl_pathv[i], "rb");
		size_t size;

		CHECK(file);
		size = fread(data, 1, sizeof(data), file);
		fclose(file);
		visit(data, size);
	}
	globfree(&found);
}

static void read_as_it_is(uint8_t *data, size_t size)
{
	LLVMFuzzerTestOneInput(data, size);
}

static void read_prefixes(uint8_t *data, size_t size)
{
	for (size_t length = 0; length <= size; length += 1 + size / 100)
		LLVMFuzzerTestOneInput(data, length);
}

static void read_mutations(uint8_t *data, size_t size)
{
	static const char nasty[] = "\0\n\r\t ,\"#-9e.[]\xff";
	struct rf_random random = { size };

	for (int i = 0; i < 40; i++) {
		data[rf_random_below(&random, size)] =
			nasty[rf_random_below(&random, sizeof(nasty) - 1)];
		LLVMFuzzerTestOneInput(data, size - i % 2);
	}
}

TEST(the_fuzzers_seeds_and_findings_are_read_within_the_limits_or_refused)
{
	for_each_file("{traces/*.*,fuzz/findings/trace-*}", read_as_it_is);
}

TEST(a_trace_cut_anywhere_is_read_within_the_limits_or_refused)
{
	for_each_file("traces/*.*", read_prefixes);
}

TEST(a_damaged_trace_is_read_within_the_limits_or_refused)
{
	for_each_file("traces/*.*", read_mutations);
}
