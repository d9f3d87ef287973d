"""Our optimum beside that of PyPSA with HiGHS, on seeded random networks.

    python benchmarks/pypsa_agreement.py [--seeds N] [--first SEED] [--shapes SHAPE ...]

Each seed gives one network of each shape. Our result is also written back, and PyPSA's statistics
must then add up to our cost. The exit code is 1 if anything disagrees.
"""

import argparse
import logging
import sys
from typing import NamedTuple

from common import ROOT, header, row

from runner import solve
from scenarios.files.pypsa_networks import case_of_network, to_pypsa

sys.path.insert(0, str(ROOT))
from tests.scenarios.random_pypsa import SHAPES, pypsa_optimum, random_network

SEEDS = 10
GAP = 1e-7
TOLERANCE = 1e-6


class Comparison(NamedTuple):
    """Differences are shares of the cost."""

    feasible: bool
    optimum: float = 0.0
    statistics: float = 0.0


def compare(seed: int, shape: str) -> Comparison | None:
    """None if PyPSA does not finish."""
    network = random_network(seed, shape)
    result = solve(case_of_network(network), "milp", params={"gap": GAP})
    try:
        theirs = pypsa_optimum(network)
    except TimeoutError:
        return None
    if theirs is None and result.proven_infeasible:
        return Comparison(feasible=False)
    if theirs is None or result.cost is None:
        print(f"{shape}, seed {seed}: PyPSA has {theirs}, and we {result.cost or result.message}")
        return Comparison(theirs is not None, optimum=float("inf"))
    to_pypsa(network, result)
    spent = network.statistics.opex(round=9).sum()
    return Comparison(True, abs(result.cost / theirs - 1), abs(spent / result.cost - 1))


def main(seeds: int, first: int, shapes: list[str]) -> int:
    logging.disable(logging.WARNING)
    counts = ("Networks", "PyPSA finished", "Agree", "Of those, infeasible")
    header("Shape", *counts, "Worst optimum", "Worst statistics")
    misses = []
    for shape in shapes:
        tried = {seed: compare(seed, shape) for seed in range(first, first + seeds)}
        found = {seed: each for seed, each in tried.items() if each is not None}
        wrong = [s for s, each in found.items() if max(each.optimum, each.statistics) > TOLERANCE]
        row(
            shape,
            seeds,
            len(found),
            len(found) - len(wrong),
            sum(not each.feasible for each in found.values()),
            f"{max((each.optimum for each in found.values()), default=0):.0e}",
            f"{max((each.statistics for each in found.values()), default=0):.0e}",
        )
        misses += [f"{shape}, seed {seed}: {found[seed]}" for seed in wrong]
    print(*misses, sep="\n")
    return 1 if misses else 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=SEEDS)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=SHAPES)
    sys.exit(main(**vars(parser.parse_args())))
