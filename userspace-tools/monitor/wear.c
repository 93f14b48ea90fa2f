// SPDX-License-Identifier: GPL-2.0-only
/* Works out drive writes a day from a snapshot. See wear.h. */
#include "monitor/wear.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "util/system.h"

#define MINUTE UINT64_C(60)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)

double drive_writes_a_day(const struct snapshot *now)
{
	return share(now->count[CACHE_WRITTEN_BYTES], now->cache_device_bytes) *
	       share(DAY, now->counted_seconds);
}

bool wear_is_extrapolated(const struct snapshot *now)
{
	return now->counted_seconds < DAY;
}

static struct short_text format_period(uint64_t seconds)
{
	struct short_text period;

	if (seconds < 2 * MINUTE)
		snprintf(period.text, sizeof(period.text), "%" PRIu64 " s", seconds);
	else if (seconds < 2 * HOUR)
		snprintf(period.text, sizeof(period.text), "%" PRIu64 " minutes", seconds / MINUTE);
	else if (seconds < 2 * DAY)
		snprintf(period.text, sizeof(period.text), "%" PRIu64 " hours", seconds / HOUR);
	else
		snprintf(period.text, sizeof(period.text), "%" PRIu64 " days", seconds / DAY);
	return period;
}

char *describe_wear(const struct snapshot *now)
{
	double writes = drive_writes_a_day(now);

	if (isnan(writes))
		return NULL;
	return xasprintf("%.2f drive writes a day of %s, %s %s", writes,
			 format_size(now->cache_device_bytes).text,
			 wear_is_extrapolated(now) ? "extrapolated from only" : "averaged over",
			 format_period(now->counted_seconds).text);
}

void write_wear(struct json *json, const struct snapshot *now)
{
	if (isnan(drive_writes_a_day(now))) {
		json_null(json, "wear");
		return;
	}
	json_begin_object(json, "wear");
	json_double(json, "drive_writes_a_day", drive_writes_a_day(now));
	json_bool(json, "extrapolated", wear_is_extrapolated(now));
	json_uint(json, "counted_seconds", now->counted_seconds);
	json_uint(json, "cache_device_bytes", now->cache_device_bytes);
	json_end_object(json);
}
