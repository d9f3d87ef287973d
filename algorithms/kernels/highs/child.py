"""A program that solves one mixed-integer model for `process.py`, which may kill it at any time.

It imports nothing of ours, so that it starts in a fraction of a second. Pickles travel over its
standard streams. It reads the calls that build the model, and then writes pairs of a `Message` and
a value.
"""

import math
import os
import pickle
import queue
import sys
import threading
from enum import StrEnum
from typing import Any, BinaryIO

import highspy
import numpy as np


class Message(StrEnum):
    """What the child has to say."""

    SOLUTION = "solution"
    """The variables' values in a better solution."""
    BOUND = "bound"
    """The bound so far. The child then waits to hear whether it should stop."""
    END = "end"
    """Whether the run failed, the model's status, the last bound, and the solution or None."""


def bound_of(highs: highspy.Highs) -> float:
    """The last run's bound on a mixed-integer model; minus infinity if it never began."""
    info = highs.getInfo()
    return info.mip_dual_bound if info.valid and info.mip_node_count >= 0 else -math.inf


def solution_of(highs: highspy.Highs) -> np.ndarray | None:
    """The variables' values after the last run, if it has a feasible solution."""
    info = highs.getInfo()
    if info.valid and info.primal_solution_status == highspy.kSolutionStatusFeasible:
        return np.array(highs.getSolution().col_value)
    return None


class _Parent:
    """The other end of the streams."""

    def __init__(self, incoming: BinaryIO, outgoing: BinaryIO) -> None:
        self._outgoing = outgoing
        self._heard: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._refused_bound: float | None = None
        threading.Thread(target=self._listen, args=[incoming], daemon=True).start()

    def _listen(self, incoming: BinaryIO) -> None:
        """The stream closes however the parent ends, and no solver may outlive it."""
        try:
            while True:
                self._heard.put(pickle.load(incoming))
        finally:
            os._exit(1)

    def hear(self) -> Any:
        return self._heard.get()

    def tell(self, message: Message, value: object) -> None:
        pickle.dump((message.value, value), self._outgoing)
        self._outgoing.flush()

    def show_solution(self, event: Any) -> None:
        self.tell(Message.SOLUTION, np.array(event.data_out.mip_solution))
        self._refused_bound = None  # Beside a better solution, the same bound may be enough.

    def show_bound(self, event: Any) -> None:
        """Waiting for each answer makes the run stop at the same point every time."""
        bound = event.data_out.mip_dual_bound
        if bound == self._refused_bound:
            return
        self.tell(Message.BOUND, bound)
        if self.hear():
            event.interrupt(True)
        else:
            self._refused_bound = bound


def _solver_for(calls: list[tuple[str, tuple]]) -> highspy.Highs:
    highs = highspy.Highs()
    highs.silent()
    for method, arguments in calls:
        if getattr(highs, method)(*arguments) == highspy.HighsStatus.kError:
            sys.exit(f"HiGHS refused {method}.")
    return highs


def main() -> None:
    outgoing = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    # Whatever HiGHS may print must not be taken for a message.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    parent = _Parent(os.fdopen(os.dup(sys.stdin.fileno()), "rb"), outgoing)

    highs = _solver_for(parent.hear())
    highs.cbMipImprovingSolution.subscribe(parent.show_solution)
    highs.cbMipInterrupt.subscribe(parent.show_bound)
    failed = highs.run() == highspy.HighsStatus.kError
    parent.tell(Message.END, (failed, highs.getModelStatus(), bound_of(highs), solution_of(highs)))


if __name__ == "__main__":
    main()
