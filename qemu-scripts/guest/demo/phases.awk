# SPDX-License-Identifier: GPL-2.0-only
# Plans the demo's reads. Takes "BYTES linux/PATH" lines, of a tree that has COPIES under
# /mnt, and writes the lists DIR/PHASE.STEP, of one path a line. The sets of files come from
# all over the disk, and are measured against the small cache, which has CACHE blocks.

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

# Any file is as likely as any other.
function browse() {
	return random(files)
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

function next_file(phase) {
	return phase == "browse" ? browse() : phase == "loop" ? loop() : phase == "drift" ? drift() : scan()
}

# Each of the phase's STEPS reads this share of the cache.
function plan(phase, share,    step, sum, file) {
	turn = 0
	for (step = 1; step <= STEPS; step++) {
		for (sum = 0; sum < share * CACHE; sum += blocks[file]) {
			file = next_file(phase) % files
			print path[file] >(DIR "/" phase "." step)
		}
	}
}

BEGIN { files = 0; seed = 1 }

# Each file takes a random place in the list, and the one that had it goes last.
$1 > 0 {
	for (copy = 1; copy <= COPIES; copy++) {
		place = random(files + 1)
		path[files] = path[place]
		blocks[files++] = blocks[place]
		path[place] = "/mnt/" copy substr($2, length("linux/"))
		blocks[place] = int(($1 + 4095) / 4096)
	}
}

END {
	loop_files = files_for(0, 1.2)
	drift_files = files_for(loop_files, 0.5)
	hot_files = files_for(files - loop_files, 0.7)
	plan("browse", 0.1)
	plan("loop", 1.2)
	plan("drift", 1.2)
	plan("scan", 1.2)
}
