// SPDX-License-Identifier: GPL-2.0-only
/* Words, numbers and fields in a span. Every line of a text trace passes here. */
#include <ctype.h>
#include <string.h>

#include "base/random.h"
#include "trace/span.h"

struct span span_of(const char *string)
{
	return (struct span){ string, strlen(string) };
}

struct span span_trim(struct span span)
{
	const char *start = span.text, *end = span_end(span);

	while (start < end && is_space(*start))
		start++;
	while (start < end && is_space(end[-1]))
		end--;
	return span_between(start, end);
}

struct span span_take_word(struct span *rest)
{
	const char *start = rest->text, *end = span_end(*rest), *stop;

	while (start < end && is_space(*start))
		start++;
	for (stop = start; stop < end && !is_space(*stop);)
		stop++;
	*rest = span_between(stop, end);
	return span_between(start, stop);
}

static bool same_letters(const char *a, const char *b, size_t length)
{
	for (size_t i = 0; i < length; i++)
		if (tolower((unsigned char)a[i]) != tolower((unsigned char)b[i]))
			return false;
	return true;
}

bool span_starts(struct span span, const char *prefix)
{
	size_t length = strlen(prefix);

	return span.length >= length && same_letters(span.text, prefix, length);
}

bool span_is(struct span span, const char *word)
{
	return span.length == strlen(word) && same_letters(span.text, word, span.length);
}

bool span_is_any(struct span span, const char *words)
{
	while (*words) {
		size_t length = strchrnul(words, ' ') - words;

		if (length == span.length && same_letters(span.text, words, length))
			return true;
		words += length + (words[length] == ' ');
	}
	return false;
}

bool span_has(struct span span, char c)
{
	return memchr(span.text, c, span.length);
}

/* FNV-1a, then a finishing mix, since callers keep only some of the bits. */
uint64_t span_hash(struct span span, uint64_t seed)
{
	uint64_t hash = seed ^ 0xcbf29ce484222325;

	for (size_t i = 0; i < span.length; i++)
		hash = (hash ^ (unsigned char)span.text[i]) * 0x100000001b3;
	return rf_mix(hash);
}

enum number_status span_hex(struct span span, uint64_t *value)
{
	size_t start = span_starts(span, "0x") ? 2 : 0;
	bool overflow = false;

	*value = 0;
	for (size_t i = start; i < span.length; i++) {
		int digit = tolower((unsigned char)span.text[i]);

		if (!isxdigit(digit))
			return NUMBER_INVALID;
		overflow |= *value >> 60 != 0;
		*value = *value << 4 | (digit <= '9' ? digit - '0' : digit - 'a' + 10);
	}
	if (start == span.length)
		return NUMBER_INVALID;
	return overflow ? NUMBER_TOO_LARGE : NUMBER_OK;
}

bool span_take_any(struct span *rest, const char *characters)
{
	if (!rest->length || !*rest->text || !strchr(characters, *rest->text))
		return false;
	*rest = span_between(rest->text + 1, span_end(*rest));
	return true;
}

unsigned int span_take_decimal(struct span *rest, const char *points, struct decimal *number)
{
	const char *end = span_end(*rest);

	*rest = span_between(read_decimal(rest->text, end, points, number), end);
	return number->whole_digits + number->fraction_digits;
}

/*
 * Reads the "e+03" after a number's digits. An exponent is taken if every digit is
 * written out, as NumPy does, or the number is a round one like R's 1e+05.
 * Spreadsheets round from 1e+11 up, and awk to six digits.
 */
static enum number_status apply_exponent(struct span rest, struct decimal *number)
{
	struct decimal power;

	if (!span_take_any(&rest, "eE") || !span_take_any(&rest, "+") ||
	    !span_take_decimal(&rest, "", &power) || power.exponent || rest.length)
		return NUMBER_INVALID;
	if (power.digits > (number->fraction_digits ?: 10))
		return NUMBER_ROUNDED;
	number->exponent += (int)power.digits;
	return NUMBER_OK;
}

static enum number_status whole_value(struct decimal number, uint64_t *value)
{
	if (number.exponent > 0 && (number.inexact || decimal_times(number, 1) > UINT64_MAX))
		return NUMBER_TOO_LARGE;
	*value = decimal_times(number, 1);
	return decimal_is_whole(number) ? NUMBER_OK : NUMBER_INVALID;
}

enum number_status span_number(struct span span, uint64_t *value)
{
	bool has_sign = span.length && (*span.text == '+' || *span.text == '-');
	enum number_status status = NUMBER_OK;
	struct decimal number;
	const char *stop = read_decimal(span.text + has_sign, span_end(span), ".", &number);

	*value = number.digits;
	if (!number.whole_digits)
		return NUMBER_INVALID;
	if (stop < span_end(span) && span_starts(span, "0x"))
		return span_hex(span, value);
	if (stop < span_end(span))
		status = apply_exponent(span_between(stop, span_end(span)), &number);
	if (status == NUMBER_OK && (number.exponent || number.inexact))
		status = whole_value(number, value);
	if (*span.text == '-' && (status == NUMBER_OK || status == NUMBER_TOO_LARGE))
		return NUMBER_NEGATIVE;
	return status;
}

static const char *skip_padding(const char *next, const char *end, char separator)
{
	while (next < end && is_space(*next) && (separator == ' ' || *next != separator))
		next++;
	return next;
}

static bool is_separator(char c, char separator)
{
	return c == separator || (separator == ' ' && c == '\t');
}

/* Doubled quotes stay doubled: fields are only ever compared with their like. */
static const char *closing_quote(const char *next, const char *end)
{
	for (; next < end; next++) {
		if (*next != '"')
			continue;
		if (next + 1 == end || next[1] != '"')
			return next;
		next++;
	}
	return NULL;
}

/* Returns where the field stops, or NULL if its quotes are broken. */
static const char *take_field(const char *next, const char *end, char separator,
			      struct span *field)
{
	const char *stop = next;

	if (next == end || *next != '"') {
		while (stop < end && !is_separator(*stop, separator))
			stop++;
		*field = span_trim(span_between(next, stop));
		return stop;
	}
	stop = closing_quote(next + 1, end);
	if (!stop)
		return NULL;
	*field = span_trim(span_between(next + 1, stop));
	stop = separator == ' ' ? stop + 1 : skip_padding(stop + 1, end, separator);
	return stop == end || is_separator(*stop, separator) ? stop : NULL;
}

const char *split_fields(struct span line, char separator, struct fields *fields)
{
	const char *next = line.text, *end = span_end(line);

	fields->count = 0;
	fields->filled = 0;
	for (;; next++) {
		struct span *field = &fields->field[fields->count];

		next = skip_padding(next, end, separator);
		if (next == end && separator == ' ')
			return NULL;
		if (fields->count == MAX_FIELDS)
			return "the line has more than 512 fields";
		next = take_field(next, end, separator, field);
		if (!next)
			return "a quotation mark is not closed where its field ends";
		fields->count++;
		if (field->length)
			fields->filled = fields->count;
		if (next == end)
			return NULL;
	}
}
