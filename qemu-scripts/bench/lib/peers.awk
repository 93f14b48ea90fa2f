# SPDX-License-Identifier: GPL-2.0-only
# Turns the lines of bench/peers into Markdown tables. A line has the workload,
# the stack, four counters before and after, seconds of waiting and p99 in us.

function table(title, measure, format,    i, j) {
	printf "%s\n\n| %-12s |", title, "Workload"
	for (j = 1; j <= nr_stacks; j++)
		printf " %s |", stack[j]
	printf "\n|--------------|"
	for (j = 1; j <= nr_stacks; j++)
		printf "%s:|", substr("----------------", 1, length(stack[j]) + 1)
	for (i = 1; i <= nr_workloads; i++) {
		printf "\n| %-12s |", workload[i]
		for (j = 1; j <= nr_stacks; j++)
			printf " %" length(stack[j]) format " |", value[workload[i], stack[j], measure]
	}
	print "\n"
}

# The one of @peers that made the fewest origin reads.
function better(name, peers,    list, count, i, best) {
	count = split(peers, list, " ")
	best = list[1]
	for (i = 2; i <= count; i++)
		if (value[name, list[i], "reads"] < value[name, best, "reads"])
			best = list[i]
	return best
}

function against(name, peer, measure,    theirs) {
	theirs = value[name, peer, measure]
	return theirs && value[name, "refetch", measure] ? value[name, "refetch", measure] / theirs : 1
}

function ratio_cells(name, peers, group,    peer, m, ratio) {
	peer = better(name, peers)
	printf " %-13s |", peer
	for (m = 1; m <= 3; m++) {
		ratio = against(name, peer, compared[m])
		printf " %5.2f |", ratio
		if (name != "ext4")
			logs[group, m] += log(ratio)
	}
}

function ratios(    i, group, m) {
	print "dm-refetch against the peer with the fewest reads\n"
	print "| Workload     | At defaults   | Reads | Bytes |  Time | At any tuning | Reads | Bytes |  Time |"
	print "|--------------|---------------|------:|------:|------:|---------------|------:|------:|------:|"
	for (i = 1; i <= nr_workloads; i++) {
		printf "| %-12s |", workload[i]
		ratio_cells(workload[i], "dm-cache bcache", 1)
		ratio_cells(workload[i], "dm-cache dm-cache-32k dm-cache-256k bcache bcache-tuned", 2)
		print ""
		nr_traces += workload[i] != "ext4"
	}
	if (!nr_traces)
		return
	printf "| Traces, geometric mean |"
	for (group = 1; group <= 2; group++) {
		printf " |"
		for (m = 1; m <= 3; m++)
			printf " %5.2f |", exp(logs[group, m] / nr_traces)
	}
	print ""
}

BEGIN {
	nr_stacks = split("none refetch refetch-lru dm-cache dm-cache-32k dm-cache-256k bcache bcache-tuned",
			  stack, " ")
	split("reads mib busy", compared, " ")
}

{
	if ($1 != workload[nr_workloads])
		workload[++nr_workloads] = $1
	value[$1, $2, "reads"] = $7 - $3
	value[$1, $2, "mib"] = ($8 - $4) / 2048
	value[$1, $2, "busy"] = ($9 - $5) / 1e6
	value[$1, $2, "wear"] = ($10 - $6) / 2048
	value[$1, $2, "waited"] = $11
	value[$1, $2, "p99"] = $12 / 1e3
}

END {
	table("Reads at the origin", "reads", ".0f")
	table("MiB read from the origin", "mib", ".0f")
	table("Seconds for which the origin was busy, writes included", "busy", ".1f")
	table("MiB written to the cache device", "wear", ".0f")
	table("Seconds elapsed, without the pauses between requests", "waited", ".1f")
	table("99th percentile of latency, in ms", "p99", ".1f")
	ratios()
}
