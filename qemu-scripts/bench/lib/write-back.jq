# SPDX-License-Identifier: GPL-2.0-only
# Reads fio's reports, whose jobs are named for their caches, and prints the table of bench/write-back.

def median: sort | .[length / 2 | floor];
def every($writes): map(select(."job options".fsync == $writes));
def ratio($a; $b): "\(100 * $a / $b | round / 100)x";

map(.jobs[0]) | group_by(.jobname) | map({
	name: .[0].jobname,
	rates: every("32") | map(.write.iops | round),
	mean: every("1") | map(1e6 / .write.iops) | median,
	p99: every("1") | map(.sync.lat_ns.percentile."99.000000" / 1000) | median,
}) | (.[] | select(.name == "dm-refetch")) as $ours
| "| Cache | Writes a second | Range | dm-refetch takes | A write and its fsync, µs | dm-refetch waits | The fsync's p99, µs |",
  "|---|--:|--:|--:|--:|--:|--:|",
  (.[] | "| \(.name) | \(.rates | median) | \(.rates | min) to \(.rates | max) "
	+ "| \(ratio($ours.rates | median; .rates | median)) | \(.mean | round) "
	+ "| \(ratio($ours.mean; .mean)) | \(.p99 | round) |")
