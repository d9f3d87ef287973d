"""`lagrange-milp` beside the peer, on one thread, reading and model building included.

    python benchmarks/exact.py [CASE ...]

Where the target is a ratio, the peer gets a little over that many times our time; if it is not there by then, the
ratio is shown as a lower limit. All cases take about a quarter of an hour.
"""

import resource
import sys
import time

from common import header, known_costs, refereed_cost, row, run_peer, source_of

from runner import solve

RACES = {  # The gap to prove, and the ratio to show.
    "kazarlis-100": (1e-4, 50),
    "pglib/ca_2014-09-01_reserves_3.json": (1e-3, 10),
    "pglib/ca_Scenario400_reserves_1.json": (1e-3, 10),
    "pglib/ferc_2015-01-01_hw.json": (1e-3, 10),
    "pglib/ferc_2015-04-01_lw.json": (1e-3, 10),
    "pglib/rts_gmlc_2020-07-06.json": (1e-3, 10),
    "pglib/rts_gmlc_2020-01-27.json": (1e-3, 3),
}

for small in ("ramped-10", "mixed-30", "pglib/rts_gmlc_2020-07-06.json"):  # Load the compiled code.
    solve(source_of(small), time_limit=2)

header(
    "case", "gap", "ours (s)", "proven", "above best known", "peer (s)", "peer's gap then", "ratio"
)
for name in sys.argv[1:] or RACES:
    gap, ratio = RACES.get(name, (1e-3, 10))
    start = time.perf_counter()
    result = solve(source_of(name), params={"gap": gap})
    ours = time.perf_counter() - start
    excess = refereed_cost(source_of(name), result) / known_costs().get(name, float("nan")) - 1
    peer = run_peer(source_of(name), gap, 1.1 * ratio * ours)
    found = bool(peer["incumbents"])
    their_gap = 1 - peer["bound"] / peer["cost"] if found else float("inf")
    over = "over " * (their_gap > gap)
    state = "no schedule" if not found else f"{their_gap:.3%}" if their_gap < 0.5 else "over 50%"
    cells = (
        f"{gap:.2%}",
        f"{ours:.1f}",
        f"{result.gap:.3%}",
        f"{excess:.3%}",
        f"{over}{peer['seconds']:.0f}",
        state,
    )
    row(
        name.removeprefix("pglib/").removesuffix(".json"),
        *cells,
        f"{over}{peer['seconds'] / ours:.1f}",
    )
print(f"\nOur peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
