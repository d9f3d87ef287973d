"""How closely the methods keep a time limit on large cases: it should hold to 10% and 0.5 s.

python benchmarks/time_limits.py [ALGORITHM ...]
"""

import sys
from dataclasses import replace

from common import header, row, source_of

from algorithms.kernels.highs.run import wait_for_abandoned_runs
from runner import solve
from scenarios import Case, InputError, load_case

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


def seconds_taken(case: Case, algorithm: str, limit: float) -> str:
    params = {"gap": 0} if "milp" in algorithm else {}
    try:
        result = solve(case, algorithm, params=params, time_limit=limit, threads=1)
    except InputError:
        return "refused"
    wait_for_abandoned_runs()
    if result.status == "ok":
        return f"{result.seconds:.2f}"
    return f"{result.seconds:.2f} ({result.status})"


def main(algorithms: list[str]) -> None:
    cases = [
        with_ramps("kazarlis-100-week"),
        with_ramps("kazarlis-1000-168h"),
        load_case("kazarlis-1000-168h"),
        load_case(source_of("pglib/ferc/2015-01-01_hw")),
    ]
    header("algorithm", "case", *(f"seconds at a limit of {limit}" for limit in LIMITS))
    for algorithm in algorithms:
        seconds_taken(with_ramps("kazarlis-20"), algorithm, limit=1)  # Load the compiled code.
        for case in cases:
            row(algorithm, case.name, *(seconds_taken(case, algorithm, limit) for limit in LIMITS))


if __name__ == "__main__":
    main(sys.argv[1:] or ["lagrange-milp", "milp"])
