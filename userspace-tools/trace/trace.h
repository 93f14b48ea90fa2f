/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Reads a trace of any known format as a stream of requests, in constant
 * memory. A request is a read or a write of a run of blocks, or of one object.
 *
 * The bytes of a trace pass through these steps:
 *
 *   stream.h, codec.h   open its files, and decompress them
 *   lines.h             cuts text into lines
 *   detect.h            tries each format on the first lines, and picks one
 *   format.h            parses a line, or a binary record; layout.h places a table's columns
 *   times.h             reads its time, if asked to
 *   trace.c             gives each device its own range of block numbers
 *
 * Nothing here prints or exits on bad input: a failure is kept, with its file,
 * line and cause, for trace_error(). One thread uses one trace.
 */
#ifndef TRACE_TRACE_H
#define TRACE_TRACE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "trace/types.h"
#include "util/options.h"

struct trace;

/*
 * Opens @path, or standard input for "-", and finds its format. Never NULL:
 * ask trace_error(). A trace without a single request is an error.
 */
struct trace *trace_open(const char *path, const struct trace_options *options);
void trace_close(struct trace *trace);

/* False at the end and on failure; trace_error() tells which. */
bool trace_next(struct trace *trace, struct trace_request *request);

/* "FILE:LINE: cause", or NULL while all is well. */
const char *trace_error(const struct trace *trace);

/* Ends the program with trace_error(), if there is one, and warns of doubtful records. */
void trace_check(struct trace *trace);

/* Objects with sizes, as opposed to blocks. */
bool trace_has_objects(const struct trace *trace);
const char *trace_format_name(const struct trace *trace);

/* NULL if requests so far have times; otherwise why not, as a phrase to follow the trace's name. */
const char *trace_lacks_times(const struct trace *trace);

/* Whether they lack times although the file has some, or may have. */
bool trace_has_unusable_times(const struct trace *trace);

/* Ends the program if requests have no times, which @option asked for. */
void trace_need_times(const struct trace *trace, const char *option);

/* The path, or "standard input". */
const char *trace_name(const struct trace *trace);

/* Titles, and the records so far that are no read or write of data: flushes, failed GETs... */
uint64_t trace_ignored(const struct trace *trace);

/* Broken records so far, with @skip_bad. */
uint64_t trace_skipped(const struct trace *trace);

/* What the format has besides records, so far: headers, markers, summaries, stacks. */
uint64_t trace_notes(const struct trace *trace);

/* More than one if blktrace left a file for each CPU. */
size_t trace_files(const struct trace *trace);

/* How many devices the requests so far belong to. */
unsigned int trace_devices(const struct trace *trace);

/* The first few of their names, as --only-device takes them. */
const char *trace_device_names(const struct trace *trace);

/* The share of the file read so far; negative for a pipe. */
double trace_progress(const struct trace *trace);

/*
 * For a uint64_t, and an option with "blocks" in its name: a number of them from 1, or
 * a size. 4MiB is a size, but 4M might be a count there, and is refused.
 */
void trace_option_blocks(const struct cli_option *option, const char *text);

void trace_option_format(const struct cli_option *option, const char *text);
void trace_option_columns(const struct cli_option *option, const char *text);
void trace_option_ops(const struct cli_option *option, const char *text);
void trace_option_time_unit(const struct cli_option *option, const char *text);

/* Rows for the option table of every command that reads a trace. */
#define TRACE_OPTIONS(options)								\
	{ "format", "NAME", "the trace's format, if its content does not tell: native, "	\
	  "ids, arc, spc, msr, systor, tencent, cloudphysics, alibaba, disksim, "	\
	  "blkparse, blktrace, ftrace, perf, biosnoop, fio, oracleGeneral, metaKV, "	\
	  "clf or csv",									\
	  trace_option_format, (options) },						\
	{ "columns", "LIST", "read any CSV or TSV by naming its columns and units, as in " \
	  "offset=2:sectors,size=3:bytes,op=4,device=1 or id=url,size=bytes",		\
	  trace_option_columns, (options) },						\
	{ "ops", "NAMES", "say which operations read, write and are ignored, as "	\
	  "READS/WRITES[/IGNORED]: 0+4/1+5, or GET/SET+ADD/* to ignore all others; "	\
	  "--columns takes the same after op=COLUMN:",					\
	  trace_option_ops, (options) },						\
	{ "time-unit", "UNIT", "what the trace's times count, where that is not its "	\
	  "format's usual unit: s, ms, us or ns", trace_option_time_unit, (options) },	\
	{ "only-device", "NAME", "keep the requests of one device of the trace",	\
	  option_string, &(options)->device },						\
	{ "skip-bad", NULL, "pass over broken lines and gaps, with a warning",		\
	  option_flag, &(options)->skip_bad },						\
	{ "limit", "N", "read only the first N requests", option_positive, &(options)->limit }

#endif
