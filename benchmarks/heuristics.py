"""The heuristics' scaling and memory, and their speed beside the peer's first schedule as cheap.

python benchmarks/heuristics.py [sizes | week | peer]
"""

import statistics
import sys

from common import header, median_run, peak_megabytes, row, run_peer

from runner import solve
from scenarios import load_case

PEER_GAP = 1e-4
PEER_SECONDS = 45
WEEK_SEEDS = (1, 2, 3)


def compare_sizes() -> None:
    header("algorithm", "small case", "large case", "small (s)", "large (s)", "ratio")
    for algorithm, small, large, repeats in (
        ("emo-alhn", "kazarlis-100", "kazarlis-1000", 21),
        ("emo-alhn", "kazarlis-100-168h", "kazarlis-1000-168h", 9),
        ("ilr", "kazarlis-100", "kazarlis-1000", 5),
    ):
        _, short = median_run(load_case(small), algorithm, repeats)
        _, long = median_run(load_case(large), algorithm, repeats)
        row(algorithm, small, large, f"{short:.4f}", f"{long:.4f}", f"{long / short:.1f}")
    print(f"\nPeak memory of this process: {peak_megabytes():.0f} MB")


def compare_a_week_with_a_day() -> None:
    """Medians of `mpl-css`. The runs take turns, so that a busy spell slows both alike."""
    solve("kazarlis-10", "mpl-css")  # It loads the compiled code.
    header("mpl-css", "a day (s)", "a week (s)", "ratio", "ratio of evaluations")
    for name in ("kazarlis-60", "kazarlis-100"):
        days = []
        weeks = []
        for seed in WEEK_SEEDS:
            days.append(solve(name, "mpl-css", seed=seed))
            weeks.append(solve(f"{name}-week", "mpl-css", seed=seed))
        day, week = (statistics.median(one.seconds for one in runs) for runs in (days, weeks))
        few, many = (statistics.median(one.evaluations for one in runs) for runs in (days, weeks))
        row(name, f"{day:.2f}", f"{week:.2f}", f"{week / day:.1f}", f"{many / few:.1f}")


def compare_with_the_peer() -> None:
    peer = run_peer("kazarlis-100", PEER_GAP, PEER_SECONDS)
    header("kazarlis-100", "worst cost", "ours (s)", "peer, as cheap (s)", "ratio")
    for algorithm in ("emo-alhn", "mpl", "mpl-css"):
        results, ours = median_run(load_case("kazarlis-100"), algorithm, repeats=9)
        cost = max(result.cost for result in results)
        theirs = peer.first_as_cheap(cost)
        over = ""
        if theirs is None:
            theirs = peer.seconds
            over = "over "
        ratio = f"{over}{theirs / ours:,.0f}"
        row(algorithm, f"{cost:,.0f}", f"{ours:.4f}", f"{over}{theirs:.1f}", ratio)


if __name__ == "__main__":
    tables = {
        "sizes": compare_sizes,
        "week": compare_a_week_with_a_day,
        "peer": compare_with_the_peer,
    }
    chosen = sys.argv[1:] or list(tables)
    if not set(chosen) <= set(tables):
        sys.exit(__doc__)
    for table in chosen:
        tables[table]()
