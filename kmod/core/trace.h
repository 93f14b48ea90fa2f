/* SPDX-License-Identifier: GPL-2.0-only */
/* Tracepoints, under events/dm_refetch/. Blocks are cache blocks of the origin. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM dm_refetch

#if !defined(RF_CORE_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define RF_CORE_TRACE_H

#include <linux/tracepoint.h>

/* clang-format off */
DECLARE_EVENT_CLASS(refetch_access,
	TP_PROTO(dev_t dev, u64 block, bool write),
	TP_ARGS(dev, block, write),
	TP_STRUCT__entry(__field(u64, block) __field(dev_t, dev) __field(bool, write)),
	TP_fast_assign(__entry->block = block; __entry->dev = dev; __entry->write = write;),
	TP_printk("%d,%d %c block=%llu", MAJOR(__entry->dev), MINOR(__entry->dev),
		  __entry->write ? 'W' : 'R', __entry->block));

DEFINE_EVENT(refetch_access, refetch_hit,
	TP_PROTO(dev_t dev, u64 block, bool write), TP_ARGS(dev, block, write));

DEFINE_EVENT(refetch_access, refetch_miss,
	TP_PROTO(dev_t dev, u64 block, bool write), TP_ARGS(dev, block, write));

DECLARE_EVENT_CLASS(refetch_block,
	TP_PROTO(dev_t dev, u64 block),
	TP_ARGS(dev, block),
	TP_STRUCT__entry(__field(u64, block) __field(dev_t, dev)),
	TP_fast_assign(__entry->block = block; __entry->dev = dev;),
	TP_printk("%d,%d block=%llu", MAJOR(__entry->dev), MINOR(__entry->dev), __entry->block));

DEFINE_EVENT(refetch_block, refetch_evict,
	TP_PROTO(dev_t dev, u64 block), TP_ARGS(dev, block));

DEFINE_EVENT(refetch_block, refetch_refetch,
	TP_PROTO(dev_t dev, u64 block), TP_ARGS(dev, block));

TRACE_EVENT(refetch_switch,
	TP_PROTO(dev_t dev, const char *governor),
	TP_ARGS(dev, governor),
	TP_STRUCT__entry(__field(dev_t, dev) __array(char, governor, 16)),
	TP_fast_assign(__entry->dev = dev;
		       strscpy_pad(__entry->governor, governor, sizeof(__entry->governor));),
	TP_printk("%d,%d governor=%s", MAJOR(__entry->dev), MINOR(__entry->dev),
		  __entry->governor));
/* clang-format on */

#endif

#ifdef __KERNEL__
#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH core
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
#endif
