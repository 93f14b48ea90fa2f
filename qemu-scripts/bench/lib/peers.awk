# SPDX-License-Identifier: GPL-2.0-only
# Turns the lines of bench/peers into Markdown tables. A line has the workload,
# the mode, the stack and the phase. That of a round goes on with its seconds of
# waiting, its p99 in ms, and two counters from before it and from after.

function note(measure, value) {
	sum[key, measure] += value
	if (!((key, measure) in least) || value < least[key, measure])
		least[key, measure] = value
	if (value > most[key, measure])
		most[key, measure] = value
}

function spread(key, measure) {
	return sprintf("%.1f (%.1f-%.1f)", sum[key, measure] / rounds[key, "measured"],
		       least[key, measure], most[key, measure])
}

function print_row(key, stack) {
	printf "| %s | %s | %s | %s | %s | %d%s | %.0f | %.0f |\n", stack, spread(key, "wait"),
	       spread(key, "p99"), spread(key, "busy"), spread(key, "ssd"), rounds[key, "warm-up"],
	       ((key, "unlevel") in rounds ? ", not level" : ""), warm_wait[key], warm_ssd[key]
}

function print_table(table,    i) {
	printf "%s: a round's mean and range, and all of the warm-up\n\n", table
	print "| Cache | Waiting, s | p99, ms | Origin busy, s | SSD writes, MiB | Warm-up: rounds | s | MiB |"
	print "|---|--:|--:|--:|--:|--:|--:|--:|"
	for (i = 1; i <= nr_stacks[table]; i++)
		print_row(table SUBSEP stacks[table, i], stacks[table, i])
	print ""
}

{
	table = $1 ", " $2
	key = table SUBSEP $3
	if (!(table in nr_stacks))
		tables[++nr_tables] = table
	if (!(key in seen))
		stacks[table, ++nr_stacks[table]] = $3
	seen[key]
	rounds[key, $4]++
}

$4 == "warm-up" {
	warm_wait[key] += $5
	warm_ssd[key] += ($10 - $8) / 2048
}

$4 == "measured" {
	note("wait", $5)
	note("p99", $6)
	note("busy", ($9 - $7) / 1e6)
	note("ssd", ($10 - $8) / 2048)
}

END {
	for (t = 1; t <= nr_tables; t++)
		print_table(tables[t])
}
