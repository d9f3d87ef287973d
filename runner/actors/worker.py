"""The Ray actor: it runs batches and returns their rows. It needs no shared disk, nor MLflow."""

import gc
import os
import pickle
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import ray
from ray import cloudpickle
from threadpoolctl import threadpool_limits

from algorithms import Context
from algorithms.kernels.highs.run import abandoned_runs, wait_for_abandoned_runs
from runner.actors.memory_growth import MemoryGrowth
from runner.actors.messages import (
    BATCH_SECONDS,
    FAMILY,
    Pieces,
    Remains,
    Reply,
    Standing,
    Step,
    Task,
)
from runner.actors.printing import Printed
from runner.trials.held import hold
from runner.trials.judging import judge_overrun
from runner.trials.methods import Method, library_threads, stored_method
from runner.trials.records import record_of, table_of
from runner.trials.rolling.layout import layout_of
from runner.trials.rolling.part import Done, from_bytes, to_bytes
from runner.trials.rolling.trial import RollingTrial
from runner.trials.trial import Piece, Result, Spent, Trial, failure
from scenarios import Case
from tracking.store.manifest import Configuration

MEMORY_CHECK_SECONDS = 0.02
"""Reading the memory after every short trial would slow them by a few percent."""


class Worker:
    """It keeps the inputs and the algorithms that it has loaded, from batch to batch."""

    def __init__(self, threads: int = 1) -> None:
        # numba sizes its pool as it is imported, so nothing above may import it.
        os.environ["NUMBA_NUM_THREADS"] = str(threads)
        from algorithms import compiled

        self._compiled = compiled
        gc.freeze()  # The libraries' objects last, so no trial should pay for searching them.
        self._library_threads = 0
        self._inputs: dict[str, Any] = {}
        self._methods: dict[tuple[str, str], Method] = {}
        self._compiled_before_batch = 0.0
        self._paused_seconds = 0.0
        self._paused_since: float | None = None
        self._growth = MemoryGrowth()
        self._measured_at = 0.0
        self._routines_run: set[tuple] = set()
        self._printed = Printed()
        self._batch = ExitStack()
        self._batch_method: Method | None = None
        self._running: tuple[Task, Case, Context] | None = None
        self._rolling: RollingTrial | None = None

    def node(self) -> str:
        return ray.get_runtime_context().get_node_id()

    def has_compiled(self) -> bool:
        """Whether it has missed a kernel in the cache. A second thread answers this."""
        return self._compiled.has_compiled()

    def windows_done(self) -> int:
        """Of the running task, if it rolls. A second thread answers this."""
        rolling = self._rolling
        return rolling.activity.windows if rolling else 0

    def standing(self) -> Standing:
        """So that a trial that is killed keeps what it found in time. A second thread answers."""
        running = self._running  # Read once, since the batch's thread may change it.
        remains = self._remains(*running) if running else None
        return Standing(self._seconds_off_clock(), remains)

    def _remains(self, task: Task, case: Case, context: Context) -> Remains | None:
        if context.time_left() > 0:
            return None
        output = self._printed.so_far()
        rolling = self._rolling
        seconds = context.elapsed()
        if task.step is Step.WORK and rolling:
            return to_bytes(rolling.done_so_far(seconds)._replace(output=output))
        if task.step is Step.WORK:
            piece = Piece(None, Spent.in_context(context), was_killed=True)
            return cloudpickle.dumps((piece, output))
        if rolling:
            result = rolling.result_so_far(seconds)
        else:
            result = judge_overrun(case, context, seconds, f"it was killed after {seconds:.3g} s")
        return record_of(task.configuration, task.member, result, output)

    def _seconds_off_clock(self) -> float:
        """Spent on imports, compilation and waiting in this batch."""
        since = self._paused_since  # Read once, since the batch's thread may change it.
        seconds = (
            self._compiled.compile_seconds() - self._compiled_before_batch + self._paused_seconds
        )
        if since is not None:
            seconds += time.perf_counter() - since
        return seconds

    def run(self, tasks: list[Task], inputs: dict[str, Any]) -> Reply:
        """Run tasks until the batch's time is up. `inputs` holds what was not sent before."""
        self._inputs |= inputs
        self._limit_libraries(tasks[0].configuration)
        self._compiled_before_batch = self._compiled.compile_seconds()
        self._paused_seconds = 0.0
        self._batch_method = None
        start = time.perf_counter()
        records: list[dict[str, Any]] = []
        outcomes: list[Pieces | bytes | None] = []
        is_occupied = False
        with self._printed.catching(), self._batch:
            for task in tasks:
                is_occupied = not self._core_is_free()
                if is_occupied:
                    break
                outcome = self._attempt(task)
                if isinstance(outcome, Result):
                    output = self._printed.take()
                    records.append(record_of(task.configuration, task.member, outcome, output))
                    outcomes.append(None)
                else:
                    outcomes.append(outcome)
                self._watch_memory(task)
                if self._growth.excessive or time.perf_counter() - start > BATCH_SECONDS:
                    break
        table = table_of(records)
        seconds = time.perf_counter() - start - self._seconds_off_clock()
        leaked_bytes = self._growth.bytes if self._growth.excessive else 0
        return Reply(table, outcomes, seconds, leaked_bytes, is_occupied)

    def _limit_libraries(self, configuration: Configuration) -> None:
        """Size the pools of BLAS and OpenMP, whether or not they are loaded yet."""
        threads = library_threads(configuration.code, configuration.threads)
        if threads == self._library_threads:
            return
        self._library_threads = threads
        os.environ["OMP_NUM_THREADS"] = str(threads)
        threadpool_limits(threads)

    def _core_is_free(self) -> bool:
        """The last trial's solver may have missed its deadline, and would slow the next trial."""
        if not abandoned_runs():
            return True
        with self._off_the_clock():
            return wait_for_abandoned_runs()

    def _watch_memory(self, task: Task) -> None:
        if task.routine not in self._routines_run:
            self._routines_run.add(task.routine)
            self._growth.excuse()
        elif time.perf_counter() - self._measured_at > MEMORY_CHECK_SECONDS:
            self._growth.measure()
            self._measured_at = time.perf_counter()

    def _attempt(self, task: Task) -> Result | Pieces | bytes:
        try:
            return self._run(task)
        except Exception as error:
            return failure(error, None)
        finally:
            self._running = None
            self._rolling = None

    def _run(self, task: Task) -> Result | Pieces | bytes:
        """The trial's result, or else what its next step needs."""
        configuration = task.configuration
        scenario, number = configuration.numbers(task.member)
        case = self._inputs[configuration.case_id]
        if scenario is not None:
            case = self._inputs[FAMILY].scenario(case, scenario, is_held=bool(configuration.holds))
        if configuration.holds:
            return hold(case, self._inputs[task.commitment_key], self._inputs[FAMILY].terms)
        method = self._importable_method(configuration)

        def watch(context: Context) -> None:
            self._running = task, case, context

        params = method.parameters(configuration.settings)
        trial = Trial.of(configuration, number, case, method.algorithm, params, watch)
        if layout := layout_of(configuration):
            self._rolling = RollingTrial.like(trial, layout)
            return _roll(self._rolling, task, self._printed)
        if task.step is Step.BEGIN:
            return _begin(trial, self._printed)
        if task.step is Step.WORK:
            return _work(trial, task, self._printed)
        return _finish(trial, task, self._printed)

    def _importable_method(self, configuration: Configuration) -> Method:
        """The batch's one algorithm, whose modules stay importable until the batch ends.

        Putting them in place takes longer than a short trial.
        """
        if self._batch_method is None:
            method = self._method(configuration)
            self._batch.enter_context(method.importable())
            self._batch_method = method
        return self._batch_method

    def _method(self, configuration: Configuration) -> Method:
        key = configuration.code, configuration.version
        if key not in self._methods:
            source = self._inputs.get(configuration.version)
            with self._off_the_clock():
                self._methods[key] = stored_method(configuration, source)
        return self._methods[key]

    @contextmanager
    def _off_the_clock(self) -> Iterator[None]:
        start = time.perf_counter()
        self._paused_since = start
        try:
            yield
        finally:
            self._paused_seconds += time.perf_counter() - start
            self._paused_since = None


def _roll(trial: RollingTrial, task: Task, printed: Printed) -> Result | Pieces | bytes:
    """A part needs nothing but its number."""
    if task.step is Step.BEGIN:
        return Pieces([b""] * trial.layout.parts, ending=b"")
    if task.step is Step.WORK:
        return to_bytes(trial.do_part(task.piece)._replace(output=printed.take()))
    _, *contents = task.payload

    def done_in(part: int) -> Done:
        done = from_bytes(contents[part])
        printed.add(done.output)
        return done

    return trial.assemble(done_in)


def _begin(trial: Trial, printed: Printed) -> Result | Pieces:
    split = trial.begin()
    if isinstance(split, Result):
        return split
    payloads = [cloudpickle.dumps((piece, split.share)) for piece in split.parts.pieces]
    ending = cloudpickle.dumps((split.parts.combine, split.spent, printed.take()))
    return Pieces(payloads, ending)


def _work(trial: Trial, task: Task, printed: Printed) -> Result | bytes:
    piece, share = pickle.loads(task.payload)
    value = trial.work(piece, task.piece, share)
    if isinstance(value, Result):
        return value
    return cloudpickle.dumps((value, printed.take()))


def _finish(trial: Trial, task: Task, printed: Printed) -> Result:
    ending, *done = map(pickle.loads, task.payload)
    combine, begun, first_output = ending
    for output in (first_output, *(output for _, output in done)):
        printed.add(output)
    return trial.finish(combine, [piece for piece, _ in done], begun)
