/* SPDX-License-Identifier: GPL-2.0-only */
/* Draws ranks from 0 to count - 1, rank k in proportion to 1 / (k + 1)^skew. */
#ifndef GEN_ZIPF_H
#define GEN_ZIPF_H

#include <stdint.h>

#include "base/random.h"

struct zipf {
	double count, skew;
	double low, high;	/* the range of areas to draw from */
};

/* Maps random @bits evenly onto [0, 1). */
static inline double random_fraction(uint64_t bits)
{
	return (double)(bits >> 11) * 0x1p-53;
}

void zipf_init(struct zipf *zipf, uint64_t count, double skew);
uint64_t zipf_draw(const struct zipf *zipf, struct rf_random *random);

#endif
