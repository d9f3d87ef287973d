"""The peer with a network: Egret's tight formulation and lazy PTDF loop, on one thread of HiGHS.

    python -m benchmarks.peers.egret_grid_peer CASE.json[.gz] GAP SECONDS [SOLUTION.json]

CASE is in UnitCommitment.jl's format, and SOLUTION has its keys. The last line printed is JSON:
the cost, the bound, `secure` (the lazy loop finished), and the build, solve and CPU seconds.
SECONDS bounds building and solving together. Imports, reading and the hand-over between Pyomo and
HiGHS are off the clock.

The cost and the bound are for Egret's model, so let the grid referee price the solution. Egret is
stricter in two ways: it pays for the overflow of each outage, not only the worst, and it caps
reserve before a stop. It can also miss overflow: in a step where the intact grid overflows, it
does not look at the outages.
"""

import json
import logging
import sys
from pathlib import Path

import pandas  # noqa: F401 - Pyomo would import it on the clock
import pyomo.environ as pyo
from egret.models.unit_commitment import _solve_unit_commitment, create_tight_unit_commitment_model

from benchmarks.peers.egret_grid_case import BID, convert, restrict
from benchmarks.peers.persistent_highs import Highs
from tests.referees import ucjl


def solution(model, case):
    def series(component, name):
        keys = [(name, t) for t in model.TimePeriods]
        return [pyo.value(component[key]) if key in component else 0 for key in keys]

    def table(component, names):
        return {name: series(component, name) for name in names}

    def served(bid):
        return [-power for power in series(model.NondispatchablePowerUsed, BID.format(bid))]

    statuses = table(model.UnitOn, case["thermal"])
    return {
        "Is on": {name: list(map(round, on)) for name, on in statuses.items()},
        "Thermal production (MW)": table(model.PowerGenerated, case["thermal"]),
        "Spinning reserve (MW)": {
            product: table(model.ReserveProvided, case["thermal"]) for product in case["reserves"]
        },
        "Profiled production (MW)": table(model.NondispatchablePowerUsed, case["profiled"]),
        "Price-sensitive loads (MW)": {bid: served(bid) for bid in case["bids"]},
        "Load curtail (MW)": table(model.LoadShedding, case["loads"]),
    }


def main(path: str, gap: str, seconds: str, output: str | None = None) -> None:
    logging.disable(logging.WARNING)
    case = ucjl.read(path)
    data = convert(case)
    solver = Highs(float(gap), float(seconds))
    model = create_tight_unit_commitment_model(data)
    restrict(model, case)
    build_seconds = solver.wall_seconds()
    secure = True
    try:
        _solve_unit_commitment(model, solver, None, None, False, False, None, None, relaxed=False)
    except TimeoutError:
        secure = False
    result = {
        "cost": solver.cost,
        "bound": solver.bound,
        "secure": secure,
        "build_seconds": round(build_seconds, 2),
        "solve_seconds": round(solver.wall_seconds() - build_seconds, 2),
        "cpu_seconds": round(solver.cpu_seconds(), 2),
    }
    if output and solver.cost is not None:
        Path(output).write_text(json.dumps(solution(model, case)))
    print(json.dumps(result))


if __name__ == "__main__":
    if len(sys.argv) not in (4, 5):
        sys.exit(__doc__)
    main(*sys.argv[1:])
