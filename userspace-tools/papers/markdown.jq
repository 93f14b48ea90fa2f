# SPDX-License-Identifier: GPL-2.0-only
# Numbers and tables for papers.jq.

def mean: add / length;

# Percent fewer than $reference.
def fewer($reference): if $reference > 0 then 100 * (1 - . / $reference) else 0 end;

def decimals($places):
	(fabs * pow(10; $places) | round) as $scaled
	| ($scaled | tostring) as $digits
	| (("0" * ($places + 1 - ($digits | length)) // "") + $digits) as $padded
	| (if . < 0 and $scaled > 0 then "-" else "" end) + $padded[:-$places] + "." + $padded[-$places:];

def signed($places): decimals($places) | if startswith("-") then . else "+" + . end;

def span: "\(min | decimals(1))% to \(max | decimals(1))%";

def row: "| " + (map(tostring) | join(" | ")) + " |";

# The first column is text; the others are figures.
def table($head; rows): ($head | row), ("|---|" + "--:|" * ($head | length - 1)), (rows | row), "";

def claims(rows): "| The paper's claim | Measured | Verdict |", "|---|---|---|", (rows | row), "";

def verdict: if . then "Holds" else "**Does not hold**" end;

# From a list of booleans, one for each of $cases.
def verdict($cases):
	(map(select(.)) | length) as $held
	| if $held == length then "Holds"
	  elif $held == 0 then "**Does not hold**"
	  elif 2 * $held > length then "Holds on \($held) of \(length) \($cases)"
	  else "**Does not hold** on \(length - $held) of \(length) \($cases)" end;
