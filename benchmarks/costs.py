"""Each method's cost beside the best known, checked and priced by the referee.

python benchmarks/costs.py exact | heuristics | pglib
"""

import statistics
import sys

from common import header, known_costs, refereed_cost, row, short_name, source_of

from algorithms.registry import BUILTIN_ALGORITHMS
from runner import solve
from scenarios import InputError

CLASSIC = [f"kazarlis-{size}" for size in (10, 20, 40, 60, 80, 100)]
WEEKS = [f"{name}-week" for name in CLASSIC]
MIXED = ["mixed-30", "mixed-100"]
PGLIB_SECONDS = 10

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
        result = solve(source_of(name), params={"gap": gap}, time_limit=limit)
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


def pglib() -> None:
    names = [name for name in known_costs() if name.startswith("pglib")]
    header("algorithm", *map(short_name, names))
    for algorithm in BUILTIN_ALGORITHMS:
        if "milp" not in algorithm:
            row(algorithm, *(pglib_cell(name, algorithm) for name in names))


if __name__ == "__main__":
    tables = {"exact": exact, "heuristics": heuristics, "pglib": pglib}
    if len(sys.argv) != 2 or sys.argv[1] not in tables:
        sys.exit(__doc__)
    tables[sys.argv[1]]()
