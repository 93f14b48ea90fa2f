/* SPDX-License-Identifier: GPL-2.0-only */
/* Chooses the format, separator and header of a text trace from its first lines. */
#ifndef TRACE_DETECT_H
#define TRACE_DETECT_H

#include "trace/format.h"

/* Sets up @parser, or returns false with the reason in its cause, about line @number. */
bool detect_format(struct parser *parser, const struct sample *sample,
		   const struct trace_options *options, uint64_t *number);

/* The names of a table's columns, once its format is detected. False if it has none. */
bool split_table_header(const struct parser *parser, const struct sample *sample,
			struct fields *header);

#endif
