// SPDX-License-Identifier: GPL-2.0-only
/* Quantities as people type them, and text as other programs must get it. */
#include <stdlib.h>

#include "tap.h"
#include "util/options.h"
#include "util/text.h"
#include "util/units.h"

static uint64_t bytes_of(const char *text, uint64_t whole)
{
	struct size size;
	const char *cause = parse_size(text, &size);

	CHECK_MSG(!cause, "'%s' %s", text, cause);
	return size_in_bytes(size, whole);
}

TEST(sizes_are_read_as_people_type_them)
{
	static const char * const two_gib[] = {
		"2G", "2g", "2GiB", "2GB", "2gb", "2 GiB", "2Gi", "2.0G", "2048M", "2147483648", NULL
	};

	for (size_t i = 0; two_gib[i]; i++)
		CHECK_EQ(bytes_of(two_gib[i], 0), 2LL << 30);
	CHECK_EQ(bytes_of("1.5G", 0), 3LL << 29);
	CHECK_EQ(bytes_of(".25t", 0), 1LL << 38);
	CHECK_EQ(bytes_of("512B", 0), 512);
}

TEST(a_percentage_is_rounded_down_exactly)
{
	CHECK_EQ(bytes_of("25%", 1003), 250);
	CHECK_EQ(bytes_of("29%", 100), 29);
	CHECK_EQ(bytes_of("0.1%", 3000), 3);
	CHECK(bytes_of("100%", UINT64_MAX) == UINT64_MAX);
}

TEST(a_bad_size_is_refused)
{
	static const char * const bad[] = {
		"", "G", "-1G", "2X", "2GG", "1,5G", "1.5", "0%", "101%", "1e9", "nan", "16384P",
		"18446744073709551616", NULL
	};
	struct size size;

	for (size_t i = 0; bad[i]; i++)
		CHECK_MSG(parse_size(bad[i], &size), "'%s' was accepted", bad[i]);
}

TEST(counts_are_decimal_and_durations_have_units)
{
	uint64_t count;
	double seconds;

	CHECK(!parse_count("1.1M", &count));
	CHECK_EQ(count, 1100000);
	CHECK(parse_count("2KiB", &count));
	CHECK(!parse_duration("1.5m", &seconds));
	CHECK_NEAR(seconds, 90, 0);
	CHECK(!parse_duration("250ms", &seconds));
	CHECK_NEAR(seconds, 0.25, 1e-12);
}

TEST(a_decimal_is_exact_up_to_the_largest_count)
{
	uint64_t count;

	CHECK(!parse_count("18446744073709551615.000", &count));
	CHECK(count == UINT64_MAX);
	CHECK_STR(parse_count("184467440737095516160", &count), "is too large");
	CHECK_STR(parse_count("12.00000000000000000000001", &count), "is not a whole number");
}

TEST(quantities_are_printed_for_people)
{
	CHECK_STR(format_size(1023).text, "1023 B");
	CHECK_STR(format_size(3ULL << 29).text, "1.5 GiB");
	CHECK_STR(format_size(UINT64_MAX).text, "16 EiB");
	CHECK_STR(format_count(999).text, "999");
	CHECK_STR(format_count(UINT64_MAX).text, "18,446,744,073,709,551,615");
}

TEST(only_a_near_word_is_suggested)
{
	static const char * const words[] = { "lru", "lfu", "sieve", "s3fifo", NULL };

	CHECK_STR(nearest_word("seive", words), "sieve");
	CHECK_STR(nearest_word("S3-FIFO", words), "s3fifo");
	CHECK(!nearest_word("clock", words));
}

static char output[256];

static FILE *capture(void)
{
	memset(output, 0, sizeof(output));
	return fmemopen(output, sizeof(output), "w");
}

TEST(json_stays_valid_whatever_the_values)
{
	struct json json = { .out = capture(), .compact = true };

	json_begin_object(&json, NULL);
	json_string(&json, "a\"", "</b>\\\n\xc3\xa9\xc0\xaf");
	json_begin_array(&json, "n");
	json_double(&json, NULL, NAN);
	json_double(&json, NULL, 2);
	json_begin_object(&json, NULL);
	json_end_object(&json);
	json_uint(&json, NULL, UINT64_MAX);
	json_end_array(&json);
	json_end_object(&json);
	fclose(json.out);
	CHECK_STR(output, "{\"a\\\"\":\"\\u003c/b\\u003e\\\\\\u000a\xc3\xa9" UTF8_REPLACEMENT
		  UTF8_REPLACEMENT "\",\"n\":[null,2.0,{},18446744073709551615]}\n");
}

static const char *as_csv(const char *text)
{
	FILE *out = capture();

	csv_write_text(out, text);
	fclose(out);
	return output;
}

TEST(csv_text_is_neither_a_formula_nor_two_fields)
{
	CHECK_STR(as_csv("plain.txt"), "plain.txt");
	CHECK_STR(as_csv("a,\"b\""), "\"a,\"\"b\"\"\"");
	CHECK_STR(as_csv("=1+1"), "\"'=1+1\"");
	CHECK_STR(as_csv(" @x"), "\"' @x\"");
}

TEST(malformed_utf8_is_not_a_character)
{
	CHECK_EQ(utf8_length("\xf0\x9f\x98\x80"), 4);
	CHECK_EQ(utf8_length("\xed\xa0\x80"), 0);
	CHECK_EQ(utf8_length("\xf4\x90\x80\x80"), 0);
	CHECK_EQ(utf8_length("\xe2\x82"), 0);
}
