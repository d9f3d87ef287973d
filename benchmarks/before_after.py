"""Every method's cost and time in this checkout, beside another checkout of uclab.

    git worktree add ../before 2f99008
    python benchmarks/before_after.py ../before [ALGORITHM ...]

Both run under this Python, each in a process of its own, and take turns. A time is the least of
several runs. With compiled code at hand it takes about five minutes.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from common import ROOT, header, row, short_name, source_of

MOST_RUNS = 15
SECONDS_FOR_RUNS = 8
"""A trial is repeated until it has taken this long in all."""

# It uses only what the first release exports.
SOLVER = """
import json, sys
from runner import solve
for line in sys.stdin:
    case, algorithm, params = json.loads(line)
    result = solve(case, algorithm, params=params)
    print(json.dumps([result.seconds, result.cost]), flush=True)
"""


class Trial(NamedTuple):
    """What both checkouts solve."""

    algorithm: str
    case: str
    gap: float | None = None


class Run(NamedTuple):
    """One solve. Runs compare by their time."""

    seconds: float
    cost: float


TRIALS = [
    Trial("emo-alhn", "kazarlis-1000"),
    Trial("mpl", "kazarlis-100"),
    Trial("mpl-css", "kazarlis-100"),
    Trial("ilr", "kazarlis-100"),
    Trial("dp", "kazarlis-10"),
    Trial("bpso", "kazarlis-10"),
    Trial("ga", "valve-13"),
    Trial("hopfield", "ramped-10"),
    Trial("pso-ann", "three-unit"),
    Trial("bp-ann", "three-unit"),
    Trial("milp", "kazarlis-10", 1e-4),
    Trial("lagrange-milp", "kazarlis-100", 1e-4),
    Trial("lagrange-milp", "mixed-100", 1e-3),
    Trial("lagrange-milp", "ramped-10", 1e-4),
    Trial("lagrange-milp", "pglib/ca/2014-09-01_reserves_3", 1e-3),
    Trial("lagrange-milp", "pglib/ferc/2015-01-01_hw", 1e-3),
    Trial("lagrange-milp", "pglib/ferc/2015-04-01_lw", 1e-3),
    Trial("lagrange-milp", "pglib/rts_gmlc/2020-07-06", 1e-3),
]


def start_solver(checkout: Path) -> subprocess.Popen:
    return subprocess.Popen(
        [sys.executable, "-c", SOLVER],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def run_once(solver: subprocess.Popen, trial: Trial) -> Run:
    params = {} if trial.gap is None else {"gap": trial.gap}
    request = json.dumps([source_of(trial.case), trial.algorithm, params])
    print(request, file=solver.stdin, flush=True)
    return Run(*json.loads(solver.stdout.readline()))


def quickest_runs(before: subprocess.Popen, now: subprocess.Popen, trial: Trial) -> tuple[Run, Run]:
    """They take turns, so that a slow spell of the machine meets both."""
    old_runs: list[Run] = []
    new_runs: list[Run] = []
    while len(new_runs) < MOST_RUNS and sum(run.seconds for run in new_runs) < SECONDS_FOR_RUNS:
        old_runs.append(run_once(before, trial))
        new_runs.append(run_once(now, trial))
    return min(old_runs), min(new_runs)


def main(other: Path, algorithms: list[str]) -> None:
    header("algorithm", "case", "cost", "change", "before (s)", "now (s)", "ratio")
    with start_solver(other) as before, start_solver(ROOT) as now:
        for trial in TRIALS:
            if algorithms and trial.algorithm not in algorithms:
                continue
            old, new = quickest_runs(before, now, trial)
            row(
                f"`{trial.algorithm}`",
                short_name(trial.case),
                f"{new.cost:,.2f}",
                "none" if new.cost == old.cost else f"{new.cost / old.cost - 1:+.4%}",
                f"{old.seconds:.3g}",
                f"{new.seconds:.3g}",
                f"{new.seconds / old.seconds:.2f}",
            )


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), sys.argv[2:])
