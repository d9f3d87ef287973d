"""What the benchmarks share: the peer, the referee, and one way to time and print."""

import csv
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from functools import cache
from pathlib import Path

import numpy as np

from runner import Result, solve
from runner.execution.executor import Session
from runner.execution.progress import Progress
from runner.plan.expansion import plan_study
from runner.study.schema import load_study
from scenarios import Case, load_case
from scenarios.files.pglib_writer import write_pglib
from scenarios.files.tables_writer import write_tables

SHARED = Path(os.environ.get("UCLAB_SHARED", Path(__file__).resolve().parents[2] / "shared"))
PEER_SEGMENTS = 8


def shared(path: str) -> Path:
    if not (SHARED / path).exists():
        sys.exit(
            f"This benchmark needs {SHARED / path}. Set UCLAB_SHARED to the folder with cases/ and tools/."
        )
    return SHARED / path


def source_of(name: str) -> str:
    """A built-in name as it is, and any other as its path among the shared cases."""
    return name if name.startswith(("kazarlis", "three")) else str(shared(f"cases/{name}"))


@cache
def known_costs() -> dict[str, float]:
    with shared("cases/reference.csv").open() as file:
        return {line["case"]: float(line["best_known"]) for line in csv.DictReader(file)}


def refereed_cost(source: str, result: Result) -> float:
    """The cost by the independent referee, which must find no violation."""
    if result.status != "ok":
        sys.exit(f"{source}: {result.traceback or result.message}")
    case = load_case(source)
    with tempfile.TemporaryDirectory() as folder:
        if not Path(source).exists():
            write_tables(case, Path(source := f"{folder}/case"))
        result.schedule.to_frame(case).to_csv(f"{folder}/schedule.csv", index=False)
        command = [sys.executable, shared("tools/referee.py"), source, f"{folder}/schedule.csv"]
        return json.loads(
            subprocess.run(command, check=True, capture_output=True, text=True).stdout
        )["cost"]


def run_peer(source: str, gap: float, seconds: float) -> dict:
    """Egret with HiGHS on one thread. Its incumbents' times count from the start of reading."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(source if source.endswith(".json") else f"{folder}/case.json")
        if not source.endswith(".json"):
            write_pglib(load_case(source), path, PEER_SEGMENTS)
        command = [sys.executable, shared("tools/egret_peer.py"), path, str(gap), str(seconds)]
        peer = json.loads(
            subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()[
                -1
            ]
        )
    peer["incumbents"] = [(peer["build_seconds"] + at, cost) for at, cost in peer["incumbents"]]
    peer["seconds"] = peer["build_seconds"] + peer["solve_seconds"]
    return peer


def first_as_cheap(peer: dict, cost: float) -> float | None:
    return next((at for at, found in peer["incumbents"] if found <= cost), None)


def median_run(
    case: Case, algorithm: str, repeats: int, **options: object
) -> tuple[list[Result], float]:
    """Runs with different seeds, after one that loads the compiled code, and their median time."""
    results = [solve(case, algorithm, seed=seed, **options) for seed in range(repeats + 1)][1:]
    return results, statistics.median(result.seconds for result in results)


def warm_seconds(study: dict, workers: int, repeats: int) -> list[float]:
    """Times to run and store the study's trials, on a pool that has run them once already."""
    plan, times = plan_study(load_study(study)), []
    everything = [(item, np.arange(item.size)) for item in plan.configurations.values()]
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(
            Session(
                Path(folder),
                plan.cases | plan.sources,
                workers,
                None,
                Progress(False),
                lambda: None,
            )
        ) as session,
    ):
        for _ in range(repeats + 1):
            start = time.perf_counter()
            session.run(everything)
            times.append(time.perf_counter() - start)
    return times[1:]


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))
