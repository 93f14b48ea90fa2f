// SPDX-License-Identifier: GPL-2.0-only
/* Decimal numbers, sizes, counts and durations, to and from text. */
#include <ctype.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "util/units.h"

#define BILLION 1000000000U

unsigned __int128 decimal_times(struct decimal number, uint64_t factor)
{
	unsigned __int128 value = (unsigned __int128)number.digits * factor;

	for (; number.exponent < 0 && value; number.exponent++)
		value /= 10;
	for (; number.exponent > 0 && value <= UINT64_MAX; number.exponent--)
		value *= 10;
	return value;
}

bool decimal_is_whole(struct decimal number)
{
	for (; number.exponent < 0; number.exponent++, number.digits /= 10)
		if (number.digits % 10)
			return false;
	return !number.inexact;
}

struct quantity {
	struct decimal number;
	const char *unit;
};

static const char *parse_quantity(const char *text, struct quantity *quantity)
{
	struct decimal *number = &quantity->number;

	text += strspn(text, " ");
	if (*text == '-')
		return "is negative";
	text = read_decimal(text, strchr(text, '\0'), ".", number);
	if (!number->whole_digits && !number->fraction_digits)
		return "is not a number";
	if (number->exponent > 0)
		return "is too large";
	if (*text == ',')
		return "has a comma; write a point for decimals and nothing between thousands";
	quantity->unit = text + strspn(text, " ");
	return NULL;
}

static double quantity_value(const struct quantity *quantity)
{
	return (double)decimal_times(quantity->number, BILLION) / BILLION;
}

/* Takes a leading K, M, G, T or P off the unit, and returns its factor. */
static uint64_t take_prefix(struct quantity *quantity, unsigned int base)
{
	uint64_t factor = 1;

	for (const char *prefix = "KMGTP"; *prefix; prefix++) {
		factor *= base;
		if (toupper((unsigned char)*quantity->unit) == *prefix) {
			quantity->unit++;
			return factor;
		}
	}
	return 1;
}

static const char *scale(const struct quantity *quantity, uint64_t factor, uint64_t *result)
{
	unsigned __int128 value = decimal_times(quantity->number, factor);

	if (factor == 1 && !decimal_is_whole(quantity->number))
		return "is not a whole number";
	*result = value;
	return value > UINT64_MAX ? "is too large" : NULL;
}

const char *parse_size(const char *text, struct size *size)
{
	struct quantity quantity;
	const char *cause = parse_quantity(text, &quantity);
	uint64_t factor;

	if (cause)
		return cause;
	*size = (struct size){ };
	if (!strcmp(quantity.unit, "%")) {
		size->percent = quantity_value(&quantity);
		return size->percent > 0 && size->percent <= 100 ?
			NULL : "must be above 0% and at most 100%";
	}
	factor = take_prefix(&quantity, 1024);
	if (factor > 1 && tolower((unsigned char)*quantity.unit) == 'i')
		quantity.unit++;
	if (*quantity.unit && strcasecmp(quantity.unit, "B") != 0)
		return "has an unknown unit; use K, M, G or T, as in 512M or 1.5G";
	return scale(&quantity, factor, &size->bytes);
}

uint64_t size_in_bytes(struct size size, uint64_t whole)
{
	uint64_t millionths = (uint64_t)(size.percent * 1e6 + 0.5), all = 100000000;

	if (size.percent <= 0)
		return size.bytes;
	return whole / all * millionths + whole % all * millionths / all;
}

const char *parse_count(const char *text, uint64_t *count)
{
	struct quantity quantity;
	const char *cause = parse_quantity(text, &quantity);
	uint64_t factor;

	if (cause)
		return cause;
	factor = take_prefix(&quantity, 1000);
	if (*quantity.unit)
		return "is not a count like 20000, 20k or 1.5M";
	return scale(&quantity, factor, count);
}

bool has_unit(const char *text)
{
	struct quantity quantity;

	return !parse_quantity(text, &quantity) && *quantity.unit;
}

const char *parse_blocks(const char *text, uint64_t block_size, uint64_t *blocks)
{
	struct size size;
	const char *cause;

	if (!has_unit(text))
		return parse_count(text, blocks);
	cause = parse_size(text, &size);
	if (cause || size.percent > 0)
		return cause ?: "is a percentage; give a number of blocks, or a size such as 4M";
	*blocks = size.bytes / block_size + (size.bytes % block_size != 0);
	return NULL;
}

const char *parse_kibibytes(const char *text, uint64_t *kibibytes)
{
	const char *thousands = strchr(text, 'k');

	if (thousands && !thousands[1])
		return parse_count(text, kibibytes);
	return parse_blocks(text, 1024, kibibytes);
}

const char *parse_duration(const char *text, double *seconds)
{
	static const struct {
		const char *name;
		double seconds;
	} units[] = {
		{ "", 1 }, { "s", 1 }, { "ms", 1e-3 }, { "m", 60 }, { "min", 60 }, { "h", 3600 },
		{ }
	};
	struct quantity quantity;
	const char *cause = parse_quantity(text, &quantity);

	if (cause)
		return cause;
	for (size_t i = 0; units[i].name; i++) {
		if (!strcasecmp(quantity.unit, units[i].name)) {
			*seconds = quantity_value(&quantity) * units[i].seconds;
			return *seconds > BILLION ? "is too long" : NULL;
		}
	}
	return "has an unknown unit; use ms, s, m or h";
}

struct short_text format_size(uint64_t bytes)
{
	const char *prefix = "KMGTPE";
	double value = (double)bytes / 1024;
	struct short_text out;

	if (bytes < 1024) {
		snprintf(out.text, sizeof(out.text), "%" PRIu64 " B", bytes);
		return out;
	}
	for (; value >= 1024; prefix++)
		value /= 1024;
	snprintf(out.text, sizeof(out.text), "%.*f %ciB",
		 value < 100 && value != (unsigned int)value, value, *prefix);
	return out;
}

struct short_text format_option(uint64_t bytes)
{
	static const char *const units[] = { "", "K", "M", "G", "T" };
	struct short_text option;
	size_t unit = 0;

	for (; bytes && bytes % 1024 == 0 && unit < 4; bytes /= 1024)
		unit++;
	snprintf(option.text, sizeof(option.text), "%" PRIu64 "%s", bytes, units[unit]);
	return option;
}

struct short_text format_signed_size(int64_t bytes)
{
	struct short_text out;

	if (bytes >= 0)
		return format_size(bytes);
	snprintf(out.text, sizeof(out.text), "-%.30s", format_size(-(uint64_t)bytes).text);
	return out;
}

struct short_text format_count(uint64_t count)
{
	struct short_text out = { };
	char digits[21], *next = out.text;
	int length = snprintf(digits, sizeof(digits), "%" PRIu64, count);

	for (int i = 0; i < length; i++) {
		if (i && (length - i) % 3 == 0)
			*next++ = ',';
		*next++ = digits[i];
	}
	return out;
}

double monotonic_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)now.tv_sec + (double)now.tv_nsec / BILLION;
}
