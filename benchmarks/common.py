"""What the benchmarks share: the cases, the peer, the referee, and one way to time and print."""

import csv
import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from runner import Result, solve
from runner.execution.executor import TrialExecutor
from runner.execution.progress import ProgressDisplay
from runner.plan.expansion import plan_study
from runner.study.loading import load_study
from scenarios import Case, InputError, load_case
from scenarios.files.pglib import write_pglib
from scenarios.files.tables import write_tables
from scenarios.files.ucjl import write_solution
from scenarios.library import fetch, names_matching

ROOT = Path(__file__).resolve().parents[1]
CASES = ROOT / "tests/cases"
PEER_SEGMENTS = 8
"""The peer takes a quadratic cost as this many straight segments."""


def source_of(name: str) -> str:
    """A built-in name as it is, and any other as its path among our cases or the public ones."""
    if name.startswith(("kazarlis", "three")):
        return name
    if (CASES / name).exists():
        return str(CASES / name)
    try:
        return str(fetch(name))
    except InputError as error:
        sys.exit(str(error))


def short_name(name: str) -> str:
    return name.removeprefix("pglib/").replace("/", "_")


@cache
def known_costs() -> dict[str, float]:
    """By the names that `source_of` takes. The table has pglib-uc's as pglib/FLEET_DAY.json."""
    public = {f"pglib/{short_name(name)}.json": name for name in names_matching("pglib/*")}
    with (CASES / "reference.csv").open() as file:
        return {
            public.get(line["case"], line["case"]): float(line["best_known"])
            for line in csv.DictReader(file)
        }


def last_json_line(module: str, *arguments: object) -> dict:
    """Run a referee or a peer in a process of its own, which must succeed, and read its answer."""
    command = [sys.executable, "-m", module, *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{module} failed:\n{done.stdout}{done.stderr}")
    return json.loads(done.stdout.splitlines()[-1])


def refereed_cost(source: str, result: Result) -> float:
    """The cost by the independent referee, which must find no violation."""
    if result.status != "ok":
        sys.exit(f"{source}: {result.traceback or result.message}")
    case = load_case(source)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(source)
        if not path.exists():
            path = Path(folder) / "case"
            write_tables(case, path)
        schedule = Path(folder) / "schedule.csv"
        result.schedule.to_frame(case).to_csv(schedule, index=False)
        return last_json_line("tests.referees.referee", path, schedule)["cost"]


def refereed_grid_cost(source: str, case: Case, result: Result, cutoffs: bool = False) -> float:
    """The same for a file of UnitCommitment.jl."""
    with tempfile.TemporaryDirectory() as folder:
        solution = Path(folder) / "solution.json"
        write_solution(case, result.schedule, solution)
        options = ["--cutoffs"] if cutoffs else []
        return last_json_line("tests.referees.grid_referee", source, solution, *options)["cost"]


@dataclass(frozen=True)
class PeerRun:
    """What the peer achieved. Its times count from the start of reading."""

    seconds: float
    gap: float
    """Infinite if it found no schedule."""
    incumbents: list[tuple[float, float]]
    """(seconds, cost) of each improvement."""

    def first_as_cheap(self, cost: float) -> float | None:
        return next((seconds for seconds, found in self.incumbents if found <= cost), None)


def run_peer(source: str, gap: float, seconds: float) -> PeerRun:
    """Egret with HiGHS on one thread."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(source)
        if path.suffix != ".json":
            path = Path(folder) / "case.json"
            write_pglib(load_case(source), path, PEER_SEGMENTS)
        answer = last_json_line("benchmarks.peers.egret_peer", path, gap, seconds)
    building = answer["build_seconds"]
    return PeerRun(
        seconds=building + answer["solve_seconds"],
        gap=1 - answer["bound"] / answer["cost"] if answer["incumbents"] else float("inf"),
        incumbents=[(building + solving, cost) for solving, cost in answer["incumbents"]],
    )


def run_grid_peer(source: str, gap: float, seconds: float) -> PeerRun:
    """The same with a network. A schedule counts only once it keeps every flow limit."""
    answer = last_json_line("benchmarks.peers.egret_grid_peer", source, gap, seconds)
    has_answer = answer["secure"] and None not in (answer["cost"], answer["bound"])
    taken = answer["build_seconds"] + answer["solve_seconds"]
    if not has_answer:
        return PeerRun(taken, float("inf"), [])
    return PeerRun(taken, 1 - answer["bound"] / answer["cost"], [(taken, answer["cost"])])


def median_run(case: Case, algorithm: str, repeats: int) -> tuple[list[Result], float]:
    """Runs with different seeds, after one that loads the compiled code, and their median time."""
    solve(case, algorithm, threads=1)
    results = [solve(case, algorithm, seed=seed, threads=1) for seed in range(1, repeats + 1)]
    return results, statistics.median(result.seconds for result in results)


def warm_seconds(study: dict, workers: int, repeats: int) -> list[float]:
    """Times to run and store the study's trials, on a pool that has run them once already."""
    plan = plan_study(load_study(study))
    inputs = plan.cases | plan.sources
    everything = [
        (configuration, np.arange(configuration.size))
        for configuration in plan.configurations.values()
    ]
    times = []
    with tempfile.TemporaryDirectory() as folder:
        executor = TrialExecutor(
            Path(folder), inputs, workers, None, ProgressDisplay(False), lambda: None
        )
        with closing(executor):
            executor.run(everything)
            for _ in range(repeats):
                start = time.perf_counter()
                executor.run(everything)
                times.append(time.perf_counter() - start)
    return times


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))
