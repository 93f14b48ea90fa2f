# SPDX-License-Identifier: GPL-2.0-only
# Reports on the lines that guest/io-path.sh writes:
#
#   time WORKLOAD ROUND DEPTH JOBS STACK NANOSECONDS KIB
#   missed WORKLOAD STACK KIB_FROM_ORIGIN             while it was timed
#   lost WORKLOAD STACK KIB_ASKED KIB_FROM_ORIGIN     on reading the blocks again
#
# A ratio is taken within each round, and shown as the median and the quartiles.

function remember(list, name) {
	if (!((list, name) in known))
		members[list] = members[list] " " name
	known[list, name]
}

# Sorts values[0..count-1], and sets low, median and high.
function summarise(values, count,    i, j, value) {
	for (i = 1; i < count; i++) {
		value = values[i]
		for (j = i; j > 0 && values[j - 1] > value; j--)
			values[j] = values[j - 1]
		values[j] = value
	}
	i = int((count - 1) / 4)
	low = values[i]
	high = values[count - 1 - i]
	median = (values[int((count - 1) / 2)] + values[int(count / 2)]) / 2
}

function time_of(workload, load, stack,    round, values) {
	for (round = 0; round < rounds[workload]; round++)
		values[round] = time[workload, load, stack, round]
	summarise(values, round)
	return median
}

function speed(workload, load, stack, other, round) {
	return time[workload, load, other, round] / time[workload, load, stack, round]
}

# With a load to compare with, it is the ratio of the two stacks' gains from that one to this.
function ratio(workload, load, stack, other, from,    round, values) {
	for (round = 0; round < rounds[workload]; round++) {
		values[round] = speed(workload, load, stack, other, round)
		if (from)
			values[round] /= speed(workload, from, stack, other, round)
	}
	summarise(values, round)
	return sprintf("%.2f (%.2f-%.2f)", median, low, high)
}

function percent_cached(kib, kib_from_origin) {
	return kib_from_origin < kib ? 100 - 100 * kib_from_origin / kib : 0
}

function caches(workload, stack) {
	return (workload, stack) in cached && cached[workload, stack] >= 90
}

function faster_peer(workload, load) {
	if (!caches(workload, "dm-cache"))
		return caches(workload, "bcache") ? "bcache" : ""
	if (!caches(workload, "bcache"))
		return "dm-cache"
	return time_of(workload, load, "bcache") < time_of(workload, load, "dm-cache") ? "bcache" : "dm-cache"
}

function show_times(workload,    stacks, count, i, l) {
	count = split(members[workload], stacks)
	printf "\n%-22s", workload
	for (l = 1; l <= nr_loads; l++)
		printf "%10s", loads[l]
	printf "%10s\n", "cached"
	for (i = 1; i <= count; i++) {
		printf "  %-20s", stacks[i]
		for (l = 1; l <= nr_loads; l++)
			printf "%10.0f", time_of(workload, loads[l], stacks[i])
		if ((workload, stacks[i]) in cached)
			printf "%9.1f%%", cached[workload, stacks[i]]
		print ""
	}
}

function target(workload, stack, other, least, scaling,    l, load, rival, from, text) {
	for (l = 1; l <= nr_loads && workload in members; l++) {
		load = loads[l]
		from = load
		if (!scaling || !sub(/x2$/, "x1", from))
			from = ""
		rival = other == "peer" ? faster_peer(workload, load) : other
		if (scaling && !from)
			continue
		if (!rival || (stack != "dm-zero" && !caches(workload, stack))) {
			text = "not comparable: too little was cached"
		} else {
			text = ratio(workload, load, stack, rival, from)
			text = text (sprintf("%.2f", median) + 0 >= least ? "  met" : "  MISSED")
		}
		printf "  %-16s %-12s %-5s %-18s %.2f  %s\n", workload, stack, load,
		       (scaling ? "gain of " : "") rival, least, text
	}
}

$1 == "time" {
	remember("workloads", $2)
	remember("loads", $4 "x" $5)
	remember($2, $6)
	time[$2, $4 "x" $5, $6, $3] = $7
	rounds[$2] = $3 + 1
	asked[$2, $6] += $8
}

$1 == "missed" { cached[$2, $3] = percent_cached(asked[$2, $3], $4) }

# For writes and misses, this later line is the one that counts.
$1 == "lost" { cached[$2, $3] = percent_cached($4, $5) }

END {
	nr_loads = split(members["loads"], loads)
	nr_workloads = split(members["workloads"], workloads)
	printf "\nCaches of %d MiB: %s a request, the median slice, by DEPTHxJOBS\n", mib,
	       clock == "wall" ? "nanoseconds" : "instructions"
	for (w = 1; w <= nr_workloads; w++)
		show_times(workloads[w])

	print "\nSpeed against another stack: the target, then median (quartiles)"
	target("hits", "refetch", "peer", 1.1)
	target("hits", "refetch", "dm-linear", 0.85)
	target("hits", "refetch-ram", "ram-disk", 0.85)
	# It only clears the page, so no device-mapper target can do better.
	target("hits", "dm-zero", "ram-disk", 0.85)
	split("refetch refetch-ram", ours)
	for (s = 1; s in ours; s++) {
		target("sequential-hits", ours[s], "dm-linear", 0.85)
		target("misses", ours[s], "peer", 1)
		target("write-hits", ours[s], "peer", 1)
		target("write-misses", ours[s], "peer", 1)
		target("hits", ours[s], "dm-linear", 0.9, "scaling")
	}
}
