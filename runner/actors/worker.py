"""The Ray actor: it runs batches of tasks and returns their rows. It needs no disk and no route to MLflow."""

import os
import pickle
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import ray
from ray import cloudpickle
from threadpoolctl import threadpool_limits

from algorithms.compiled import compile_seconds
from algorithms.kernels.highs.run import abandoned_runs, wait_for_abandoned_runs
from runner.actors.memory_growth import MemoryGrowth
from runner.actors.messages import BATCH_SECONDS, FAMILY, Pieces, Reply, Step, Task
from runner.trials.held import hold
from runner.trials.methods import Method, stored_method
from runner.trials.records import record_of, table_of
from runner.trials.trial import Result, Trial, failure
from tracking.store.manifest import Configuration

MEMORY_CHECK_SECONDS = 0.01
"""Reading the memory after every short trial would slow them by a few percent."""


class Worker:
    """It keeps the inputs and the algorithms that it has loaded, from batch to batch."""

    def __init__(self) -> None:
        # One trial uses one thread, and Ray limits only OpenMP.
        os.environ["NUMBA_NUM_THREADS"] = "1"
        threadpool_limits(1)
        self._inputs: dict[str, Any] = {}
        self._methods: dict[tuple[str, str], Method] = {}
        self._compiled = self._paused = 0.0
        self._paused_since: float | None = None
        self._growth = MemoryGrowth()
        self._measured_at = 0.0
        self._has_run: set[tuple] = set()

    def node(self) -> str:
        return ray.get_runtime_context().get_node_id()

    def seconds_off_clock(self) -> float:
        """Spent on imports, compilation and waiting in this batch. A second thread answers this meanwhile."""
        since = self._paused_since
        return (
            compile_seconds()
            - self._compiled
            + self._paused
            + (time.perf_counter() - since if since else 0.0)
        )

    def run(self, tasks: list[Task], inputs: dict[str, Any]) -> Reply:
        """`inputs` holds what this worker has not been sent before."""
        self._inputs |= inputs
        self._compiled, self._paused, start = compile_seconds(), 0.0, time.perf_counter()
        records: list[dict[str, Any]] = []
        outcomes: list[Pieces | bytes | None] = []
        for task in tasks:
            try:
                outcome = self._run(task)
            except Exception as error:
                outcome = failure(error, None)
            if isinstance(outcome, Result):
                records.append(record_of(task.configuration, task.member, outcome))
            outcomes.append(None if isinstance(outcome, Result) else outcome)
            self._watch_memory(task)
            if self._growth.excessive or time.perf_counter() - start > BATCH_SECONDS:
                break
        table = table_of(records)
        seconds = time.perf_counter() - start - self.seconds_off_clock()
        return Reply(table, outcomes, seconds, self._growth.bytes if self._growth.excessive else 0)

    def _watch_memory(self, task: Task) -> None:
        item = task.configuration
        kind = item.code, item.version, item.role, task.step
        if kind not in self._has_run:
            self._has_run.add(kind)
            self._growth.excuse()
        elif time.perf_counter() - self._measured_at > MEMORY_CHECK_SECONDS:
            self._growth.measure()
            self._measured_at = time.perf_counter()

    def _run(self, task: Task) -> Result | Pieces | bytes:
        if abandoned_runs():  # The last trial's solver would take this one's core.
            with self._off_the_clock():
                wait_for_abandoned_runs()
        item = task.configuration
        scenario, number = item.numbers(task.member)
        case = self._inputs[item.case_id]
        if scenario is not None:
            case = self._inputs[FAMILY].scenario(case, scenario)
        if item.holds:
            return hold(case, self._inputs[f"{item.holds}-{number}"])
        method = self._method(item)
        trial = Trial(
            case,
            method.algorithm,
            method.parameters(item.settings),
            item.seed,
            number,
            item.time_limit,
        )
        if task.step is Step.WORK:
            piece, share = pickle.loads(task.payload)
            done = trial.work(piece, task.piece, share)
            return done if isinstance(done, Result) else cloudpickle.dumps(done)
        if task.step is Step.FINISH:
            (combine, seconds), *pieces = map(pickle.loads, task.payload)
            return trial.finish(combine, pieces, seconds)
        if isinstance(split := trial.begin(), Result):
            return split
        payloads = [cloudpickle.dumps((piece, split.share)) for piece in split.parts.pieces]
        return Pieces(payloads, cloudpickle.dumps((split.parts.combine, split.seconds)))

    def _method(self, item: Configuration) -> Method:
        key = item.code, item.version
        if key not in self._methods:
            with self._off_the_clock():
                self._methods[key] = stored_method(item, self._inputs.get(item.version))
        return self._methods[key]

    @contextmanager
    def _off_the_clock(self) -> Iterator[None]:
        self._paused_since = start = time.perf_counter()
        try:
            yield
        finally:
            self._paused += time.perf_counter() - start
            self._paused_since = None
