/* SPDX-License-Identifier: GPL-2.0-only */
/* Whether an operation reads, writes or moves no data: by the user's word, or the kernel's. */
#ifndef TRACE_OPERATION_H
#define TRACE_OPERATION_H

#include "trace/span.h"

/* The first three are in the order of READS/WRITES/IGNORED. */
enum operation {
	OPERATION_READ,
	OPERATION_WRITE,
	OPERATION_IGNORED,
	OPERATION_UNKNOWN,
};

static inline bool moves_data(enum operation operation)
{
	return operation == OPERATION_READ || operation == OPERATION_WRITE;
}

/*
 * Looks @op up in @names, which is READS/WRITES[/IGNORED] or NULL. Each part is
 * a list like 0+4, and a * among the ignored stands for all that are not named.
 * Returns @otherwise if @op is in none.
 */
enum operation operation_named(const char *names, struct span op, enum operation otherwise);

/* Exits with a usage error about @option unless @names has that form. */
void check_operation_names(const char *option, const char *names);

/* By the letters of the kernel's blk_fill_rwbs(), which blkparse and biosnoop imitate. */
enum operation operation_of_rwbs(struct span rwbs);

#endif
