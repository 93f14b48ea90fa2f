# SPDX-License-Identifier: GPL-2.0-only
# Writes docs/papers.md from the results that "regenerate" gathers. Every
# verdict is worked out from the figures; the papers' own are quoted.
include "markdown";

def results($experiment): map(select(.experiment == $experiment));
def by_variant: map({(.variant): .result}) | add;

def introduction:
	"# The papers' claims, measured",
	"",
	"`make papers TRACES=FOLDER` writes this page with [`refetchctl sim`](simulator.md). The figures are",
	"counts, so they do not depend on the machine. The folder holds these public traces, in any",
	"format that `refetchctl` reads:",
	"",
	"| Traces | Source |",
	"|---|---|",
	"| `web/epa`, `web/nasa` | Internet Traffic Archive: successful GETs, each object at the first size seen |",
	"| `block/p2`, `p6` | Megiddo and Modha, ARC, FAST 2003 |",
	"| `block/cloudphysics` | Waldspurger et al., FAST 2015 |",
	"| `block/fin1` | Storage Performance Council, UMass trace repository |",
	"| `block/dtrs` | Microsoft production server traces |",
	"| `block/ajw` | HP Labs, with DiskSim |",
	"| `block/desktop`, `nexus5` | GitHub: RVerschoren/flashsim-dchoices |",
	"| `block/pcmark` | GitHub: emma62042/disksim_blas_Yifen |",
	"| `timed/` | the same with their times, and `websearch` of the Storage Performance Council |",
	"",
	"Only the start of a long block trace is used, as the tables show.",
	"";

def rollovers: "demand", "background1", "background2", "instant";
def misses($variant): .[$variant].master.misses;
def best_fixed: .demand.best_fixed.misses;
def gain($variant): best_fixed as $best | misses($variant) | fewer($best);
def shifting_gain: best_fixed as $best | .instant.best_shifting.misses | fewer($best);
def gain_on_lru($variant): .demand.lru.misses as $lru | misses($variant) | fewer($lru);
def gain_with_refetches: best_fixed as $best | .instant.master.misses_with_refetches | fewer($best);
def has_reuse: .demand | 2 * .compulsory.misses <= .accesses;
def miss_ratio(misses): (misses / .demand.accesses) | decimals(3);

def refetching_claims:
	claims(
		["Instant rollover has 13% to 20% fewer misses than BestFixed",
		 (map(gain("instant")) | "\(span) fewer, mean \(mean | decimals(1))%"),
		 (map(gain("instant") >= 13) | verdict("traces"))],
		["It has 49% to 63% fewer than LRU",
		 (map(gain_on_lru("instant")) | "\(span) fewer, mean \(mean | decimals(1))%"),
		 (map(gain_on_lru("instant") >= 49) | verdict("traces"))],
		["Demand rollover is about as good as BestFixed: at most 12.8% worse",
		 (map(-gain("demand")) | "\(span) more misses"),
		 (map(gain("demand") >= -12.8) | verdict("traces"))],
		["Background 1 beats BestFixed",
		 (map(gain("background1")) | "\(span) fewer misses"),
		 (map(gain("background1") > 0) | verdict("traces"))],
		["Background 2 beats BestFixed",
		 (map(gain("background2")) | "\(span) fewer misses"),
		 (map(gain("background2") > 0) | verdict("traces"))],
		["Background 2 is almost as good as instant (taken as within 10%)",
		 (map(100 * (misses("background2") / misses("instant") - 1)) | "\(span) more misses"),
		 (map(misses("background2") <= 1.1 * misses("instant")) | verdict("traces"))],
		["Instant is almost as good as BestShifting (within 10%)",
		 (map(100 * (misses("instant") / .instant.best_shifting.misses - 1))
		  | "\(span) more misses"),
		 (map(misses("instant") <= 1.1 * .instant.best_shifting.misses) | verdict("traces"))],
		["With refetches counted as misses, instant is comparable to BestFixed (within 25%)",
		 (map(1 - gain_with_refetches / 100)
		  | "\(min | decimals(1)) to \(max | decimals(1)) times the misses"),
		 (map(gain_with_refetches >= -25) | verdict("traces"))]);

def refetching:
	results("refetching") | group_by(.name) | map(by_variant + {name: .[0].name})
	| "## Adaptive Caching by Refetching",
	"",
	"Gramacy, Warmuth, Brandt and Ari. **The paper's own traces are not public**, so this is its",
	"experiment on other data. Its objects differed in size, so that a policy gains much by keeping",
	"small ones. Only `epa` and `nasa` are like that here.",
	"",
	"Each run is `--preset paper --cache-size 5%`, with metadata not charged. Background 1 earns a",
	"refetch for each access; background 2 earns one for a hit and five for a miss. K is one more",
	"than the master's switches.",
	"",
	(map(select(has_reuse)) as $judged
	 | if $judged == [] or $judged == . then refetching_claims else
		"No policy can do much where most accesses are compulsory misses; the paper's traces had about",
		"15% at most. So the verdicts leave out \(. - $judged | map("`\(.name)`") | join(", ")), with over half.",
		"The tables have every trace.",
		"",
		($judged | refetching_claims) end),
	"Miss ratios:",
	"",
	table(["Trace", "Accesses", "Switches", "Compulsory", "LRU", "BestFixed", "Demand",
	       "Background 1", "Background 2", "Instant", "BestShifting(K)"];
		(.[] | [.name, .demand.accesses, .demand.master.switches,
			miss_ratio(.demand.compulsory.misses), miss_ratio(.demand.lru.misses),
			"\(miss_ratio(best_fixed)) `\(.demand.best_fixed.expert)`",
			miss_ratio(misses(rollovers)), miss_ratio(.instant.best_shifting.misses)]),
		["*paper: Work-Week*", "138k", 88, "0.020", "0.088", "0.055 `size`", "0.061", "0.053",
		 "0.047", "0.044", "0.042"],
		["*paper: User-Month*", "382k", 485, "0.015", "0.076", "0.075 `gds`", "0.076", "0.068",
		 "0.067", "0.065", "0.039"],
		["*paper: Server-Month-LRU*", "48k", 93, "0.152", "0.450", "0.399 `gdsf`", "0.450",
		 "0.401", "0.349", "0.322", "0.312"]),
	"Percent fewer misses than the best of the paper's twelve experts, and refetches per access. The",
	"last column is dm-refetch's own panel and rates, with demand rollover.",
	"",
	table(["Trace", "Demand", "Background 1", "Background 2", "Instant", "BestShifting(K)",
	       "dm-refetch"];
		def cell($variant): "\(gain($variant) | signed(1)) (\(
			.[$variant].master.refetches / .demand.accesses | decimals(2)))";
		(.[] | [.name, (gain("demand") | signed(1)), cell("background1", "background2", "instant"),
			(shifting_gain | signed(1)), (gain("today") | signed(1))]),
		["**mean**", ((rollovers as $variant | map(gain($variant))), map(shifting_gain),
			      map(gain("today")) | mean | signed(1))]);

def wait($variant): .[$variant].master.read_wait_ms / .fixed.master.read_wait_ms;
def geometric_mean: map(log) | mean | exp;
def waits($variant):
	map(wait($variant)) | "\(geometric_mean | decimals(2)) (\(min | decimals(2)) to \(max | decimals(2)))";

def refetching_in_time:
	results("time") | group_by(.name) | map(by_variant | select(.fixed.master.read_wait_ms > 0))
	| select(length > 0)
	| "### In time",
	"",
	"The same runs on \(length) timed traces, over the `hdd` disk. The figure is the reads' waiting over that of",
	"BestFixed run alone: its geometric mean, and its range.",
	"",
	claims(
		["Demand rollover is about as good as BestFixed: at most 12.8% worse", waits("demand"),
		 (map(wait("demand") <= 1.128) | verdict("traces"))],
		["Background 1 beats BestFixed", waits("background1"),
		 (map(wait("background1") < 1) | verdict("traces"))],
		["Background 2 beats BestFixed", waits("background2"),
		 (map(wait("background2") < 1) | verdict("traces"))],
		["Instant rollover is 13% to 20% better than BestFixed", waits("instant"),
		 (map(wait("instant") <= 0.87) | verdict("traces"))]),
	"For comparison, `--preset kernel` has \(waits("today")). Most of that is owed to",
	"[fetching](design.md#what-each-mechanism-earns) that the paper does not have.",
	"",
	"The paper refetches only what an expert has held. [Prefetching](fetching.md#prefetching) applies the same idea to",
	"virtual caches of whole regions, which also hold blocks that nobody has read yet. On a store that has room, that is",
	"where background reads pay.",
	"";

def two_levels:
	results("two-level")[0].result
	| .accesses as $accesses
	| (.pairs | map(. + {one: (100 * (1 - .first_misses / $accesses)),
			     two: (100 * (.first_misses - .misses) / $accesses),
			     both: (100 * .hit_ratio)})) as $pairs
	| def pair($first; $second): $pairs[] | select(.first == $first and .second == $second);
	  def best_other($first):
		$pairs | map(select(.first == $first and .second != $first and .second != "master"))
		| max_by(.two);
	  {lru: ["42.70", "0.37", "7.76 `gdstar`", "50.46"],
	   lfu: ["36.79", "5.25", "19.36 `gdsf`", "56.15"],
	   gdsf: ["54.41", "1.72", "1.75 `gds`", "56.16"],
	   lfuda: ["46.75", "2.49", "8.47 `gdstar`", "55.22"],
	   gdstar: ["52.98", "0.63", "2.36 `gdsf`", "55.34"]} as $paper
	| ($paper | keys_unsorted) as $five
	| ($pairs | map(select(.first != "master" and .second != "master"))) as $fixed
	| ($fixed | max_by(.one)) as $best_first
	| ($fixed | max_by(.both)) as $best_pair
	| "### Two levels",
	"",
	"Two caches of 4 MiB in a row, over \($accesses) requests from `refetchctl gen proxy` with the",
	"paper's Zipf slope (0.75) and Pareto tail (1.3). The paper used the ProWGen generator; ours draws",
	"each request independently, so only the pattern can be compared. The master is `vote` over the",
	"twelve experts, with virtual caches of twice the size.",
	"",
	claims(
		["The best second level is never the first level's policy",
		 "another is \([$five[] | best_other(.).two - pair(.; .).two]
			       | "\(min | signed(2)) to \(max | signed(2))") points better",
		 ([$five[] | best_other(.).two > pair(.; .).two] | verdict("policies"))],
		["The same policy twice gains little: at most 5.25 points",
		 ([$five[] | pair(.; .).two] | "\(min | decimals(2)) to \(max | decimals(2)) points"),
		 ([$five[] | pair(.; .).two <= 5.25] | verdict("policies"))],
		["GDSF is the best first level",
		 "`\($best_first.first)` with \($best_first.one | decimals(2))%; `gdsf` has \(
			pair("gdsf"; "gdsf").one | decimals(2))%",
		 (pair("gdsf"; "gdsf").one >= $best_first.one | verdict)],
		["Adaptive caches spare the choice of a pair (proposed, not measured there; taken as within a point of the best)",
		 "two masters hit \(pair("master"; "master").both | decimals(2))%; `\($best_pair.first)` then `\(
			$best_pair.second)`, \($best_pair.both | decimals(2))%",
		 (pair("master"; "master").both >= $best_pair.both - 1 | verdict)]),
	"Hits in percent of all requests, with the paper's figures in brackets:",
	"",
	table(["First level", "Its hits", "Second: the same", "Second: best other", "Best total",
	       "Second: master"];
		($five[], "master") as $first
		| best_other($first) as $other
		| def quoted($column): . + ($paper[$first][$column] | if . then " (\(.))" else "" end);
		  ["`\($first)`", ($other.one | decimals(2) | quoted(0)),
		   (pair($first; $first).two | decimals(2) | quoted(1)),
		   ("\($other.two | decimals(2)) `\($other.second)`" | quoted(2)),
		   ($other.both | decimals(2) | quoted(3)), (pair($first; "master").two | decimals(2))]);

def phase_change:
	results("phase") | by_variant
	| def hits(misses): map(100 * (1 - misses / .accesses));
	  (.weights.windows | {lru: hits(.experts.lru.misses), size: hits(.experts.size.misses)})
	  + map_values(.windows | hits(.misses))
	| def first_half($who): .[$who][:5] | mean;
	  def second_half($who): .[$who][5:] | mean;
	  def follows($who): first_half($who) >= first_half("lru") - 2 and
			     second_half($who) >= second_half("size") - 2;
	  def halves($who): "\(first_half($who) | decimals(1))%, then \(second_half($who) | decimals(1))%";
	"### Phase change",
	"",
	"A generated stream whose first half suits LRU and whose second half suits SIZE, in a cache of",
	"1 MiB with those two experts. The paper gives only a plot, and not its stream. `cumulative` is",
	"the `weights` master with `--alpha 0`, which never forgets.",
	"",
	claims(
		["The best policy changes with the workload",
		 "`lru` hits \(halves("lru")); `size` \(halves("size"))",
		 (first_half("lru") > first_half("size") and second_half("size") > second_half("lru")
		  | verdict)],
		["A master that goes by all of the past stays with the old policy", halves("cumulative"),
		 (second_half("cumulative") < second_half("size") - 2 | verdict)],
		(("weights", "window", "vote") as $who
		 | ["One that goes by recent success follows (within 2 points in each half): `\($who)`",
		    halves($who), (follows($who) | verdict)])),
	"Hit ratio in percent, in each tenth of the stream:",
	"",
	table(["Policy", range(1; 11)];
		("lru", "size", "cumulative", "weights", "window", "vote") as $who
		| ["`\($who)`", (.[$who][] | decimals(1))]);

def acme:
	"## ACME: Adaptive Caching Using Multiple Experts",
	"",
	"Ari, Amer, Gramacy, Miller, Brandt and Long.",
	"",
	two_levels, phase_change;

def taylor:
	results("taylor") | map({(.name): .result}) | add
	| def lead($other; $measure): map(100 * (.experts.tsp[$measure] - .experts[$other][$measure])) | mean;
	  def lead_claim($claim; $log; $other; $measure; $claimed):
		.[$log] | lead($other; $measure)
		| [$claim, "\(signed(2)) points",
		   (. / $claimed | if . > 0 and . < 0.5 then "In direction only" else . > 0 | verdict end)];
	"## Taylor Series Prediction",
	"",
	"Yang, Zhang and Zhang. The EPA log is the paper's, with \(.epa[0].accesses) requests after our cleaning",
	"and 43202 after theirs. Of the NASA logs we have \(.nasa[0].accesses) requests; the paper used 1140284.",
	"Our `tsp` counts time in accesses and compares a sample of the entries; the paper's ranks them all.",
	"The paper does not say what happens once a predicted time has passed; here dT grows again.",
	"Differences are means over the sizes below. A claim holds if half of its margin is found.",
	"",
	claims(
		lead_claim("TSP's hit ratio beats GDSF's on EPA, by 1.87 points"; "epa"; "gdsf"; "hit_ratio"; 1.87),
		lead_claim("The same on NASA, by 4.49"; "nasa"; "gdsf"; "hit_ratio"; 4.49),
		lead_claim("Its byte hit ratio trails GDSF's on EPA, by 0.37"; "epa"; "gdsf"; "byte_hit_ratio"; -0.37),
		lead_claim("Its byte hit ratio beats GDSF's on NASA, by 3.81"; "nasa"; "gdsf"; "byte_hit_ratio"; 3.81),
		lead_claim("Second order clearly beats first order on EPA (taken as by 2 points)"; "epa"; "tsp1"; "hit_ratio"; 2),
		lead_claim("The same on NASA"; "nasa"; "tsp1"; "hit_ratio"; 2)),
	"Hit ratio / byte hit ratio in percent, by the cache's share of the distinct bytes:",
	"",
	table(["Log, cache", (.epa[0].experts | keys_unsorted[] | "`\(.)`")];
		("epa", "nasa") as $log | .[$log][]
		| ["\($log), \(100 * .cache_bytes / .distinct_bytes | decimals(1))%",
		   (.experts[] | "\(100 * .hit_ratio | decimals(1)) / \(100 * .byte_hit_ratio | decimals(1))")]);

[introduction, refetching, refetching_in_time, acme, taylor] | join("\n") | rtrimstr("\n")
