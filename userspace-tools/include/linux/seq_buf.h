/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/seq_buf.h>, for user space. */
#ifndef RF_STANDIN_SEQ_BUF_H
#define RF_STANDIN_SEQ_BUF_H

#include <linux/compiler.h>
#include <stdarg.h>
#include <stdio.h>

struct seq_buf {
	char *buffer;
	size_t size;
	size_t len; /* no less than the size, once the text has overflowed */
};

static inline void seq_buf_init(struct seq_buf *s, char *buffer, unsigned int size)
{
	*s = (struct seq_buf){ .buffer = buffer, .size = size };
	*buffer = '\0';
}

static inline __printf(2, 3) void seq_buf_printf(struct seq_buf *s, const char *format, ...)
{
	va_list args;

	if (s->len >= s->size)
		return;
	va_start(args, format);
	s->len += vsnprintf(s->buffer + s->len, s->size - s->len, format, args);
	va_end(args);
}

#endif
