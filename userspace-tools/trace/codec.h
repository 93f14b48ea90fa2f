/* SPDX-License-Identifier: GPL-2.0-only */
/* The encodings that a trace may be wrapped in: compression, and UTF-16. */
#ifndef TRACE_CODEC_H
#define TRACE_CODEC_H

#include "trace/span.h"

struct codec_io {
	struct span in;		/* advanced past what was taken */
	char *out;		/* advanced past what was made */
	size_t room;
	/* Reads on if @in is used up. It stays empty at the end of the input. */
	void (*refill)(struct codec_io *io);
};

enum codec_status {
	CODEC_MIDWAY,
	CODEC_AT_BOUNDARY,	/* the data may end here, or go on with another member */
	CODEC_TRUNCATED,
	CODEC_CORRUPT,
	CODEC_NO_MEMORY,
};

struct codec {
	const char *name;
	bool (*recognises)(struct span head);
	void *(*open)(void);	/* NULL on failure */
	enum codec_status (*step)(void *state, struct codec_io *io);
	void (*close)(void *state);
	const char *needs;	/* what @open may find missing, besides memory */
};

/* How much of the data find_codec() and find_container() want to see. */
#define CODEC_HEAD_BYTES 512

const struct codec *find_codec(struct span head);

/* For a file that we know and cannot read, a phrase that says what to do; else NULL. */
const char *find_container(struct span head);

#endif
