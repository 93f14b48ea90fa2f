# SPDX-License-Identifier: GPL-2.0-only
# Plans the demo's reads. Takes "BYTES PATH" lines and writes the lists
# DIR/PHASE.STEP, of one path a line. The sets of files are measured against the
# cache, which has CACHE blocks; each of a phase's STEPS reads twice that many.

# Park and Miller's generator: the plan is the same under any awk.
function random(below) {
	seed = seed * 16807 % 2147483647
	return seed % below
}

# How many files, counting from the first given, fill this share of the cache.
function files_for(first, share,    count, sum) {
	while (sum < share * CACHE)
		sum += blocks[(first + count++) % files]
	return count
}

# The same files in the same order, a few more than fit.
function loop() {
	return turn++ % loop_files
}

# A few files at a time, and the work moves on to others.
function drift() {
	turn++
	return loop_files + int(turn / 8) + random(drift_files)
}

# Every other read is of a favourite, while a scan passes over all the rest.
function scan() {
	if (turn++ % 2)
		return files - 1 - random(hot_files)
	return files - 1 - hot_files - int(turn / 2) % (files - hot_files)
}

function plan(phase,    step, sum, file) {
	turn = 0
	for (step = 1; step <= STEPS; step++) {
		for (sum = 0; sum < 2 * CACHE; sum += blocks[file]) {
			file = (phase == "loop" ? loop() : phase == "drift" ? drift() : scan()) % files
			print path[file] >(DIR "/" phase "." step)
		}
	}
}

BEGIN { files = 0; seed = 1 }

$1 > 0 {
	path[files] = $2
	blocks[files++] = int(($1 + 4095) / 4096)
}

END {
	loop_files = files_for(0, 1.2)
	drift_files = files_for(loop_files, 0.5)
	hot_files = files_for(files - loop_files, 0.7)
	plan("loop")
	plan("drift")
	plan("scan")
}
