"""Runs a large mixed-integer model in a process of its own, which a deadline can kill.

On such a model HiGHS can go for minutes without looking at the clock, and a thread cannot be
stopped from outside. The answer is the same as on a thread.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from algorithms.interface import Context
from algorithms.kernels.highs import child
from algorithms.kernels.highs.run import (
    POLL_SECONDS,
    Enough,
    MipAnswer,
    OnSolution,
    OutOfTime,
    SolverError,
    ending_of,
)

_KILLED = -9
"""The exit code after SIGKILL."""

Call = tuple[str, tuple]
"""The name of a method of HiGHS, and its arguments."""


def run_in_process(
    model: list[Call], context: Context, on_solution: OnSolution, enough: Enough
) -> MipAnswer:
    """Build the model by these calls and solve it. After a failure, try once more without presolve.

    Reading a large model back from HiGHS would take seconds, which no deadline could cut short.
    """
    try:
        return _solve(model, context, on_solution, enough)
    except SolverError:
        plain = [*model, ("clearSolver", ()), ("setOptionValue", ("presolve", "off"))]
        return _solve(plain, context, on_solution, enough)


def _solve(
    model: list[Call], context: Context, on_solution: OnSolution, enough: Enough
) -> MipAnswer:
    solver = _Child(model)
    try:
        while True:
            message, value = solver.hear(context)
            if message == child.Message.SOLUTION:
                on_solution(value)
            elif message == child.Message.BOUND:
                solver.tell(bool(enough(value) or context.expired()))
            else:
                failed, model_status, bound, values = value
                return MipAnswer(ending_of(failed, model_status), bound, values)
    finally:  # After Ctrl-C too.
        solver.kill()


class _Child:
    """The program `child.py`. A thread does the long reads and writes, so the caller can leave."""

    def __init__(self, model: list[Call]) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", child.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if sys.__stderr__ else subprocess.DEVNULL,  # A daemon may have none.
            env=os.environ | {"PYTHONPATH": os.pathsep.join(_folders_of(highspy, np))},
            process_group=0,  # Ctrl-C in a terminal is for the caller alone to act on.
        )
        self._heard: queue.SimpleQueue[tuple[str, Any] | None] = queue.SimpleQueue()
        """The child's messages, and None once it is gone."""
        threading.Thread(target=self._relay, args=[model], name="uclab-highs", daemon=True).start()

    def hear(self, context: Context) -> tuple[str, Any]:
        """The next message. Past the deadline, only one that has arrived already."""
        while True:
            try:
                heard = self._heard.get(timeout=POLL_SECONDS)
            except queue.Empty:
                if context.expired():
                    raise OutOfTime from None
                continue
            if heard is None:
                code = self._process.returncode
                cause = ". It was killed, most likely for lack of memory" if code == _KILLED else ""
                raise SolverError(f"HiGHS's process ended with code {code}{cause}")
            return heard

    def tell(self, value: object) -> None:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # If the child is gone, `hear` says so.
            pickle.dump(value, self._process.stdin, pickle.HIGHEST_PROTOCOL)
            self._process.stdin.flush()

    def kill(self) -> None:
        self._process.kill()

    def _relay(self, model: list[Call]) -> None:
        assert self._process.stdout
        with suppress(OSError, EOFError, pickle.UnpicklingError), self._process:
            self.tell(model)
            while True:
                self._heard.put(pickle.load(self._process.stdout))
        self._process.wait()
        self._heard.put(None)


def _folders_of(*packages: Any) -> list[str]:
    """Where this process found them, which under Ray need not be where a fresh Python looks."""
    return [str(Path(package.__path__[0]).parent) for package in packages]
