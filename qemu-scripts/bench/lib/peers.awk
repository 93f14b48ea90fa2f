# SPDX-License-Identifier: GPL-2.0-only
# Turns the lines of bench/peers into Markdown tables. A line has the workload,
# the mode, the stack and the phase. That of a round goes on with its seconds of
# waiting, its p99 in ms, the seconds that reads waited, and two counters from before
# it and from after. That of the phase "begun" goes on with the sizes, in words.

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
	note(key, "read", $7)
	note(key, "busy", ($10 - $8) / 1e6)
	note(key, "ssd", ($11 - $9) / 2048)
}

function finished(run, stack, phase) {
	return rounds[run, stack, phase] >= (phase == "replayed" ? 1 : 3)
}

function spread(key, measure) {
	return sprintf("%.1f (%.1f-%.1f)", sum[key, measure] / rounds[key], least[key, measure],
		       most[key, measure])
}

function print_row(run, phase, stack,    key, warm) {
	key = run SUBSEP stack SUBSEP phase
	warm = run SUBSEP stack SUBSEP "warm-up"
	if (!finished(run, stack, phase)) {
		printf "| %s | did not finish | | | | %d | | | |\n", stack, rounds[warm]
		return
	}
	printf "| %s | %s | %s | %s | %s | %d%s | %.0f | %.0f | %.0f |\n", stack, spread(key, "wait"),
	       spread(key, "p99"), spread(key, "busy"), spread(key, "ssd"), rounds[warm],
	       ((run, stack) in unlevel ? ", not level" : ""), sum[warm, "wait"], sum[warm, "busy"],
	       sum[warm, "ssd"]
}

function print_warm_table(title, run, phase,    i) {
	printf "%s (%s): a round's mean and range, and all of the warm-up\n\n", title, sizes[run]
	printf "| Cache | Waiting, s | p99, ms | Origin busy, s | SSD writes, MiB "
	print "| Warm-up: rounds | waiting | busy | SSD |"
	print "|---|--:|--:|--:|--:|--:|--:|--:|--:|"
	for (i = 1; i <= nr_stacks[run]; i++)
		print_row(run, phase, stacks[run, i])
	print ""
}

function print_cold_table(title, run, phase,    i, key) {
	printf "%s (%s): in all\n\n", title, sizes[run]
	print "| Cache | Reads waited, s | All waiting, s | Worst p99, ms | Origin busy, s | SSD writes, MiB |"
	print "|---|--:|--:|--:|--:|--:|"
	for (i = 1; i <= nr_stacks[run]; i++) {
		key = run SUBSEP stacks[run, i] SUBSEP phase
		if (finished(run, stacks[run, i], phase))
			printf "| %s | %.2f | %.2f | %.1f | %.1f | %.0f |\n", stacks[run, i], sum[key, "read"],
			       sum[key, "wait"], most[key, "p99"], sum[key, "busy"], sum[key, "ssd"]
		else
			printf "| %s | did not finish | | | | |\n", stacks[run, i]
	}
	print ""
}

# The peer that waited least, or "" if none finished.
function best_peer(run, phase, measure,    i, stack, best) {
	for (i = 1; i <= nr_stacks[run]; i++) {
		stack = stacks[run, i]
		if (stack ~ /^(bcache|dm-)/ && finished(run, stack, phase) &&
		    (best == "" || sum[run, stack, phase, measure] < sum[run, best, phase, measure]))
			best = stack
	}
	return best
}

# Counts towards the mean of that group and stack.
function ratio_cells(mean, run, stack, phase, measure,    peer, ratio) {
	peer = best_peer(run, phase, measure)
	if (!finished(run, stack, phase) || peer == "" || !sum[run, peer, phase, measure])
		return "- | -"
	ratio = sum[run, stack, phase, measure] / sum[run, peer, phase, measure]
	logs[mean, measure] += log(ratio)
	counts[mean, measure]++
	if (ratio > worst[mean, measure])
		worst[mean, measure] = ratio
	return sprintf("%.2f | %s", ratio, peer)
}

# Prints the table of a phase, and keeps the rows that set dm-refetch against the peers.
function report(group, title, run, phase,    i, stack, mean) {
	if (group == SMALL)
		print_warm_table(title, run, phase)
	else
		print_cold_table(title, run, phase)
	for (i = 1; i <= nr_stacks[run]; i++) {
		stack = stacks[run, i]
		if (stack !~ /^refetch/)
			continue
		mean = group " | " stack
		if (!cases[mean]++)
			means[++nr_means] = mean
		ratios = ratios "| " title " | " stack " | " ratio_cells(mean, run, stack, phase, "read") \
			 " | " ratio_cells(mean, run, stack, phase, "wait") " |\n"
	}
}

function geometric_mean(mean, measure) {
	if (!counts[mean, measure])
		return "-"
	return sprintf("%.2f (%.2f)", exp(logs[mean, measure] / counts[mean, measure]), worst[mean, measure])
}

function print_ratios(    i) {
	print "Over the best peer's, in each case\n"
	print "| Case | Cache | Read wait | Peer | All waiting | Peer |"
	print "|---|---|--:|---|--:|---|"
	print ratios
	print "Geometric means, with the worst case in brackets\n"
	print "| Cases | Cache | Compared | Read wait | All waiting |"
	print "|---|---|--:|--:|--:|"
	for (i = 1; i <= nr_means; i++)
		printf "| %s | %d of %d | %s | %s |\n", means[i], counts[means[i], "read"], cases[means[i]],
		       geometric_mean(means[i], "read"), geometric_mean(means[i], "wait")
}

BEGIN {
	SMALL = "live, in a small cache"
}

{
	run = $1 ", " $2
}

$4 == "begun" {
	if (!(run in nr_stacks))
		runs[++nr_runs] = run
	stacks[run, ++nr_stacks[run]] = $3
	sizes[run] = substr($0, index($0, " begun ") + 7)
}

$4 == "unlevel" {
	unlevel[run, $3]
}

$4 != "begun" && NF == 11 {
	note_round(run SUBSEP $3 SUBSEP $4)
}

END {
	for (r = 1; r <= nr_runs; r++) {
		title = run = runs[r]
		if (run ~ /^trace-/) {
			report("traces, with room", run, run, "replayed")
		} else if (run ~ /\+room,/) {
			report("live, with room", run ", from cold", run, "cold")
			report("live, with room", run ", moved", run, "moved")
		} else {
			report(SMALL, run, run, "measured")
			if (sub(/^sqlite/, "backup", title))
				report(SMALL, title, run, "backup")
		}
	}
	if (nr_means)
		print_ratios()
}
