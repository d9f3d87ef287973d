"""Each method's cost beside the best known, checked and priced by the referee.

python benchmarks/costs.py exact | heuristics | pglib | repair
"""

import statistics
import sys
from collections.abc import Callable
from dataclasses import replace
from unittest.mock import patch

import numpy as np
from common import header, known_costs, refereed_cost, row, short_name, source_of

from algorithms import Context
from algorithms.kernels.commitment.priced_repair import dispatch_with_priced_repair
from algorithms.kernels.commitment.repair import dispatch_with_repair
from algorithms.kernels.costs import commitment_cost
from algorithms.kernels.dispatch.by_period import Dispatch
from algorithms.kernels.dispatch.exact import exact_dispatch
from algorithms.kernels.problem import problem_of
from algorithms.registry import BUILTIN_ALGORITHMS
from runner import Result, solve
from scenarios import Case, InputError, Restriction, Schedule, load_case, validate

CLASSIC = [f"kazarlis-{size}" for size in (10, 20, 40, 60, 80, 100)]
WEEKS = [f"{name}-week" for name in CLASSIC]
MIXED = ["mixed-30", "mixed-100"]
PGLIB_SECONDS = 10
REPAIRED_IN = {
    "emo-alhn": "algorithms.dieu_ongsakul.emo_alhn",
    "mpl": "algorithms.kernels.commitment.incumbent",
    "ilr": "algorithms.kernels.commitment.incumbent",
}
"""The methods that build one commitment, and the module that hands it to the repair."""
ADDING_GAP = 1e-3
ADDING_SECONDS = 30

HEURISTIC_RUNS = [
    ("emo-alhn", [*CLASSIC, *MIXED, "ramped-10"], 1),
    ("mpl", [*CLASSIC, *MIXED, "ramped-10"], 1),
    ("ilr", [*CLASSIC, *MIXED, "ramped-10"], 1),
    ("mpl-css", CLASSIC, 20),
    ("mpl-css", [*MIXED, *WEEKS], 1),
    ("dp", ["three-unit", "kazarlis-10"], 1),
    ("ga", ["three-unit-valve", "valve-13", "valve-40"], 20),
    ("hopfield", ["three-unit", "ramped-10"], 20),
    ("bpso", ["kazarlis-10"], 20),
    ("pso-ann", ["three-unit", "three-unit-valve"], 5),
    ("bp-ann", ["three-unit", "three-unit-valve"], 5),
]
"""The algorithm, its cases, and the number of seeds."""


def excess(name: str, algorithm: str, **options: object) -> float:
    """The share by which the algorithm's cost is above the best known."""
    source = source_of(name)
    cost = refereed_cost(source, solve(source, algorithm, **options))
    return cost / known_costs()[name] - 1


def gap_and_time_limit(name: str) -> tuple[float, float | None]:
    if name in CLASSIC:
        return 1e-7, None
    if name in MIXED:
        return 1e-4, 10
    return 1e-4, 60


def exact() -> None:
    header("case", "asked", "cost", "above best known", "proven gap", "seconds")
    for name, best in known_costs().items():
        if name.startswith("pglib"):
            continue
        gap, limit = gap_and_time_limit(name)
        result = solve(source_of(name), params={"gap": gap}, time_limit=limit, threads=1)
        cost = refereed_cost(source_of(name), result)
        asked = f"{gap:.0e}" if limit is None else f"{gap:.0e}, {limit} s"
        above = f"{cost / best - 1:.4%}"
        row(name, asked, f"{cost:,.2f}", above, f"{result.gap:.5%}", f"{result.seconds:.1f}")


def heuristics() -> None:
    header("algorithm", "case", "seeds", "best", "mean", "worst")
    for algorithm, names, seeds in HEURISTIC_RUNS:
        for name in names:
            found = [excess(name, algorithm, seed=seed) for seed in range(seeds)]
            figures = [min(found), statistics.mean(found), max(found)]
            row(algorithm, name, seeds, *(f"{figure:.3%}" for figure in figures))


def pglib_cell(name: str, algorithm: str) -> str:
    try:
        return f"{excess(name, algorithm, time_limit=PGLIB_SECONDS):.1%}"
    except InputError as refusal:
        _, _, reason = str(refusal).partition("which has ")
        features, _, _ = reason.partition(".")
        return f"refuses {features}"


def pglib_names() -> list[str]:
    return [name for name in known_costs() if name.startswith("pglib")]


def pglib() -> None:
    names = pglib_names()
    header("algorithm", *map(short_name, names))
    for algorithm in BUILTIN_ALGORITHMS:
        if "milp" not in algorithm:
            row(algorithm, *(pglib_cell(name, algorithm) for name in names))


def before_repair(case: Case, algorithm: str) -> tuple[Result, np.ndarray, np.ndarray]:
    """The method's result, and the commitment and order that the repair made it from."""
    sources = {}

    def watched(problem, on, order, dispatch, context):
        given = on.copy()
        outputs = dispatch_with_priced_repair(problem, on, order, dispatch, context)
        sources[on.tobytes()] = (given, order)
        return outputs

    with patch(f"{REPAIRED_IN[algorithm]}.dispatch_with_priced_repair", watched):
        result = solve(case, algorithm)
    return result, *sources[result.schedule.on.tobytes()]


def cost_after(
    mend: Callable[..., Dispatch], case: Case, on: np.ndarray, order: np.ndarray
) -> float:
    """By the validator, after this repair and an exact dispatch."""
    on = on.copy()
    power = mend(problem_of(case), on, order, exact_dispatch, Context()).power
    verdict = validate(case, Schedule(on, power))
    return verdict.cost if verdict.feasible else np.inf


def best_by_adding(case: Case, on: np.ndarray) -> float:
    """The exact solver's cost if every cell that is on must stay on. It may add for gain too."""
    units, switches = np.nonzero(np.diff(on, prepend=False, append=False))
    spans = [
        Restriction(case.units[i].name, "must_run", int(start) + 1, int(stop))
        for i, start, stop in zip(units[::2], switches[::2], switches[1::2], strict=True)
    ]
    held = replace(case, restrictions=(*case.restrictions, *spans))
    return solve(held, params={"gap": ADDING_GAP}, time_limit=ADDING_SECONDS).cost


def repair() -> None:
    """Splits each excess into the method's commitment, our repair and the method's dispatch."""
    repairs = ("plain repair", "priced repair", "best by adding")
    header("case", "algorithm", "own, ramps aside", *repairs, "result")
    for name in pglib_names():
        case = load_case(source_of(name))
        problem = problem_of(case)
        for algorithm in REPAIRED_IN:
            result, own, order = before_repair(case, algorithm)
            costs = [
                commitment_cost(problem, own),
                cost_after(dispatch_with_repair, case, own, order),
                cost_after(dispatch_with_priced_repair, case, own, order),
                best_by_adding(case, own),
                result.cost,
            ]
            excesses = (f"{cost / known_costs()[name] - 1:.1%}" for cost in costs)
            row(short_name(name), algorithm, *excesses)


if __name__ == "__main__":
    tables = {"exact": exact, "heuristics": heuristics, "pglib": pglib, "repair": repair}
    if len(sys.argv) != 2 or sys.argv[1] not in tables:
        sys.exit(__doc__)
    tables[sys.argv[1]]()
