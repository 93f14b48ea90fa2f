# SPDX-License-Identifier: GPL-2.0-only
# Turns the lines of bench/waiting into Markdown tables of ratios. A line has the
# run, the trace, the cache's blocks, and then six figures of ours and six of LRU's.

function begin_run() {
	runs[++nr_runs] = $1
	printf "%sAgainst plain LRU: %s\n\n", (nr_runs > 1 ? "\n" : ""), $1
	print "| Trace | Blocks | " heading " |"
	print "|---|--:|--:|--:|--:|--:|--:|--:|"
}

# A figure that is zero on either side has no ratio, and counts towards nothing.
function cell(m,    ours, theirs) {
	ours = $(3 + m)
	theirs = $(3 + MEASURES + m)
	if (!ours || !theirs)
		return "-"
	logs[$1, m] += log(ours / theirs)
	counts[$1, m]++
	if (ours / theirs > worst[$1, m])
		worst[$1, m] = ours / theirs
	return sprintf("%.2f", ours / theirs)
}

function summary(run, m) {
	if (!counts[run, m])
		return "-"
	return sprintf("%.2f (%.2f)", exp(logs[run, m] / counts[run, m]), worst[run, m])
}

BEGIN {
	MEASURES = 6
	heading = "Read wait | Write wait | All waiting | Read p99 | Origin busy | Store writes"
}

$1 != runs[nr_runs] {
	begin_run()
}

{
	printf "| %s | %d |", $2, $3
	for (m = 1; m <= MEASURES; m++)
		printf " %s |", cell(m)
	print ""
}

END {
	print "\nGeometric means, with the worst case in brackets\n"
	print "| Run | " heading " |"
	print "|---|--:|--:|--:|--:|--:|--:|"
	for (i = 1; i <= nr_runs; i++) {
		printf "| %s |", runs[i]
		for (m = 1; m <= MEASURES; m++)
			printf " %s |", summary(runs[i], m)
		print ""
	}
}
