// SPDX-License-Identifier: GPL-2.0-only
/* Nearest words by edit distance, in which swapping neighbours is one edit. */
#include <ctype.h>
#include <limits.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "util/alloc.h"
#include "util/message.h"
#include "util/suggest.h"

#define LONGEST_WORD 63

static int same(char a, char b)
{
	return tolower((unsigned char)a) == tolower((unsigned char)b);
}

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
