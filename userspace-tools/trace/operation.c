// SPDX-License-Identifier: GPL-2.0-only
/* The names of operations. */
#include <ctype.h>
#include <string.h>

#include "trace/operation.h"
#include "util/message.h"

/* Takes the text up to the next of @separators off the front of @rest. */
static struct span take_until(struct span *rest, const char *separators)
{
	const char *start = rest->text, *stop = start, *end = span_end(*rest);

	while (stop < end && !strchr(separators, *stop))
		stop++;
	*rest = span_between(stop + (stop < end), end);
	return span_trim(span_between(start, stop));
}

static bool same_value(struct span a, struct span b)
{
	uint64_t first, second;

	if (a.length == b.length && !strncasecmp(a.text, b.text, a.length))
		return a.length;
	return span_number(a, &first) == NUMBER_OK && span_number(b, &second) == NUMBER_OK &&
	       first == second;
}

static bool is_listed(struct span list, struct span op)
{
	/* A lone plus sign is a value, as in +/-. */
	if (span_is(list, "+"))
		return span_is(op, "+");
	while (list.length)
		if (same_value(take_until(&list, "+,"), op))
			return true;
	return false;
}

enum operation operation_named(const char *names, struct span op, enum operation otherwise)
{
	struct span rest;

	if (!names)
		return otherwise;
	rest = span_of(names);
	if (is_listed(take_until(&rest, "/"), op))
		return OPERATION_READ;
	if (is_listed(take_until(&rest, "/"), op))
		return OPERATION_WRITE;
	return is_listed(rest, op) || is_listed(rest, span_of("*")) ? OPERATION_IGNORED : otherwise;
}

void check_operation_names(const char *option, const char *names)
{
	struct span rest = span_of(names);

	for (enum operation meant = OPERATION_READ; meant <= OPERATION_IGNORED; meant++) {
		struct span list = take_until(&rest, "/");

		while (list.length) {
			struct span value = take_until(&list, "+,");

			if (operation_named(names, value, meant) < meant)
				usage_error("%s: the operation " SPAN_FORMAT " has two meanings",
					    option, SPAN_ARGS(value));
		}
	}
	if (rest.length || !strchr(names, '/') || !names[strspn(names, "/")])
		usage_error("%s: give the operations as READS/WRITES or READS/WRITES/IGNORED, like 0/1 or 0+4/1+5/2",
			    option);
}

/*
 * An F in front is a flush before the operation, and flags follow it. A
 * write-zeroes is WZ or, in older kernels, N. Those of zones start with Z.
 */
enum operation operation_of_rwbs(struct span rwbs)
{
	for (size_t i = 0; i < rwbs.length; i++)
		if (!isalpha((unsigned char)rwbs.text[i]))
			return OPERATION_UNKNOWN;
	if (rwbs.length > 1 && span_starts(rwbs, "F"))
		rwbs = span_between(rwbs.text + 1, span_end(rwbs));
	if (span_starts(rwbs, "R"))
		return OPERATION_READ;
	if (span_starts(rwbs, "W"))
		return span_starts(rwbs, "WZ") ? OPERATION_IGNORED : OPERATION_WRITE;
	return rwbs.length && strchr("DFNZ", toupper((unsigned char)*rwbs.text)) ?
		OPERATION_IGNORED : OPERATION_UNKNOWN;
}
