// SPDX-License-Identifier: GPL-2.0-only
/* Each table has a row for each size, and columns for each mode. It fits 80 columns. */
#include <inttypes.h>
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

static uint64_t written_bytes(const struct candidate *candidate)
{
	return candidate->run.counts.stored_blocks * TRACE_BLOCK_SIZE;
}

/* Row 0 is the size's own candidate, and the others have its shorter lines. */
static const struct candidate *line_row(const struct series *series, size_t index, size_t row)
{
	const struct candidate *candidate = &series->candidates[index];

	return row ? &candidate->shorter[row - 1] : candidate;
}

static void print_line_result(const struct savings *savings, const struct candidate *candidate)
{
	bool unpaced = candidate->run.cache.drive.unpaced;

	printf(" %6.1f%% %9s", 100 * savings_share(savings, candidate),
	       (unpaced ? format_size(written_bytes(candidate)) : format_daily(candidate)).text);
}

static void print_lines(const struct savings *savings, size_t index)
{
	const struct series *first = &savings->series[SSD_WRITETHROUGH];
	const struct series *last = &savings->series[SSD_WRITEBACK];

	printf("\nShorter lines on %-9s", format_size(first->candidates[index].bytes).text);
	for (const struct series *series = first; series <= last; series++)
		printf(" %17s", rf_mode_names[series->mode]);
	printf("\n%7s %9s %8s", "line", "RAM", "--memory");
	for (const struct series *series = first; series <= last; series++)
		printf(" %7s %9s", "of all", savings->uncached.cache.drive.unpaced ? "written" : "a day");
	for (size_t row = 0; row <= first->candidates[index].nr_shorter; row++) {
		const struct candidate *candidate = line_row(first, index, row);

		printf("\n%7s %9s %8s", format_size(candidate_line_size(candidate)).text,
		       format_size(candidate->ram_bytes).text,
		       row ? format_option(candidate->memory_option).text : "as above");
		if (candidate->skipped)
			fputs("  not simulated: over --max-ram, or half this machine", stdout);
		for (const struct series *series = first; !candidate->skipped && series <= last; series++)
			print_line_result(savings, line_row(series, index, row));
	}
	putchar('\n');
}

static void print_line_tables(const struct savings *savings)
{
	const struct series *series = &savings->series[SSD_WRITETHROUGH];
	bool any = false;

	for (size_t i = 0; i < series->count; i++) {
		if (!series->candidates[i].nr_shorter)
			continue;
		print_lines(savings, i);
		any = true;
	}
	if (any)
		puts("\nA line is replaced as a whole. Shorter ones waste less of the SSD on scattered\n"
		     "data, and take more RAM. To get them, give that --memory to refetchctl create.");
}

static void print_over_memory(const struct savings *savings)
{
	const struct series *series = &savings->series[SSD_WRITETHROUGH];

	for (size_t i = 0; i < series->count; i++)
		if (savings_over_memory(savings, &series->candidates[i]))
			printf("No lines keep an SSD of %s within --memory %s, so it is not chosen.\n",
			       format_size(series->candidates[i].bytes).text,
			       format_option(savings->limits.memory_bytes).text);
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
	print_over_memory(savings);
	print_line_tables(savings);
}

void print_ssd_choices(const struct savings *savings)
{
	uint64_t memory = savings->limits.memory_bytes;
	bool first = true;

	for (size_t i = SSD_WRITETHROUGH; i < NR_SERIES; i++) {
		const struct series *series = &savings->series[i];

		if (!series->choice)
			continue;
		if (first)
			printf("\nOn an SSD, with --cache DEVICE%s%s:\n", memory ? " --memory " : "",
			       memory ? format_option(memory).text : "");
		printf("  %s with --mode %s saves %.0f%% of all waiting\n",
		       format_size(series->choice->bytes).text, rf_mode_names[series->mode],
		       100 * savings_share(savings, series->choice));
		first = false;
	}
}

static void json_shorter(struct json *json, const struct savings *savings,
			 const struct candidate *shorter)
{
	json_begin_object(json, NULL);
	json_uint(json, "line_size", candidate_line_size(shorter));
	json_uint(json, "ram_bytes", shorter->ram_bytes);
	json_uint(json, "create_memory_bytes", shorter->memory_option);
	json_bool(json, "simulated", !shorter->skipped);
	if (!shorter->skipped) {
		json_double(json, "ssd_bytes_a_day", round(candidate_bytes_a_day(shorter)));
		json_double(json, "wait_saved_ms", savings_us(savings, shorter) / 1e3);
		json_double(json, "wait_saved", savings_share(savings, shorter));
		drive_times_json(json, &shorter->run.counts);
	}
	json_end_object(json);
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
	json_uint(json, "line_size", candidate_line_size(candidate));
	json_begin_array(json, "shorter_lines");
	for (size_t i = 0; i < candidate->nr_shorter; i++)
		json_shorter(json, savings, &candidate->shorter[i]);
	json_end_array(json);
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
