# SPDX-License-Identifier: GPL-2.0-only
# Turns the lines of bench/policy into two Markdown tables: the cases, and
# their summary. A case's first line is its one-shard run with demand rollover.

function ratio(a, b) {
	return a > 0 && b > 0 ? a / b : 1
}

function tally(key, value, counts_in_mean) {
	if (!(key in worst) || value > worst[key])
		worst[key] = value
	if (!counts_in_mean)
		return
	count[key]++
	sum[key] += value
	logs[key] += log(value > 0 ? value : 1)
}

function percent(value) {
	return sprintf("%+.2f%%", 100 * (value - 1))
}

function summary(key, kind) {
	if (!(key in count))
		return "-"
	if (kind == "mean%")
		return percent(sum[key] / count[key])
	if (kind == "worst%")
		return percent(worst[key])
	if (kind == "mean")
		return sprintf("%.3f", sum[key] / count[key])
	return sprintf("%.3f", kind == "worst" ? worst[key] : exp(logs[key] / count[key]))
}

function summary_row(title, measure, kind) {
	printf "| %-62s | %9s | %13s |\n", title, summary(measure "/1", kind),
	       summary(measure "/auto", kind)
}

BEGIN {
	FS = "\t"
	nr_columns = split("demand/1 demand/auto background/1 background/auto around/1 around/auto",
			   column, " ")
}

{
	this = $1 "\t" $2
	real = $1 != "(uniform)"
	if (!(this in best)) {
		cases[++nr_cases] = this
		best[this] = $14
		expert[this] = $15
	}
	if ($3 == "around") {
		cell[this, $3 "/" $4] = sprintf("%.3f", ratio($8, $9))
		tally("around/" $4, ratio($8, $9), real)
		tally("reads/" $4, ratio($10, $11), real)
		tally("bytes/" $4, ratio($12, $13), real)
	} else if (real) {
		cell[this, $3 "/" $4] = percent(ratio($6, best[this]))
		tally($3 "/" $4, ratio($6, best[this]), 1)
		tally($3 "-refetches/" $4, $7 / $5, 1)
	}
}

END {
	print "| Trace        | Blocks | Best    |   Demand |  sharded | Backgr.  |  sharded |   Around |  sharded |"
	print "|--------------|-------:|---------|---------:|---------:|---------:|---------:|---------:|---------:|"
	for (i = 1; i <= nr_cases; i++) {
		split(cases[i], name, "\t")
		printf "| %-12s | %6d | %-7s |", name[1], name[2], expert[cases[i]]
		for (j = 1; j <= nr_columns; j++)
			printf " %8s |", (cases[i], column[j]) in cell ? cell[cases[i], column[j]] : "-"
		print ""
	}
	print ""
	printf "| %-62s | One shard | --shards auto |\n", "Measure"
	print "|----------------------------------------------------------------|----------:|--------------:|"
	summary_row("demand: misses against the best expert, mean", "demand", "mean%")
	summary_row("demand: the same, worst case", "demand", "worst%")
	summary_row("background: the same, mean", "background", "mean%")
	summary_row("background: refetches per access, mean", "background-refetches", "mean")
	summary_row("background: refetches per access, worst case", "background-refetches", "worst")
	summary_row("read-around: origin read time against LRU, geometric mean", "around", "geometric")
	summary_row("read-around: the same, worst case, uniform reads included", "around", "worst")
	summary_row("read-around: origin reads against LRU, geometric mean", "reads", "geometric")
	summary_row("read-around: bytes read against LRU, geometric mean", "bytes", "geometric")
}
