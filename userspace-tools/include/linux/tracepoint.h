/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/tracepoint.h>, where none is ever enabled. */
#ifndef RF_STANDIN_TRACEPOINT_H
#define RF_STANDIN_TRACEPOINT_H

#include <linux/types.h>

#define TP_PROTO(...) (__VA_ARGS__)
#define DECLARE_EVENT_CLASS(...)
#define DEFINE_EVENT(class, name, parameters, ...) TRACE_EVENT(name, parameters)

#define TRACE_EVENT(name, parameters, ...)              \
	static inline void trace_##name parameters      \
	{                                               \
	}                                               \
	static inline bool trace_##name##_enabled(void) \
	{                                               \
		return false;                           \
	}

#endif
