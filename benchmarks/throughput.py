"""The runner on short trials beside Ray Tune, its scaling, and the driver's cost for a trial.

Ours are whole commands: start-up, validation, Parquet, MLflow and the report. Tune's are `fit()`
alone on a running Ray, with reused actors and empty trials. Each has two CPUs. They take turns
three times, and the medians count.

    python benchmarks/throughput.py          # everything
    python benchmarks/throughput.py tune     # only the 100,000 trials beside Tune
"""

import io
import json
import logging
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from contextlib import redirect_stdout
from pathlib import Path
from statistics import median
from typing import NamedTuple

from common import header, row, warm_seconds

from runner.actors.cluster import ray_session

REPEATS = 3
WORKERS = 2
METHOD = """
import time
import numpy as np
from algorithms import Solution

def solve(case, params, context):
    end = time.thread_time() + getattr(params, "seconds", 0)
    while time.thread_time() < end:
        pass
    power = case.fleet.pmax[:, None] * case.demand / case.fleet.pmax.sum()
    return Solution(np.ones(case.shape), power)
"""
# Prints what the driver itself used, without its workers.
DRIVER = """
import atexit, json, resource
from runner.cli import main
atexit.register(lambda: print(json.dumps(resource.getrusage(resource.RUSAGE_SELF)[:3])))
main()
"""


class Contest(NamedTuple):
    """How many trials each side runs, and whether each trial gets a run in MLflow."""

    name: str
    trials: int
    tune_trials: int
    child_runs: bool


PLAIN = Contest("100,000, child runs off", 100_000, 300, child_runs=False)
LOGGED = Contest("2,000, one MLflow run each", 2_000, 150, child_runs=True)


class Measured(NamedTuple):
    """One whole command. The CPU time and the memory are the driver's alone."""

    trials: int
    seconds: float
    cpu_seconds: float
    megabytes: float
    files: int

    @property
    def rate(self) -> float:
        return self.trials / self.seconds


def run(folder: Path, trials: int, child_runs: bool) -> Measured:
    name = f"{trials}-{child_runs}"
    study = {
        "cases": ["three-unit"],
        "algorithms": ["method.py"],
        "trials": trials,
        "child_runs": child_runs,
    }
    (folder / f"{name}.yaml").write_text(json.dumps(study))
    options = ["--out", name, "--workers", str(WORKERS)]
    command = [sys.executable, "-c", DRIVER, "run", f"{name}.yaml", *options]
    start = time.perf_counter()
    output = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout
    seconds = time.perf_counter() - start
    user, system, kilobytes = json.loads(output.splitlines()[-1])
    files = sum(path.is_file() for path in (folder / name).rglob("*"))
    return Measured(trials, seconds, user + system, kilobytes / 1024, files)


def tune_rate(folder: Path, trials: int, with_mlflow: bool) -> float:
    """Ray Tune's trials a second."""
    from ray import tune
    from ray.air.integrations.mlflow import MLflowLoggerCallback

    def fit(count: int) -> float:
        callbacks = []
        if with_mlflow:
            uri = f"sqlite:///{folder}/tune.db"
            callbacks.append(MLflowLoggerCallback(uri, experiment_name="tune"))
        storage = str(folder / "tune")
        tuner = tune.Tuner(
            lambda config: {"cost": 1.0},
            tune_config=tune.TuneConfig(num_samples=count, reuse_actors=True),
            run_config=tune.RunConfig(storage_path=storage, verbose=0, callbacks=callbacks),
        )
        start = time.perf_counter()
        if tuner.fit().num_errors:
            sys.exit("Some of Ray Tune's trials failed.")
        return count / (time.perf_counter() - start)

    fit(2)  # Creates MLflow's database off the clock.
    return fit(trials)


def compare_with_tune(rounds: list[Path], contest: Contest) -> list[Measured]:
    """Print the contest's row, and give our run in each round's folder."""
    runs = []
    tune_rates = []
    for folder in rounds:
        # Tune prints banners, which would cut the table.
        with redirect_stdout(io.StringIO()), ray_session(None, WORKERS):
            tune_rates.append(tune_rate(folder, contest.tune_trials, contest.child_runs))
        runs.append(run(folder, contest.trials, contest.child_runs))
    ours = median(measured.rate for measured in runs)
    theirs = median(tune_rates)
    ratios = [measured.rate / rate for measured, rate in zip(runs, tune_rates, strict=True)]
    each = ", ".join(f"{ratio:.1f}" for ratio in ratios)
    row(contest.name, f"{ours:,.0f}", f"{theirs:.1f}", f"{median(ratios):.1f}", each)
    return runs


def medians_of(runs: Iterable[Measured]) -> Measured:
    return Measured(*map(median, zip(*runs, strict=True)))


def compare_sizes(rounds: list[Path], large_runs: list[Measured]) -> None:
    large = medians_of(large_runs)
    small = medians_of(run(folder, 10_000, child_runs=False) for folder in rounds)
    resumed = medians_of(run(folder, large.trials, child_runs=False) for folder in rounds)
    header("study", "seconds", "driver (MB)", "files")
    studies = {"10,000 trials": small, "100,000 trials": large, "the same, resumed": resumed}
    for name, measured in studies.items():
        row(name, f"{measured.seconds:.1f}", f"{measured.megabytes:.0f}", measured.files)
    each = (large.cpu_seconds - small.cpu_seconds) / (large.trials - small.trials)
    print(f"\nThe driver's CPU time for each further trial: {each * 1e6:.0f} µs")


def busy_study(trials: int, seconds: float) -> dict:
    method = {"name": "method.py", "params": {"seconds": seconds}}
    return {"cases": ["three-unit"], "algorithms": [method], "trials": trials}


def compare_workers() -> None:
    study = busy_study(trials=10, seconds=1)
    (one,) = warm_seconds(study, workers=1, repeats=1)
    (two,) = warm_seconds(study, workers=2, repeats=1)
    print(
        f"Ten one-second trials: {one:.2f} s on one worker and {two:.2f} s on two, "
        f"a ratio of {one / two:.2f}"
    )


def cost_alone() -> float:
    """The driver's CPU seconds for a trial too long to be batched, from two sizes of study."""

    def cpu_seconds(trials: int) -> float:
        start = time.process_time()
        warm_seconds(busy_study(trials, seconds=0.15), workers=2, repeats=1)
        return time.process_time() - start

    few = 8
    many = 48
    for_few = cpu_seconds(few)
    for_many = cpu_seconds(many)
    rounds = 2  # One warms the pool.
    return (for_many - for_few) / (rounds * (many - few))


def main(folder: Path, only_tune: bool) -> None:
    os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
    os.chdir(folder)
    logging.getLogger("uclab").setLevel(logging.ERROR)
    (folder / "method.py").write_text(METHOD)
    rounds = [folder / f"round-{number}" for number in range(REPEATS)]
    for workspace in rounds:
        workspace.mkdir()
        (workspace / "method.py").write_text(METHOD)
    header("short trials", "ours (trials/s)", "Tune (trials/s)", "ratio", "each round's ratio")
    large = compare_with_tune(rounds, PLAIN)
    if only_tune:
        return
    compare_with_tune(rounds, LOGGED)
    compare_sizes(rounds, large)
    compare_workers()
    print(f"The driver's CPU time for a trial sent alone: {cost_alone() * 1e3:.1f} ms")


if __name__ == "__main__":
    if sys.argv[1:] not in ([], ["tune"]):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), only_tune=bool(sys.argv[1:]))
