"""The runner on short trials beside Ray Tune with reused actors, its scaling, and the driver's cost for a trial.

Ours are whole commands: start-up, validation, Parquet, MLflow and the report. Tune's are `fit()` alone on a running
Ray, with empty trials.
"""

import json
import logging
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import header, row, warm_seconds

from runner.actors.cluster import ray_session

METHOD = """
import time
import numpy as np
from algorithms import Solution

def solve(case, params, context):
    end = time.thread_time() + getattr(params, "seconds", 0)
    while time.thread_time() < end:
        pass
    return Solution(np.ones(case.shape), case.fleet.pmax[:, None] * case.demand / case.fleet.pmax.sum())
"""
# Prints what the driver itself used, without its workers.
DRIVER = """
import atexit, json, resource
from runner.cli import main
atexit.register(lambda: print(json.dumps(resource.getrusage(resource.RUSAGE_SELF)[:3])))
main()
"""


def run(folder: Path, trials: int, child_runs: bool) -> dict:
    name = f"{trials}-{child_runs}"
    study = {
        "cases": ["three-unit"],
        "algorithms": ["method.py"],
        "trials": trials,
        "child_runs": child_runs,
    }
    (folder / f"{name}.yaml").write_text(json.dumps(study))
    command, start = (
        [sys.executable, "-c", DRIVER, "run", f"{name}.yaml", "--out", name],
        time.perf_counter(),
    )
    output = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout
    user, system, peak = json.loads(output.splitlines()[-1])
    files = sum(path.is_file() for path in (folder / name).rglob("*"))
    return {
        "seconds": time.perf_counter() - start,
        "cpu": user + system,
        "megabytes": peak / 1024,
        "files": files,
    }


def tune_rate(folder: Path, trials: int, with_mlflow: bool) -> float:
    from ray import tune
    from ray.air.integrations.mlflow import MLflowLoggerCallback

    def fit(count: int) -> float:
        callbacks = [
            MLflowLoggerCallback(f"sqlite:///{folder}/tune.db", experiment_name="tune")
        ] * with_mlflow
        tuner = tune.Tuner(
            lambda config: {"cost": 1.0},
            tune_config=tune.TuneConfig(num_samples=count, reuse_actors=True),
            run_config=tune.RunConfig(
                storage_path=str(folder / "tune"), verbose=0, callbacks=callbacks
            ),
        )
        start = time.perf_counter()
        assert not tuner.fit().num_errors
        return count / (time.perf_counter() - start)

    fit(2)  # Creates MLflow's database off the clock.
    return fit(trials)


def main(folder: Path) -> None:
    os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
    os.chdir(folder)
    logging.getLogger("uclab").setLevel(logging.ERROR)
    (folder / "method.py").write_text(METHOD)
    with ray_session(None, 2):
        plain, logged = tune_rate(folder, 300, False), tune_rate(folder, 150, True)
    children, small, large = (
        run(folder, 2_000, True),
        run(folder, 10_000, False),
        run(folder, 100_000, False),
    )
    resumed = run(folder, 100_000, False)

    header("short trials", "ours (trials/s)", "Tune (trials/s)", "ratio")
    for name, ours, theirs in (
        ("2,000, one MLflow run each", 2_000 / children["seconds"], logged),
        ("100,000, child runs off", 100_000 / large["seconds"], plain),
    ):
        row(name, f"{ours:,.0f}", f"{theirs:.1f}", f"{ours / theirs:.1f}")
    header("study", "seconds", "driver (MB)", "files")
    for name, result in (
        ("10,000 trials", small),
        ("100,000 trials", large),
        ("the same, resumed", resumed),
    ):
        row(name, f"{result['seconds']:.1f}", f"{result['megabytes']:.0f}", result["files"])
    print(
        f"\nThe driver's CPU time for each further trial: {(large['cpu'] - small['cpu']) / 90_000 * 1e6:.0f} µs"
    )

    study = {
        "cases": ["three-unit"],
        "algorithms": [{"name": "method.py", "params": {"seconds": 1}}],
        "trials": 10,
    }
    one, two = (warm_seconds(study, workers, repeats=1)[0] for workers in (1, 2))
    print(
        f"Ten one-second trials: {one:.2f} s on one worker and {two:.2f} s on two, a ratio of {one / two:.2f}"
    )
    print(f"The driver's CPU time for a trial sent alone: {cost_alone() * 1e3:.1f} ms")


def cost_alone() -> float:
    """Trials too long to be batched, by the difference between a small study and a larger one."""
    used = []
    for trials in (8, 48):
        start = time.process_time()
        study = {
            "cases": ["three-unit"],
            "algorithms": [{"name": "method.py", "params": {"seconds": 0.15}}],
        }
        warm_seconds(study | {"trials": trials}, workers=2, repeats=1)
        used.append(time.process_time() - start)
    return (used[1] - used[0]) / (2 * 40)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
