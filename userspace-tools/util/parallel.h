/* SPDX-License-Identifier: GPL-2.0-only */
/* Independent jobs on a few threads, under one progress bar. */
#ifndef UTIL_PARALLEL_H
#define UTIL_PARALLEL_H

#include <stddef.h>
#include <stdint.h>

/* The CPUs that this process may run on. */
size_t count_cpus(void);

/* Calls @job for each index below @count, on up to @threads threads; 0 is one for each CPU. */
void parallel_for(size_t count, uint64_t threads, void (*job)(void *context, size_t index),
		  void *context);

/* From inside a job: it is @fraction done. */
void parallel_progress(double fraction);

#endif
