"""`lagrange-milp` beside the peer, on one thread, reading and model building included.

    python benchmarks/exact.py [CASE ...]

The peer gets a little over the target ratio times our time. If it is not there by then, the ratio
is shown as a lower limit. All cases take about a quarter of an hour.
"""

import math
import sys
import time
from typing import NamedTuple

from common import (
    PeerRun,
    header,
    known_costs,
    peak_megabytes,
    refereed_cost,
    row,
    run_peer,
    short_name,
    source_of,
)

from runner import solve


class Race(NamedTuple):
    """The gap to prove, and the ratio of times to show."""

    gap: float = 1e-3
    ratio: float = 10


RACES = {
    "kazarlis-100": Race(gap=1e-4, ratio=50),
    "pglib/ca/2014-09-01_reserves_3": Race(),
    "pglib/ca/Scenario400_reserves_1": Race(),
    "pglib/ferc/2015-01-01_hw": Race(),
    "pglib/ferc/2015-04-01_lw": Race(),
    "pglib/ferc/2015-03-01_hw": Race(),
    "pglib/rts_gmlc/2020-07-06": Race(),
    "pglib/rts_gmlc/2020-03-05": Race(),
    "pglib/rts_gmlc/2020-10-27": Race(),
    "pglib/rts_gmlc/2020-01-27": Race(),
}
PEER_MARGIN = 1.1


def load_compiled_code(names: list[str]) -> None:
    small = ["ramped-10", "mixed-30"]
    if any(name.startswith("pglib") for name in names):
        small.append("pglib/rts_gmlc/2020-07-06")
    for name in small:
        solve(source_of(name), time_limit=3)


def state_of(peer: PeerRun) -> str:
    if not peer.incumbents:
        return "no schedule"
    return f"{peer.gap:.3%}" if peer.gap < 0.5 else "over 50%"


def run_race(name: str) -> None:
    race = RACES.get(name, Race())
    source = source_of(name)
    start = time.perf_counter()
    result = solve(source, params={"gap": race.gap}, threads=1)
    ours = time.perf_counter() - start
    excess = refereed_cost(source, result) / known_costs().get(name, math.nan) - 1

    peer = run_peer(source, race.gap, PEER_MARGIN * race.ratio * ours)
    over = "over " if peer.gap > race.gap else ""
    row(
        short_name(name),
        f"{race.gap:.2%}",
        f"{ours:.1f}",
        f"{result.gap:.3%}",
        "" if math.isnan(excess) else f"{excess:.3%}",
        f"{over}{peer.seconds:.0f}",
        state_of(peer),
        f"{over}{peer.seconds / ours:.1f}",
    )


def main(names: list[str]) -> None:
    load_compiled_code(names)
    ours = ["ours (s)", "proven", "above best known"]
    header("case", "gap", *ours, "peer (s)", "peer's gap then", "ratio")
    for name in names:
        run_race(name)
    print(f"\nOur peak memory: {peak_megabytes():.0f} MB")


if __name__ == "__main__":
    main(sys.argv[1:] or list(RACES))
