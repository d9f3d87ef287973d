"""The Ray actor: it runs batches of trials and returns their rows. It needs no disk and no route to MLflow."""

import os
import time
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
from threadpoolctl import threadpool_limits

from algorithms.compiled import compile_seconds
from runner.encoding import record_of, table_of
from runner.methods import Method, find_method
from runner.trial import Trial, failure
from tracking.manifest import Configuration

BATCH_SECONDS = 0.5
"""A batch starts no trial after this long, so a poor guess at its size delays no result and no deadline."""


class Task(NamedTuple):
    configuration: Configuration
    member: int


class Reply(NamedTuple):
    records: pa.Table
    done: int
    """How many of the batch's tasks were run."""
    seconds: float


class Worker:
    def __init__(self) -> None:
        # One trial uses one thread, and Ray limits only OpenMP.
        os.environ["NUMBA_NUM_THREADS"] = "1"
        threadpool_limits(1)
        self._inputs: dict[str, Any] = {}
        self._methods: dict[tuple[str, str], Method] = {}

    def compile_seconds(self) -> float:
        """Answers while a batch runs, unless native code holds the interpreter."""
        return compile_seconds()

    def run(self, tasks: list[Task], inputs: dict[str, Any]) -> Reply:
        """`inputs` holds the cases and code that this worker has not been sent before."""
        self._inputs |= inputs
        records, start, compiled = [], time.perf_counter(), compile_seconds()
        for task in tasks:
            try:
                result = self._trial_of(task).run()
            except Exception as error:
                result = failure(error, None)
            records.append(record_of(*task, result))
            if time.perf_counter() - start > BATCH_SECONDS or result.status == "error":
                break
        return Reply(table_of(records), len(records), time.perf_counter() - start - (compile_seconds() - compiled))

    def _trial_of(self, task: Task) -> Trial:
        item = task.configuration
        method = self._method(item)
        params = method.parameters(item.settings)
        return Trial(self._inputs[item.case_id], method.algorithm, params, item.seed, task.member, item.time_limit)

    def _method(self, item: Configuration) -> Method:
        key = item.code, item.version
        if key not in self._methods:
            method = find_method(item.code, Path())
            if method.version != item.version:
                raise RuntimeError(f"this worker has another version of {item.code}; install one uclab on every node")
            self._methods[key] = method
        return self._methods[key]
