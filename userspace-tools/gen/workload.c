// SPDX-License-Identifier: GPL-2.0-only
/*
 * The patterns behind the workloads. Where several are mixed, each has items
 * of its own: the popular ones first, then a loop's, then those never seen again.
 */
#include <math.h>
#include <sys/param.h>

#include "gen/workload.h"

/* Maps random @bits evenly onto [0, 1). */
static double random_fraction(uint64_t bits)
{
	return (double)(bits >> 11) * 0x1p-53;
}

/* The area under the curve x^-skew from 1 to @x. */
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

/*
 * Rejection-inversion, after Hoermann and Derflinger: exact, with no table.
 * The curve x^-skew is convex, so its area between k - 1/2 and k + 1/2 is at
 * least k^-skew. Draw a point of the area, and keep it if it falls within the
 * last k^-skew of its strip.
 */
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

static uint64_t common_divisor(uint64_t a, uint64_t b)
{
	while (b) {
		uint64_t rest = a % b;

		a = b;
		b = rest;
	}
	return a;
}

/* Popular items side by side would flatter read-around. */
static uint64_t scattering_stride(uint64_t items)
{
	uint64_t stride = (uint64_t)((double)items * 0.6180339887);

	while (common_divisor(stride, items) != 1)
		stride++;
	return stride;
}

void workload_init(struct workload *workload, const struct workload_settings *settings)
{
	*workload = (struct workload){
		.settings = *settings,
		.stride = scattering_stride(settings->items),
		.random.state = rf_mix(settings->seed),
		.write_random.state = rf_mix(~settings->seed),
	};
	zipf_init(&workload->zipf, settings->items, settings->skew);
}

static bool chance(struct rf_random *random, double probability)
{
	return random_fraction(rf_random_next(random)) < probability;
}

static uint64_t popular_item(struct workload *workload)
{
	return zipf_draw(&workload->zipf, &workload->random) * workload->stride %
	       workload->settings.items;
}

static uint64_t sequential_item(struct workload *workload)
{
	const struct workload_settings *settings = &workload->settings;
	uint64_t base = settings->hot > 0 ? settings->items : 0;

	if (chance(&workload->random, settings->hot))
		return popular_item(workload);
	if (settings->kind == WORKLOAD_LOOP)
		return base + workload->looped++ % settings->items;
	return base + workload->scanned++;
}

/* A working set of a tenth of the items, which gains a new one every fourth request. */
static uint64_t drifting_item(struct workload *workload)
{
	uint64_t width = howmany(workload->settings.items, 10);

	if (workload->drifted++ % 4 == 0)
		workload->scanned++;
	return workload->scanned + rf_random_next(&workload->random) % width;
}

/* The phases favour frequency, then recency, then keeping part of a loop. */
static uint64_t phased_item(struct workload *workload)
{
	const struct workload_settings *settings = &workload->settings;
	uint64_t phase = workload->issued / howmany(settings->requests, settings->phases);
	uint64_t items = settings->items, loop = howmany(items, 2);

	switch (phase % 3) {
	case 0:
		return chance(&workload->random, 0.7) ? popular_item(workload) :
							items + loop + workload->scanned++;
	case 1:
		return items + loop + drifting_item(workload);
	default:
		return items + workload->looped++ % loop;
	}
}

/* A function of the id, so an object keeps its size; independent of its popularity. */
static uint64_t object_size(const struct workload_settings *settings, uint64_t id)
{
	double least = (double)settings->min_size, most = (double)settings->max_size;
	double share = random_fraction(rf_mix(rf_mix(id + 1) ^ settings->seed));
	double within_bounds = 1 - pow(least / most, settings->tail);

	return (uint64_t)fmin(least / pow(1 - share * within_bounds, 1 / settings->tail), most);
}

static uint64_t next_item(struct workload *workload)
{
	switch (workload->settings.kind) {
	case WORKLOAD_LOOP:
	case WORKLOAD_SCAN:
		return sequential_item(workload);
	case WORKLOAD_PHASES:
		return phased_item(workload);
	default:
		return popular_item(workload);
	}
}

bool workload_next(struct workload *workload, struct trace_request *request)
{
	const struct workload_settings *settings = &workload->settings;
	uint64_t item;

	if (workload->issued == settings->requests)
		return false;
	item = next_item(workload);
	workload->issued++;
	*request = (struct trace_request){
		.first = item * settings->request_blocks,
		.blocks = settings->request_blocks,
		.bytes = settings->kind == WORKLOAD_PROXY ? object_size(settings, item) :
			 settings->request_blocks * TRACE_BLOCK_SIZE,
		.write = chance(&workload->write_random, settings->writes),
	};
	return true;
}
