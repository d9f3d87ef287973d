"""Each method's cost beside the best known, checked and priced by the referee.

python benchmarks/costs.py exact | heuristics | pglib
"""

import statistics
import sys

from common import header, known_costs, refereed_cost, row, source_of

from algorithms.registry import BUILTIN_ALGORITHMS
from runner import solve
from scenarios import InputError

CLASSIC = [f"kazarlis-{size}" for size in (10, 20, 40, 60, 80, 100)]
PGLIB_SECONDS = 10


def excess(name: str, algorithm: str, **options: object) -> float:
    return (
        refereed_cost(source_of(name), solve(source_of(name), algorithm, **options))
        / known_costs()[name]
        - 1
    )


def exact() -> None:
    header("case", "asked", "cost", "above best known", "proven gap", "seconds")
    for name, best in known_costs().items():
        if name.startswith("pglib"):
            continue
        gap, limit = (
            (1e-7, None) if name in CLASSIC else (1e-4, 10 if name.startswith("mixed") else 60)
        )
        result = solve(source_of(name), params={"gap": gap}, time_limit=limit)
        cost, asked = (
            refereed_cost(source_of(name), result),
            f"{gap:.0e}" + f", {limit} s" * bool(limit),
        )
        row(
            name,
            asked,
            f"{cost:,.2f}",
            f"{cost / best - 1:.4%}",
            f"{result.gap:.5%}",
            f"{result.seconds:.1f}",
        )


def heuristics() -> None:
    header("algorithm", "case", "seeds", "best", "mean", "worst")
    for algorithm, names, seeds in (
        *(
            (name, [*CLASSIC, "mixed-30", "mixed-100", "ramped-10"], 1)
            for name in ("emo-alhn", "mpl", "ilr")
        ),
        ("mpl-css", CLASSIC, 20),
        ("mpl-css", ["mixed-30", "mixed-100", *(f"{name}-week" for name in CLASSIC)], 1),
        ("dp", ["three-unit", "kazarlis-10"], 1),
        ("ga", ["three-unit-valve", "valve-13", "valve-40"], 20),
        ("hopfield", ["three-unit", "ramped-10"], 20),
        ("bpso", ["kazarlis-10"], 20),
        *((name, ["three-unit", "three-unit-valve"], 5) for name in ("pso-ann", "bp-ann")),
    ):
        for name in names:
            found = [excess(name, algorithm, seed=seed) for seed in range(seeds)]
            row(
                algorithm,
                name,
                seeds,
                *(f"{figure(found):.3%}" for figure in (min, statistics.mean, max)),
            )


def pglib() -> None:
    names = [name for name in known_costs() if name.startswith("pglib")]
    header("algorithm", *(name.removeprefix("pglib/").removesuffix(".json") for name in names))
    for algorithm in (name for name in BUILTIN_ALGORITHMS if "milp" not in name):
        cells = []
        for name in names:
            try:
                cells.append(f"{excess(name, algorithm, time_limit=PGLIB_SECONDS):.1%}")
            except InputError as refusal:
                cells.append("refuses " + str(refusal).split("which has ")[1].split(".")[0])
        row(algorithm, *cells)


if __name__ == "__main__":
    tables = {"exact": exact, "heuristics": heuristics, "pglib": pglib}
    if sys.argv[1:] not in ([name] for name in tables):
        sys.exit(__doc__)
    tables[sys.argv[1]]()
