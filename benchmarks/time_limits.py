"""How closely the methods keep a time limit on large cases. A limit should hold to 10% and half a second.

python benchmarks/time_limits.py [ALGORITHM ...]
"""

import sys
from dataclasses import replace

from common import header, row, source_of

from algorithms.kernels.highs.run import wait_for_abandoned_runs
from runner import solve
from scenarios import Case, load_case

LIMITS = (0.5, 2, 5)


def with_ramps(name: str) -> Case:
    """No two units are equal, and each needs over three hours from nothing to full load."""
    case = load_case(name)
    units = [
        replace(
            unit,
            ramp_up=0.3 * unit.pmax,
            ramp_down=0.3 * unit.pmax,
            cost_linear=unit.cost_linear + 0.001 * i,
        )
        for i, unit in enumerate(case.units)
    ]
    return replace(case, name=f"{name} with ramps", units=units)


cases = [
    with_ramps("kazarlis-100-week"),
    with_ramps("kazarlis-1000-168h"),
    load_case("kazarlis-1000-168h"),
    load_case(source_of("pglib/ferc_2015-01-01_hw.json")),
]
header("algorithm", "case", *(f"seconds at a limit of {limit}" for limit in LIMITS))
for algorithm in sys.argv[1:] or ["lagrange-milp", "milp"]:
    solve(with_ramps("kazarlis-20"), algorithm, time_limit=1)  # Load the compiled code.
    for case in cases:
        cells = []
        for limit in LIMITS:
            result = solve(
                case, algorithm, params={"gap": 0} if "milp" in algorithm else {}, time_limit=limit
            )
            wait_for_abandoned_runs()
            cells.append(
                f"{result.seconds:.2f}" + ("" if result.status == "ok" else f" ({result.status})")
            )
        row(algorithm, case.name, *cells)
