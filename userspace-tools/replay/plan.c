// SPDX-License-Identifier: GPL-2.0-only
/* Loads a trace for replay. */
#include <sys/param.h>

#include "replay/plan.h"
#include "util/message.h"
#include "util/system.h"

static void append(struct plan *plan, const struct trace_request *request, bool timed)
{
	if (timed && powerof2(plan->count))
		plan->times = xreallocarray(plan->times, plan->count * 2, sizeof(*plan->times));
	if (timed)
		plan->times[plan->count] = request->time;
	if (powerof2(plan->count))
		plan->steps = xreallocarray(plan->steps, plan->count * 2, sizeof(*plan->steps));
	plan->steps[plan->count++] = (struct step){
		.first = request->first, .blocks = request->blocks, .write = request->write,
	};
	plan->writes += request->write;
	plan->blocks += request->blocks;
	plan->end = MAX(plan->end, request->first + request->blocks);
}

void plan_load(struct plan *plan, const char *path, const struct trace_options *options,
	       bool reads_only)
{
	struct trace *trace = trace_open(path, options);
	const char *name = trace_name(trace);
	struct trace_request request;

	trace_check(trace);
	if (trace_has_objects(trace))
		die("%s holds objects, not blocks, so it cannot be replayed; use sim", name);
	if (options->times)
		trace_need_times(trace, "--times");
	*plan = (struct plan){ };
	for (uint64_t seen = 1; trace_next(trace, &request); seen++) {
		if (request.write && reads_only)
			plan->skipped_writes++;
		else
			append(plan, &request, options->times);
		if (seen % 65536 == 0)
			progress_show("loading", trace_progress(trace));
	}
	progress_erase();
	trace_check(trace);
	if (trace_devices(trace) > 1)
		die("%s has requests of %u devices (%s); choose one with --only-device", name,
		    trace_devices(trace), trace_device_names(trace));
	if (!plan->count)
		die("%s has only writes; leave out --reads-only", name);
	trace_close(trace);
}
