# SPDX-License-Identifier: GPL-2.0-only
# A trace of objects whose first half suits LRU and whose second half suits
# SIZE. Set "requests". It has a generator of its own, as awks differ in theirs.

# Park and Miller's, whose products fit a double.
function below(bound) {
	state = state * 16807 % 2147483647
	return state % bound
}

BEGIN {
	state = 1
	# A drifting working set: what was small and is over never comes back.
	for (i = 0; i < requests / 2; i++) {
		id = int(i / 10) + below(100)
		print id, 1024 * (4 + id * 7 % 9)
	}
	# No order at all: the most hits come from holding the most objects.
	for (; i < requests; i++) {
		id = below(1000)
		print requests + id, id % 2 ? 1024 : 32768
	}
}
