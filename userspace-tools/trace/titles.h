/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The lines before a trace's first record. Titles may say anything. A header
 * names a table's columns: it decides how they are read, and it ends the
 * titles, so that a broken row below it is never taken for one.
 */
#ifndef TRACE_TITLES_H
#define TRACE_TITLES_H

#include "trace/format.h"

/* The number of lines before the first that might be a record, even a broken one. */
size_t count_titles(const struct parser *parser, const struct sample *sample);

/*
 * Looks for a header that has the names of the parser's columns, and places
 * them by it. With @self_described, any names do that leave no doubt.
 */
void place_by_names(struct parser *parser, const struct sample *sample, bool self_described);

/*
 * Finds a table's titles and header. While probing, returns false with an
 * objection if there is a header, and it does not bear out the parser's layout.
 */
bool settle_table_titles(struct parser *parser, const struct sample *sample);

/* The names of a table's columns, once its titles are settled. False if it has none. */
bool split_table_header(const struct parser *parser, const struct sample *sample,
			struct fields *header);

#endif
