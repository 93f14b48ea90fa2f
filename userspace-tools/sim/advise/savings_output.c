// SPDX-License-Identifier: GPL-2.0-only
/* Each table has a row for each size, and columns for each mode. It fits 80 columns. */
#include <math.h>

#include "dm/keys.h"
#include "sim/advise/savings_output.h"
#include "sim/output/summary.h"

static char star(const struct series *series, size_t index)
{
	return series->choice == &series->candidates[index] ? '*' : ' ';
}

static struct short_text format_daily(const struct candidate *candidate)
{
	double bytes = candidate_bytes_a_day(candidate);

	return isnan(bytes) ? (struct short_text){ "-" } : format_size(fmin(bytes, 0x1p63));
}

static double read_share(const struct savings *savings, const struct candidate *candidate)
{
	double before = savings->uncached.counts.read_wait_us;

	return ratio(before - candidate->run.counts.read_wait_us, before);
}

static void print_ram(const struct savings *savings)
{
	const struct series *first = &savings->series[RAM_WRITETHROUGH];
	const struct series *last = &savings->series[RAM_WRITEAROUND];

	printf("\n%-10s", "In RAM");
	for (const struct series *series = first; series <= last; series++)
		printf(" %28s ", rf_mode_names[series->mode]);
	printf("\n%10s", "size");
	for (const struct series *series = first; series <= last; series++)
		printf(" %11s %8s %7s ", "saved", "of reads", "of all");
	for (size_t i = 0; i < first->count; i++) {
		printf("\n%10s", format_size(first->candidates[i].bytes).text);
		for (const struct series *series = first; series <= last; series++) {
			const struct candidate *candidate = &series->candidates[i];

			printf(" %9.2f s %7.1f%% %6.1f%%%c", savings_us(savings, candidate) / 1e6,
			       100 * read_share(savings, candidate),
			       100 * savings_share(savings, candidate), star(series, i));
		}
	}
	putchar('\n');
}

static void print_ssd(const struct savings *savings)
{
	const struct series *first = &savings->series[SSD_WRITETHROUGH];
	const struct series *last = &savings->series[SSD_WRITEBACK];

	printf("\n%-20s", "On an SSD");
	for (const struct series *series = first; series <= last; series++)
		printf(" %18s", rf_mode_names[series->mode]);
	printf("\n%10s %9s", "size", "RAM");
	for (const struct series *series = first; series <= last; series++)
		printf(" %7s  %9s", "of all", "a day");
	for (size_t i = 0; i < first->count; i++) {
		printf("\n%10s %9s", format_size(first->candidates[i].bytes).text,
		       format_size(first->candidates[i].ram_bytes).text);
		for (const struct series *series = first; series <= last; series++)
			printf(" %6.1f%%%c %9s", 100 * savings_share(savings, &series->candidates[i]),
			       star(series, i), format_daily(&series->candidates[i]).text);
	}
	putchar('\n');
}

void print_savings(const struct savings *savings)
{
	const struct run *uncached = &savings->uncached;

	printf("\nWithout a cache, reads wait %s and writes %s. A cache saves:\n",
	       format_wait(uncached->counts.read_wait_us).text,
	       format_wait(uncached->counts.write_wait_us).text);
	print_ram(savings);
	print_ssd(savings);
	printf("\n* The smallest with %.0f%% of its mode's best saving. A day: what is written to the\n%s\n",
	       100 * SAVINGS_ENOUGH,
	       uncached->cache.drive.unpaced ? "SSD, which only a trace with times can tell." :
					       "SSD, if the whole day is like the trace.");
}

void print_ssd_choices(const struct savings *savings)
{
	const char *heading = "\nOn an SSD, with --cache DEVICE:\n";

	for (size_t i = SSD_WRITETHROUGH; i < NR_SERIES; i++) {
		const struct series *series = &savings->series[i];

		if (!series->choice)
			continue;
		printf("%s  %s with --mode %s saves %.0f%% of all waiting\n", heading,
		       format_size(series->choice->bytes).text, rf_mode_names[series->mode],
		       100 * savings_share(savings, series->choice));
		heading = "";
	}
}

static void json_candidate(struct json *json, const struct savings *savings,
			   const struct series *series, const struct candidate *candidate)
{
	json_begin_object(json, NULL);
	json_string(json, "store", drive_store_name(series->store));
	json_string(json, "mode", rf_mode_names[series->mode]);
	json_uint(json, "cache_bytes", candidate->bytes);
	json_uint(json, "ram_bytes", candidate->ram_bytes);
	json_double(json, "ssd_bytes_a_day",
		    series->store == RF_STORE_RAM ? 0 : round(candidate_bytes_a_day(candidate)));
	json_double(json, "wait_saved_ms", savings_us(savings, candidate) / 1e3);
	json_double(json, "wait_saved", savings_share(savings, candidate));
	json_bool(json, "chosen", series->choice == candidate);
	drive_times_json(json, &candidate->run.counts);
	json_end_object(json);
}

void json_savings(struct json *json, const struct savings *savings)
{
	const struct drive_options *options = &savings->uncached.cache.drive;

	json_begin_object(json, "waiting");
	json_string(json, "disk", disk_kind_names[options->disk]);
	json_bool(json, "unpaced", options->unpaced);
	json_begin_object(json, "uncached");
	drive_times_json(json, &savings->uncached.counts);
	json_end_object(json);
	json_begin_array(json, "caches");
	for (const struct series *series = savings->series; series < savings->series + NR_SERIES;
	     series++)
		for (size_t i = 0; i < series->count; i++)
			json_candidate(json, savings, series, &series->candidates[i]);
	json_end_array(json);
	json_end_object(json);
}
