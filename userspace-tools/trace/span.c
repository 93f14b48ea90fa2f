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

static struct span take_digits(struct span *rest)
{
	const char *start = rest->text, *stop = start, *end = span_end(*rest);

	while (stop < end && is_digit(*stop))
		stop++;
	*rest = span_between(stop, end);
	return span_between(start, stop);
}

static bool take_prefix(struct span *rest, const char *prefix)
{
	if (!span_starts(*rest, prefix))
		return false;
	*rest = span_between(rest->text + strlen(prefix), span_end(*rest));
	return true;
}

/* False on overflow. */
static bool append_digits(uint64_t *value, struct span digits)
{
	uint64_t sum = *value;

	for (size_t i = 0; i < digits.length; i++)
		if (__builtin_mul_overflow(sum, 10, &sum) ||
		    __builtin_add_overflow(sum, (uint64_t)(digits.text[i] - '0'), &sum))
			return false;
	*value = sum;
	return true;
}

/*
 * Reads the ".963e+03" after a number's first digits. An exponent is taken if
 * every digit is written out, as NumPy does, or the number is a round one like
 * R's 1e+05. Spreadsheets round from 1e+11 up, and awk to six digits.
 */
static enum number_status apply_tail(struct span rest, uint64_t *value)
{
	struct span fraction = take_prefix(&rest, ".") ? take_digits(&rest) : span_of("");
	uint64_t places = 0;

	if (take_prefix(&rest, "e+") &&
	    (!rest.length || !append_digits(&places, take_digits(&rest))))
		return NUMBER_INVALID;
	if (rest.length)
		return NUMBER_INVALID;
	if (!fraction.length && places <= 10)
		fraction = span_of("0000000000");
	if (fraction.length < places)
		return NUMBER_ROUNDED;
	for (size_t i = places; i < fraction.length; i++)
		if (fraction.text[i] != '0')
			return NUMBER_INVALID;
	fraction.length = places;
	return append_digits(value, fraction) ? NUMBER_OK : NUMBER_TOO_LARGE;
}

enum number_status span_number(struct span span, uint64_t *value)
{
	bool has_sign = span.length && (*span.text == '+' || *span.text == '-');
	struct span rest = span_between(span.text + has_sign, span_end(span));
	struct span digits = take_digits(&rest);
	enum number_status status = NUMBER_OK;
	bool fits;

	*value = 0;
	if (!digits.length)
		return NUMBER_INVALID;
	fits = append_digits(value, digits);
	if (rest.length)
		status = span_starts(span, "0x") ? span_hex(span, value) : apply_tail(rest, value);
	if (status != NUMBER_OK)
		return status;
	if (*span.text == '-')
		return NUMBER_NEGATIVE;
	return fits ? NUMBER_OK : NUMBER_TOO_LARGE;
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
