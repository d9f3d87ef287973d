"""How many candidates a second `context.evaluate` prices, beside the first release's way.

    git worktree add ../released 2f99008
    python benchmarks/evaluations.py [../released]

That way is `validate(case, complete(case, on))`, and runs in the other checkout; without one, in
this. The two take turns on the same candidates, and their costs must agree. Then a binary PSO in
NumPy, as a user would write it, runs beside the built-in `bpso` on the same budget.
"""

import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from common import ROOT, header, row

import uclab

ROUNDS = 5
BATCHES = {"kazarlis-10": 200, "kazarlis-100": 50, "ramped-10": 20}
"""The candidates in a round."""
CHANCE_ON = 0.7
PARTICLES = 20
BUDGET = 6_000

# It uses only what the first release exports.
PRICER = """
import json, sys, time
import numpy as np
from algorithms import complete
from scenarios import Schedule, load_case, validate
for line in sys.stdin:
    source, candidates = json.loads(line)
    case, candidates, costs = load_case(source), np.array(candidates, dtype=bool), []
    start = time.perf_counter()
    for on in candidates:
        solution = complete(case, on)
        verdict = validate(case, Schedule(solution.on, solution.power))
        costs.append(verdict.cost if verdict.feasible else float("inf"))
    print(json.dumps([time.perf_counter() - start, costs]), flush=True)
"""


def price_the_old_way(pricer: subprocess.Popen, name: str, candidates: np.ndarray) -> list:
    folder = ROOT / "tests/cases" / name
    source = str(folder) if folder.exists() else name
    print(json.dumps([source, candidates.tolist()]), file=pricer.stdin, flush=True)
    return json.loads(pricer.stdout.readline())


def race(pricer: subprocess.Popen, name: str) -> None:
    case = uclab.load_case(name)
    context = uclab.Context(case=case)
    old_times = []
    new_times = []
    differences = []
    for _ in range(1 + ROUNDS):  # The first loads the compiled code.
        candidates = context.rng.random((BATCHES[name], *case.shape)) < CHANCE_ON
        seconds, old_costs = price_the_old_way(pricer, name, candidates)
        old_times.append(seconds)
        start = time.perf_counter()
        costs = context.evaluate(candidates).cost
        new_times.append(time.perf_counter() - start)
        feasible = np.isfinite(old_costs)
        if not np.array_equal(feasible, np.isfinite(costs)):
            sys.exit(f"On {name} the two ways disagree about which candidates are feasible.")
        differences += list(costs[feasible] / np.array(old_costs)[feasible] - 1)
    old_rate = BATCHES[name] / statistics.median(old_times[1:])
    new_rate = BATCHES[name] / statistics.median(new_times[1:])
    rates = f"{old_rate:,.0f}", f"{new_rate:,.0f}", f"{new_rate / old_rate:.0f}"
    row(name, *rates, f"{np.abs(differences).max():.0e}")


def numpy_bpso(case: uclab.Case, params: uclab.Params, context: uclab.Context) -> None:
    """The rule of `bpso`, with its default parameters."""
    rng = context.rng
    shape = (PARTICLES, *case.shape)
    best_costs, swarm, _ = context.evaluate(rng.random(shape) < 0.5, shed=True)
    own_best = swarm.copy()
    velocity = np.zeros(shape)
    while not context.expired():
        position = swarm.astype(np.int8)
        own_pull = rng.random(shape) * (own_best - position)
        leader_pull = rng.random(shape) * (own_best[best_costs.argmin()] - position)
        velocity = np.clip(velocity + 2 * (own_pull + leader_pull), -4, 4)
        drawn = rng.random(shape) < 1 / (1 + np.exp(-velocity))
        costs, swarm, _ = context.evaluate(drawn, shed=True)
        better = costs < best_costs
        own_best[better] = swarm[better]
        best_costs[better] = costs[better]


def race_the_plug_in(name: str) -> None:
    built_in = []
    plug_in = []
    for seed in range(ROUNDS):
        for results, algorithm in ((built_in, "bpso"), (plug_in, numpy_bpso)):
            results.append(uclab.solve(name, algorithm, seed=seed, evaluations=BUDGET))
            assert results[-1].evaluations == BUDGET, results[-1].message
    ours, theirs = (statistics.median(one.seconds for one in each) for each in (built_in, plug_in))
    row(name, f"{ours:.3f}", f"{theirs:.3f}", f"{theirs / ours:.2f}")


def main(checkout: Path) -> None:
    header("case", "complete and validate (1/s)", "evaluate (1/s)", "ratio", "costs differ by")
    with subprocess.Popen(
        [sys.executable, "-c", PRICER],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as pricer:
        for name in BATCHES:
            race(pricer, name)
    header("case", "built-in bpso (s)", "in NumPy (s)", "ratio")
    for name in ("kazarlis-10", "kazarlis-100"):
        race_the_plug_in(name)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else ROOT)
