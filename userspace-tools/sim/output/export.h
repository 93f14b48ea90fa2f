/* SPDX-License-Identifier: GPL-2.0-only */
/* A study on standard output, for programs to read. */
#ifndef SIM_EXPORT_H
#define SIM_EXPORT_H

#include "sim/study/study.h"

void print_study_csv(const struct study *study);

/* One object, or an array of them if there are several runs. */
void print_study_json(const struct study *study);

/* The trace's name and counts, as members of an object. */
void json_workload(struct json *json, const struct workload *workload);

/* The members "misses", "hit_ratio" and "byte_hit_ratio". */
void json_misses(struct json *json, struct tally misses, struct tally accesses);

#endif
