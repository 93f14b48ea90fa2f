/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Quantities as people type and read them. Each parser returns NULL, or the
 * cause as a phrase that can follow the text: "'2X' has an unknown unit; ...".
 */
#ifndef UTIL_UNITS_H
#define UTIL_UNITS_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* A number as it was written. It is kept in integers, so that 0.1k is exactly 100. */
struct decimal {
	uint64_t digits;	/* the value is digits * 10^exponent */
	int exponent;
	unsigned int whole_digits, fraction_digits;	/* how many were written */
	bool inexact;		/* digits that are not all 0 did not fit into @digits */
};

/* Returns how many digits it read. Those that no longer fit count only for their place. */
static inline unsigned int append_digits(const char *text, const char *end, struct decimal *number)
{
	const char *next = text;

	for (; next < end && *next >= '0' && *next <= '9'; next++) {
		unsigned int digit = *next - '0';

		if (number->digits < UINT64_MAX / 10 ||
		    (number->digits == UINT64_MAX / 10 && digit <= UINT64_MAX % 10 && !number->inexact)) {
			number->digits = number->digits * 10 + digit;
		} else {
			number->inexact |= digit != 0;
			number->exponent++;
		}
	}
	return next - text;
}

/*
 * Reads digits, and more of them after a point, which is any of @points. Either part
 * may be empty. Returns where it stopped, which is at @end at the latest. It is inline
 * because every number of a text trace passes here.
 */
static inline const char *read_decimal(const char *text, const char *end, const char *points,
				       struct decimal *result)
{
	struct decimal number = { };

	number.whole_digits = append_digits(text, end, &number);
	text += number.whole_digits;
	if (text < end && *text && strchr(points, *text)) {
		number.fraction_digits = append_digits(text + 1, end, &number);
		number.exponent -= (int)number.fraction_digits;
		text += 1 + number.fraction_digits;
	}
	*result = number;
	return text;
}

/* The product, rounded down. If it is over 64 bits, only that much is certain. */
unsigned __int128 decimal_times(struct decimal number, uint64_t factor);
bool decimal_is_whole(struct decimal number);

/* A number of bytes or, when @percent is above 0, a share of some whole. */
struct size {
	uint64_t bytes;
	double percent;
};

/* 4096, 2G, 2g, 2GiB, 2GB, 1.5G or 25%. Every unit is a power of 1024. */
const char *parse_size(const char *text, struct size *size);
uint64_t size_in_bytes(struct size size, uint64_t whole);

/* 20000, 20k or 1.5M. Every unit is a power of 1000. */
const char *parse_count(const char *text, uint64_t *count);

/* Whether anything follows the number. */
bool has_unit(const char *text);

/* A plain number of blocks, or a size such as 4M, which is rounded up to whole blocks. */
const char *parse_blocks(const char *text, uint64_t block_size, uint64_t *blocks);

/* A number of KiB, such as 512 or 20k, or a size such as 512K or 4M. */
const char *parse_kibibytes(const char *text, uint64_t *kibibytes);

/* 90, 90s, 250ms, 1.5m or 2h. */
const char *parse_duration(const char *text, double *seconds);

/* Returned by value, for use within one statement: puts(format_size(n).text) */
struct short_text {
	char text[32];
};

struct short_text format_size(uint64_t bytes);		/* 1.5 GiB */
struct short_text format_option(uint64_t bytes);	/* 1536M: exact, as an option takes it */
struct short_text format_signed_size(int64_t bytes);	/* -1.5 GiB */
struct short_text format_count(uint64_t count);		/* 1,234,567 */

/* Seconds since some fixed moment. */
double monotonic_seconds(void);

#endif
