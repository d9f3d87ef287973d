"""`lagrange-milp` to a proven 0.1% on UnitCommitment.jl's cases, with exact flows.

    python benchmarks/secure.py peer [CASE ...]       beside the peer, on one thread
    python benchmarks/secure.py network [CASE ...]    with and without the flow limits
    python benchmarks/secure.py threads [CASE ...]    on one thread and on two

Our times include reading the file, and validating the schedule and making its tables. The peer's
leave out reading. It gets a little over the target ratio times our time, and if it is not there by
then, the ratio is shown as a lower limit.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import NamedTuple

from common import (
    header,
    peak_megabytes,
    refereed_grid_cost,
    row,
    run_grid_peer,
    source_of,
)

from runner import solve
from scenarios import load_case
from scenarios.adjust import without_flow_limits

GAP = 1e-3
PEER_MARGIN = 1.1
RATIO_ON_GRIDS = 20
RATIO_ON_ONE_BUS = 5
RACES = [
    "or-lib/20_0_1_w",
    "or-lib/50_0_2_w",
    "or-lib/100_0_1_w",
    "or-lib/200_0_3_w",
    "tejada19/UC_168h_72g",
    "tejada19/UC_24h_959g",
    "matpower/case1354pegase/2017-02-01",
    "matpower/case3375wp/2017-02-01",
]
LARGEST = ["matpower/case6468rte/2017-02-01", "matpower/case13659pegase/2017-02-01"]
THREADED = ["pglib/ferc/2015-01-01_hw", "tejada19/UC_24h_959g", LARGEST[1]]


class Run(NamedTuple):
    seconds: float
    solving_seconds: float
    cost: float
    gap: float
    megabytes: float


def _run(name: str, threads: int, has_limits: bool, refereed: bool) -> Run:
    solve(source_of(RACES[0]), params={"gap": GAP})  # It loads the compiled code.
    source = source_of(name)
    start = time.perf_counter()
    case = load_case(source) if has_limits else without_flow_limits(load_case(source))
    result = solve(case, params={"gap": GAP}, threads=threads)
    seconds = time.perf_counter() - start
    if result.status != "ok":
        sys.exit(f"{name}: {result.traceback or result.message}")
    cost = refereed_grid_cost(source, case, result) if refereed else result.cost
    return Run(seconds, result.seconds, cost, 1 - result.lower_bound / cost, peak_megabytes())


def run(name: str, threads: int = 1, has_limits: bool = True, refereed: bool = False) -> Run:
    """In a new process, so that no factors are left from an earlier run, and memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_run, name, threads, has_limits, refereed).result()


def against_the_peer(names: list[str]) -> None:
    header("Case", "Ours (s)", "Proven", "Peer (s)", "Peer's gap then", "Ratio")
    for name in names or RACES:
        ours = run(name, refereed=True)
        ratio = RATIO_ON_GRIDS if name.startswith("matpower") else RATIO_ON_ONE_BUS
        peer = run_grid_peer(source_of(name), GAP, PEER_MARGIN * ratio * ours.seconds)
        over = "over " if peer.gap > GAP else ""
        row(
            name,
            f"{ours.seconds:.1f}",
            f"{ours.gap:.3%}",
            f"{over}{peer.seconds:.0f}",
            f"{peer.gap:.3%}" if peer.incumbents else "no secure schedule",
            f"{over}{peer.seconds / ours.seconds:.1f}",
        )


def against_one_bus(names: list[str]) -> None:
    header("Case", "Seconds", "Proven", "MB", "Without flow limits (s)", "Ratio")
    for name in names or LARGEST:
        secure = run(name)
        free = run(name, has_limits=False)
        figures = f"{secure.seconds:.1f}", f"{secure.gap:.3%}", f"{secure.megabytes:.0f}"
        row(name, *figures, f"{free.seconds:.1f}", f"{secure.seconds / free.seconds:.1f}")


def on_two_threads(names: list[str]) -> None:
    header("Case", "Solving on one (s)", "On two (s)", "Ratio", "Same result")
    for name in names or THREADED:
        one, two = (run(name, threads) for threads in (1, 2))
        times = f"{one.solving_seconds:.1f}", f"{two.solving_seconds:.1f}"
        is_same = (one.cost, one.gap) == (two.cost, two.gap)
        ratio = one.solving_seconds / two.solving_seconds
        row(name, *times, f"{ratio:.2f}", "yes" if is_same else "NO")


TABLES = {"peer": against_the_peer, "network": against_one_bus, "threads": on_two_threads}

if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in TABLES:
        sys.exit(__doc__)
    TABLES[sys.argv[1]](sys.argv[2:])
