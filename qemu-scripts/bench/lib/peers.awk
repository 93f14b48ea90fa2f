# SPDX-License-Identifier: GPL-2.0-only
# Turns the lines of bench/peers into Markdown tables. A line has the workload,
# the mode, the stack and the phase. That of a round goes on with its seconds of
# waiting, its p99 in ms, and two counters from before it and from after.

function note(key, measure, value) {
	sum[key, measure] += value
	if (!((key, measure) in least) || value < least[key, measure])
		least[key, measure] = value
	if (value > most[key, measure])
		most[key, measure] = value
}

function note_round(key) {
	rounds[key]++
	note(key, "wait", $5)
	note(key, "p99", $6)
	note(key, "busy", ($9 - $7) / 1e6)
	note(key, "ssd", ($10 - $8) / 2048)
}

function spread(key, measure) {
	return sprintf("%.1f (%.1f-%.1f)", sum[key, measure] / rounds[key], least[key, measure],
		       most[key, measure])
}

function print_row(run, phase, stack,    key, warm) {
	key = run SUBSEP stack SUBSEP phase
	warm = run SUBSEP stack SUBSEP "warm-up"
	if (rounds[key] < 3) {
		printf "| %s | did not finish | | | | %d | | | |\n", stack, rounds[warm]
		return
	}
	printf "| %s | %s | %s | %s | %s | %d%s | %.0f | %.0f | %.0f |\n", stack, spread(key, "wait"),
	       spread(key, "p99"), spread(key, "busy"), spread(key, "ssd"), rounds[warm],
	       ((run, stack) in unlevel ? ", not level" : ""), sum[warm, "wait"], sum[warm, "busy"],
	       sum[warm, "ssd"]
}

function print_table(title, run, phase,    i) {
	printf "%s: a round's mean and range, and all of the warm-up\n\n", title
	printf "| Cache | Waiting, s | p99, ms | Origin busy, s | SSD writes, MiB "
	print "| Warm-up: rounds | waiting | busy | SSD |"
	print "|---|--:|--:|--:|--:|--:|--:|--:|--:|"
	for (i = 1; i <= nr_stacks[run]; i++)
		print_row(run, phase, stacks[run, i])
	print ""
}

{
	run = $1 ", " $2
}

$4 == "begun" {
	if (!(run in nr_stacks))
		runs[++nr_runs] = run
	stacks[run, ++nr_stacks[run]] = $3
}

$4 == "unlevel" {
	unlevel[run, $3]
}

NF == 10 {
	note_round(run SUBSEP $3 SUBSEP $4)
}

END {
	for (r = 1; r <= nr_runs; r++) {
		print_table(runs[r], runs[r], "measured")
		title = runs[r]
		if (sub(/^sqlite/, "backup", title))
			print_table(title, runs[r], "backup")
	}
}
