/* SPDX-License-Identifier: GPL-2.0-only */
/* Finds the word that a misspelt one was meant to be. */
#ifndef UTIL_SUGGEST_H
#define UTIL_SUGGEST_H

#include <stddef.h>

/* The one of @words, which ends with NULL, nearest to @typed; NULL if none is close. */
const char *nearest_word(const char *typed, const char *const *words);

/* "unknown WHAT 'TYPED'", with the nearest of @words or else all of them. Free it. */
char *unknown_word(const char *what, const char *typed, const char *const *words);

/*
 * The index of @typed in @words, in any letter case. Otherwise a usage error
 * that gives the nearest word and the choices; @what is a noun like "expert".
 */
size_t choose_word(const char *what, const char *typed, const char *const *words);

#endif
