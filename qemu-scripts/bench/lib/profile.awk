# SPDX-License-Identifier: GPL-2.0-only
# Reads lines of /proc/kallsyms and samples ("ADDRESS ~"), sorted by address.
# Prints the share of each module, and of the busiest functions.

function show(counts, most,    command, name) {
	command = "sort -rn | awk 'NR <= " most "'"
	for (name in counts)
		printf "%7.1f%%  %s\n", 100 * counts[name] / total, name | command
	close(command)
}

BEGIN { symbol = module = "[user]" }

$2 != "~" {
	symbol = $3 " " $4
	module = $4 ? $4 : "[kernel]"
	next
}

{
	total++
	by_symbol[symbol]++
	by_module[module]++
}

END {
	show(by_module, 6)
	print ""
	show(by_symbol, 40)
}
