"""The Ray actors. The pool follows the work and the cluster, and replaces actors that die or overrun."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import ray

from runner.tasks import BATCH_SECONDS, Reply, Task
from runner.worker import Worker
from scenarios.errors import notices

POLL_SECONDS = 0.2
IDLE_SECONDS = 5.0
GRACE_SECONDS = 5.0
"""Allowed beyond a time limit and a tenth. An actor then has as long again to say that it is compiling."""
CELLS_PER_GRACE_SECOND = 100_000
FEWEST_PENDING = 4
MOST_FAILED_STARTS = 8
PATIENCE_SECONDS = 60.0


class WorkersFailed(OSError):
    """No actor can start."""


class Loss(NamedTuple):
    """Why a batch gave no reply."""

    reason: str
    overran: bool = False
    preempted: bool = False


@dataclass(eq=False)
class _Actor:
    handle: Any
    since: float
    """When it was asked for, last fell idle, or got its batch."""
    call: Any = None
    tasks: list[Task] = field(default_factory=list)
    sent: set[str] = field(default_factory=set)
    deadline: float = float("inf")
    probe: Any = None

    @property
    def starting(self) -> bool:
        return self.call is not None and not self.tasks


class Pool:
    def __init__(self, inputs: Mapping[str, Any], limit: int | None) -> None:
        self._inputs, self._limit = inputs, limit
        self._class = ray.remote(num_cpus=1, max_concurrency=2)(Worker)
        self._actors: list[_Actor] = []
        self._failed_starts = 0
        self._last_ready, self._warned = time.monotonic(), False

    @property
    def size(self) -> int:
        return sum(not actor.starting for actor in self._actors)

    @property
    def idle(self) -> int:
        return sum(actor.call is None for actor in self._actors)

    @property
    def busy(self) -> int:
        return sum(bool(actor.tasks) for actor in self._actors)

    def resize(self, waiting: int) -> None:
        """Keep actors pending while work waits, since the autoscaler follows those; and it frees only empty nodes."""
        now, ready = time.monotonic(), self.size
        wanted = min(self._limit or ready + max(ready, FEWEST_PENDING), self.busy + waiting)
        for _ in range(wanted - len(self._actors)):
            handle = self._class.remote()
            self._actors.append(_Actor(handle, now, handle.seconds_off_clock.remote()))
        spare = [actor for actor in self._actors if not actor.tasks and now - actor.since > IDLE_SECONDS]
        for actor in sorted(spare, key=lambda actor: not actor.starting)[: max(len(self._actors) - wanted, 0)]:
            self._remove(actor)
        if ready:
            self._last_ready, self._warned = now, False
        elif now - self._last_ready > PATIENCE_SECONDS and not self._warned:
            notices.warning("Waiting for a worker: no node of the cluster has a free CPU yet.")
            self._warned = True

    def submit(self, tasks: list[Task]) -> None:
        # The actor that worked last goes first, so that the others stay idle long enough to be freed.
        actor = max((actor for actor in self._actors if actor.call is None), key=lambda actor: actor.since)
        new = {key for task in tasks for key in task.inputs() if key in self._inputs} - actor.sent
        actor.sent |= new
        actor.call = actor.handle.run.remote(tasks, {key: self._inputs[key] for key in new})
        actor.tasks, actor.since = tasks, time.monotonic()
        actor.deadline, actor.probe = actor.since + _allowance(tasks), None

    def collect(self) -> Iterator[tuple[list[Task], Reply | Loss]]:
        """Wait briefly, and give each batch that has ended."""
        calls = {actor.call: actor for actor in self._actors if actor.call is not None}
        if ray.wait(list(calls), timeout=POLL_SECONDS)[0]:
            for call in ray.wait(list(calls), num_returns=len(calls), timeout=0)[0]:
                yield from self._receive(calls[call])
        for actor in [actor for actor in self._actors if actor.tasks and self._has_overrun(actor)]:
            self._remove(actor)
            yield actor.tasks, Loss("it ran far past its time limit, and was killed", overran=True)

    def close(self) -> None:
        for actor in list(self._actors):
            self._remove(actor)

    def _receive(self, actor: _Actor) -> Iterator[tuple[list[Task], Reply | Loss]]:
        tasks = actor.tasks
        try:
            reply = ray.get(actor.call)
        except ray.exceptions.RayError as error:  # Not only RayActorError: running out of memory is another kind.
            self._remove(actor)
            reply = Loss(str(error), preempted=bool(getattr(error, "preempted", False)))
            self._failed_starts += not tasks and not self.size
            if self._failed_starts >= MOST_FAILED_STARTS:
                raise WorkersFailed(
                    f"no worker can start. Is this uclab installed on every node? Ray says:\n{error}"
                ) from None
        else:
            actor.call, actor.tasks, actor.since, self._failed_starts = None, [], time.monotonic(), 0
        if tasks:
            yield tasks, reply

    def _has_overrun(self, actor: _Actor) -> bool:
        """Past its deadline an actor is asked how long it has compiled, since that is off the clock."""
        now = time.monotonic()
        if now < actor.deadline and actor.probe is None:
            return False
        if ray.wait([actor.call], timeout=0)[0]:
            return False
        if actor.probe is None:
            actor.probe, actor.deadline = actor.handle.seconds_off_clock.remote(), now + GRACE_SECONDS
        elif ray.wait([actor.probe], timeout=0)[0]:
            try:
                actor.deadline, actor.probe = actor.since + _allowance(actor.tasks) + ray.get(actor.probe), None
            except ray.exceptions.RayError:
                return False  # It has died, which its batch is about to show.
        return now > actor.deadline + POLL_SECONDS

    def _remove(self, actor: _Actor) -> None:
        self._actors.remove(actor)
        ray.kill(actor.handle)


def _allowance(tasks: list[Task]) -> float:
    item = tasks[0].configuration
    if item.time_limit is None:
        return float("inf")
    return BATCH_SECONDS + 1.1 * item.time_limit + GRACE_SECONDS + item.units * item.periods / CELLS_PER_GRACE_SECOND
