// SPDX-License-Identifier: GPL-2.0-only
/* The table line, through the tool and back. */
#include <stdlib.h>
#include <string.h>

#include "admin/live/mapper.h"
#include "tests/unit/tap.h"

TEST(keys_that_only_the_module_knows_outlast_a_change)
{
	struct table table = { };
	char *text;

	CHECK(table_parse(&table, "8:16 8:32 6 later_key 5 mode writeback other-key Some/Value"));
	settings_end_durability(&table.settings);
	text = table_format(&table);
	CHECK_MSG(!strcmp(text, "8:16 8:32 8 persist 0 mode writethrough later_key 5 other-key Some/Value"),
		  "%s", text);
	free(text);
}

TEST(a_key_without_a_value_is_refused)
{
	CHECK(!table_parse(&(struct table){ }, "8:16 8:32 1 later_key"));
}

static bool is_origin_alone(const char *arguments)
{
	struct mapping mapping = { };
	struct table table;
	bool alone;

	mapping_add(&mapping, &(struct mapper_target){ 0, 8, "linear", arguments });
	alone = mapping_is_origin(&mapping, &table) && !strcmp(table.origin, "8:16");
	mapping_destroy(&mapping);
	return alone;
}

TEST(a_linear_target_with_an_offset_is_not_taken_for_an_origin)
{
	CHECK(is_origin_alone("8:16 0"));
	CHECK(!is_origin_alone("8:16 2048"));
}
