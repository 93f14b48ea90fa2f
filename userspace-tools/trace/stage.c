// SPDX-License-Identifier: GPL-2.0-only
/* What the formats of the block layer's events share. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "trace/stage.h"

#define KERNEL_MINOR_BITS 20

static const char stages[] = "QDIC";

char stage_of_action(struct span action)
{
	const char *stage = NULL;

	if (action.length == 1)
		stage = strchr(stages, toupper((unsigned char)*action.text));
	return *(stage ?: "");
}

static bool is_better(char stage, char than)
{
	return strchr(stages, stage) < strchr(stages, than);
}

void stage_offer(struct parser *parser, char stage)
{
	if (is_better(stage, parser->stage))
		parser->stage = stage;
}

static const char *describe(char stage)
{
	static const char * const words[] = { "queue", "issue", "insert", "complete" };

	return words[strchr(stages, stage) - stages];
}

enum verdict stage_judge(struct parser *parser, char stage)
{
	if (!parser->stage)
		parser->stage = stage;
	if (is_better(stage, parser->stage))
		return refuse(parser, VERDICT_ABSURD,
			      "%c events start here, after only %c events; keep either the %s or the %s events, with grep or blkparse -a",
			      stage, parser->stage, describe(stage), describe(parser->stage));
	return stage == parser->stage ? VERDICT_REQUEST : VERDICT_IGNORED;
}

bool is_device_number(struct span word)
{
	const char *comma = memchr(word.text, ',', word.length);
	uint64_t number;

	return comma && span_number(span_between(word.text, comma), &number) == NUMBER_OK &&
	       span_number(span_between(comma + 1, span_end(word)), &number) == NUMBER_OK;
}

struct span name_device(struct parser *parser, uint32_t device)
{
	snprintf(parser->device_name, sizeof(parser->device_name), "%u,%u",
		 device >> KERNEL_MINOR_BITS, device & ((1U << KERNEL_MINOR_BITS) - 1));
	return span_of(parser->device_name);
}
