# SPDX-License-Identifier: GPL-2.0-only
# Turns the results of bench/panel into Markdown. Each has a panel, a case and its wait.

def geometric_mean: map(log) | add / length | exp;
def rounded: . * 1000 | round / 1000;

# For each case, the whole panel's wait over each expert's.
group_by(.case)
| map(select(all(.wait > 0)) | (.[] | select(.panel == "all") | .wait) as $whole
      | map(select(.panel != "all") | {expert: .panel, case, ratio: ($whole / .wait)}))
| map(max_by(.ratio)) as $best_of_case
| (flatten | group_by(.expert) | map({expert: .[0].expert, ratio: (map(.ratio) | geometric_mean)})
   | sort_by(-.ratio)) as $overall
| "| Trace | Blocks | Best expert | The panel's wait over its |",
  "|---|--:|---|--:|",
  ($best_of_case[] | "| \(.case) | \(.expert) | \(.ratio | rounded) |"),
  "",
  "Against the best of each case: geometric mean \($best_of_case | map(.ratio) | geometric_mean
	| rounded), worst \($best_of_case | map(.ratio) | max | rounded).",
  "",
  "| Expert | The panel's wait over its, geometric mean |",
  "|---|--:|",
  ($overall[] | "| \(.expert) | \(.ratio | rounded) |")
