# SPDX-License-Identifier: GPL-2.0-only
# Passes TAP streams through and adds them up. Each stands between the lines
# "#> begin NAME" and "#> end EXIT_STATUS". A stream that is cut short, has no
# tests, breaks its plan or exits badly is a failure even if no test failed.

function fail(what) {
	failures[++failed] = stream ": " what
}

function close_stream(status) {
	if (status == "")
		fail("was cut short")
	else if (planned == "" && seen)
		fail("ended without a plan, with status " status)
	else if (!seen)
		fail("ran no tests, with status " status)
	else if (planned != seen)
		fail("planned " planned " tests and ran " seen)
	else if (status != 0 && failed == failed_before)
		fail("ended with status " status)
	stream = ""
}

/^#> begin / {
	if (stream != "")
		close_stream("")
	stream = substr($0, 10)
	planned = ""
	seen = 0
	failed_before = failed
	print "# == " stream
	fflush()
	next
}

# A crash may leave a line unfinished, so this need not start one.
match($0, /#> end [0-9]+$/) {
	if (RSTART > 1)
		print substr($0, 1, RSTART - 1)
	close_stream($NF)
	next
}

{ print; fflush() }
/^1\.\.[0-9]+/ { planned = substr($1, 4) + 0 }
/^(not )?ok( |$)/ { seen++ }
/^not ok( |$)/ { fail($0) }
/^ok( |$)/ { if (toupper($0) ~ /# SKIP/) skipped++; else passed++ }

END {
	if (stream != "")
		close_stream("")
	if (!passed && !failed)
		failures[++failed] = "no test ran"
	print ""
	for (i = 1; i <= failed; i++)
		print "FAILED " failures[i]
	if (skipped)
		print skipped " skipped"
	print passed + 0 " passed, " failed + 0 " failed"
	exit failed > 0
}
