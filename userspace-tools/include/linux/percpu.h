/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shared kernel code needs of <linux/percpu.h>, where one thread has a cache to itself. */
#ifndef RF_STANDIN_PERCPU_H
#define RF_STANDIN_PERCPU_H

#include <linux/compiler.h>
#include <stdlib.h>

#define __percpu

#define num_online_cpus() 1U
#define for_each_possible_cpu(cpu) for (cpu = 0; cpu < 1; cpu++)

#define alloc_percpu(type) ((type *)calloc(1, sizeof(type)))
#define free_percpu free
#define per_cpu_ptr(pointer, cpu) ((pointer) + (cpu))
#define raw_cpu_ptr(pointer) (pointer)
#define this_cpu_add(variable, amount) ((variable) += (amount))

#endif
