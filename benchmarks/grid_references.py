"""Solves UnitCommitment.jl's benchmark cases, and holds each answer against the best known.

    python benchmarks/grid_references.py [PATTERN] [SECONDS] [ALGORITHM]

The referee prices every schedule. PATTERN is for "NAME FLOWS", as in "*case1354* exact".
"""

import csv
import sys
from fnmatch import fnmatchcase

from common import CASES, header, refereed_grid_cost, row, source_of

from runner import solve
from scenarios import load_case
from scenarios.library import is_public_name

GAP = 1e-3


def main(pattern: str = "*", seconds: str = "600", algorithm: str = "lagrange-milp") -> None:
    header("Case", "Flows", "Seconds", "Proven", "Cost over best known", "Bound over it", "Referee")
    with (CASES / "grid-reference.csv").open() as file:
        references = list(csv.DictReader(file))
    for reference in references:
        name = reference["case"]
        flows = reference["flows"]
        if not is_public_name(name) or not fnmatchcase(f"{name} {flows}", pattern):
            continue
        source = source_of(name)
        case = load_case(source, flow_cutoffs=flows == "cutoffs")
        result = solve(case, algorithm, params={"gap": GAP}, time_limit=float(seconds), threads=1)
        if result.status != "ok":
            row(name, flows, f"{result.seconds:.1f}", result.status, "", "", "")
            continue
        best_known = float(reference["best_known"] or "nan")
        difference = refereed_grid_cost(source, case, result, flows == "cutoffs") - result.cost
        row(
            name,
            flows,
            f"{result.seconds:.1f}",
            "none" if result.gap is None else f"{result.gap:.3%}",
            f"{result.cost / best_known - 1:+.3%}",
            "" if result.gap is None else f"{result.lower_bound / best_known - 1:+.3%}",
            f"{difference:+.2f}",
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
