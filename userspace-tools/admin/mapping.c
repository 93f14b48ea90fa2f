// SPDX-License-Identifier: GPL-2.0-only
/* Builds and compares mappings. Asks nothing of the kernel. */
#include "admin/mapping.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/system.h"

void mapping_add(struct mapping *mapping, const struct mapper_target *target)
{
	mapping->targets = xreallocarray(mapping->targets, mapping->count + 1, sizeof(*target));
	mapping->targets[mapping->count++] = (struct mapper_target){
		target->start, target->sectors, xstrdup(target->type), xstrdup(target->arguments)
	};
}

void mapping_destroy(struct mapping *mapping)
{
	for (size_t i = 0; i < mapping->count; i++) {
		char *arguments = (char *)mapping->targets[i].arguments;

		/* A table of dm-crypt may hold its key. */
		explicit_bzero(arguments, strlen(arguments));
		free(arguments);
		free((char *)mapping->targets[i].type);
	}
	free(mapping->targets);
	*mapping = (struct mapping){ };
}

/* Frees @arguments. */
static struct mapping one_target(const struct table *table, const char *type, char *arguments)
{
	struct mapping mapping = { .read_only = table->read_only };

	mapping_add(&mapping, &(struct mapper_target){ 0, table->sectors, type, arguments });
	free(arguments);
	return mapping;
}

struct mapping mapping_of_cache(const struct table *table)
{
	return one_target(table, TARGET_NAME, table_format_for_loading(table));
}

struct mapping mapping_of_origin(const struct table *table)
{
	return one_target(table, "linear", xasprintf("%s 0", table->origin));
}

/* The arguments of the only target, if that is of @type. */
static const char *only_target(const struct mapping *mapping, const char *type, struct table *table)
{
	if (mapping->count != 1 || strcmp(mapping->targets->type, type) != 0)
		return NULL;
	*table = (struct table){ .sectors = mapping->targets->sectors, .read_only = mapping->read_only };
	return mapping->targets->arguments;
}

bool mapping_is_cache(const struct mapping *mapping, struct table *table)
{
	const char *arguments = only_target(mapping, TARGET_NAME, table);

	return arguments && table_parse(table, arguments);
}

bool mapping_is_origin(const struct mapping *mapping, struct table *table)
{
	const char *arguments = only_target(mapping, "linear", table);
	size_t length = arguments ? strcspn(arguments, " ") : 0;

	if (!arguments || strcmp(arguments + length, " 0") != 0)
		return false;
	snprintf(table->origin, sizeof(table->origin), "%.*s", (int)length, arguments);
	return true;
}

static bool targets_equal(const struct mapper_target *a, const struct mapper_target *b)
{
	return a->start == b->start && a->sectors == b->sectors && !strcmp(a->type, b->type) &&
	       !strcmp(a->arguments, b->arguments);
}

bool mapping_equal(const struct mapping *a, const struct mapping *b)
{
	if (a->count != b->count || a->read_only != b->read_only)
		return false;
	for (size_t i = 0; i < a->count; i++)
		if (!targets_equal(&a->targets[i], &b->targets[i]))
			return false;
	return true;
}
