// SPDX-License-Identifier: GPL-2.0-only
/*
 * Rejection-inversion, after Hoermann and Derflinger: exact, with no table.
 * The curve x^-skew is convex, so its area between k - 1/2 and k + 1/2 is at
 * least k^-skew. Draw a point of the area, and keep it if it falls within the
 * last k^-skew of its strip.
 */
#include <math.h>

#include "gen/zipf.h"

/* The area under the curve from 1 to @x. */
static double area_to(const struct zipf *zipf, double x)
{
	double power = 1 - zipf->skew;

	return fabs(power) < 1e-12 ? log(x) : expm1(power * log(x)) / power;
}

static double x_at_area(const struct zipf *zipf, double area)
{
	double power = 1 - zipf->skew;

	return exp(fabs(power) < 1e-12 ? area : log1p(power * area) / power);
}

void zipf_init(struct zipf *zipf, uint64_t count, double skew)
{
	*zipf = (struct zipf){ .count = (double)count, .skew = skew };
	zipf->low = area_to(zipf, 1.5) - 1;
	zipf->high = area_to(zipf, zipf->count + 0.5);
}

uint64_t zipf_draw(const struct zipf *zipf, struct rf_random *random)
{
	for (;;) {
		double area = zipf->low +
			      (zipf->high - zipf->low) * random_fraction(rf_random_next(random));
		double k = fmin(fmax(round(x_at_area(zipf, area)), 1), zipf->count);

		if (area >= area_to(zipf, k + 0.5) - pow(k, -zipf->skew))
			return (uint64_t)k - 1;
	}
}
