/* SPDX-License-Identifier: GPL-2.0-only */
/* Joins an origin and a store, for "create" and for refetchtab alike. */
#ifndef ADMIN_ASSEMBLE_H
#define ADMIN_ASSEMBLE_H

#include "admin/table.h"
#include "util/units.h"

/* What the user asked for. */
struct recipe {
	const char *name;
	const char *origin;
	enum rf_store_kind kind;
	const char *store; /* for a device */
	struct size size;  /* for the other kinds */
	struct settings settings;
	bool read_only;
	bool no_partitions;
	bool force;
	bool dry_run;
};

enum assembly {
	ASSEMBLED,
	NO_STORE, /* but the origin is fit for use alone, as far as the store can tell */
	REFUSED,
};

/* NULL, or why the parts of @recipe do not go together. Free it. */
char *recipe_check(const struct recipe *recipe);

/*
 * Fills @table and, unless it is a dry run, creates the device and its
 * partitions, or finishes the work of a run that was killed. A failure is printed.
 */
enum assembly assemble(const struct recipe *recipe, struct table *table);

/* After NO_STORE: maps the origin alone. */
bool assemble_bare(const struct recipe *recipe, const struct table *table);

/* For a device that exists: makes its node and its partitions, where they are missing. */
void assemble_finish(const struct recipe *recipe);

/* A percentage is of the machine's memory for RAM, and otherwise of the origin. */
uint64_t store_bytes(const struct table *table, struct size size);

#endif
