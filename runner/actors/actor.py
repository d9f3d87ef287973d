"""The driver's end of one worker: where it is, what it runs, and its hard deadline."""

import math
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import Any

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from runner.actors.messages import BATCH_SECONDS, Batch, Remains, Reply, Step, Task, inputs_of
from runner.actors.worker import Worker
from runner.trials.rolling.layout import layout_of

POLL_SECONDS = 0.2
GRACE_SECONDS = 5.0
"""Allowed beyond a time limit and a tenth. An actor has as long again to say that it compiles."""
CELLS_PER_GRACE_SECOND = 100_000
"""Units times periods. A large case takes longer to send and to validate."""
TIME_LIMIT_FACTOR = 1.1
THREADS = 2
"""One runs the batch, and the other answers the driver's questions meanwhile."""
FIRST_INQUIRY_SECONDS = 1.0
"""A batch this old is asked whether it compiles, and again whenever its age has doubled."""
COUNTING_SECONDS = 1.0
GRACE_SECONDS_OF_A_WINDOW = 0.5
"""Each window is built and validated off the clock."""
NODE_LABEL = "ray.io/node-id"


class Actor:
    """One worker as the driver sees it: starting, idle, or busy with `tasks`."""

    def __init__(self, node: str | None, avoids: frozenset[str], cpus: int) -> None:
        """Ask Ray for a worker on that node, or else on any node but those that it avoids."""
        options: dict[str, Any] = {"num_cpus": cpus, "max_concurrency": THREADS}
        if node:
            options["scheduling_strategy"] = NodeAffinitySchedulingStrategy(node, soft=False)
        elif avoids:
            names = ",".join(sorted(avoids))
            options["label_selector"] = {NODE_LABEL: f"!in({names})"}
        self._handle = _worker_class().options(**options).remote(cpus)
        self.call = self._handle.node.remote()
        """The answer that it owes, if any."""
        self.node = node
        """None until it has started, unless it was asked for on one node."""
        self.avoids = avoids
        self.since = time.monotonic()
        """When it was asked for, last fell idle, or got its batch."""
        self.tasks: list[Task] = []
        self.used = False
        self.had_company = False
        """Whether another actor was on its node at any time during its batch."""
        self.remains: Remains | None = None
        """Of a batch that has overrun: what its running task had, when it was last asked."""
        self._sent: set[str] = set()
        self._deadline = math.inf
        self._probe: Any = None
        """The open question of how long its batch has been off the clock."""
        self._inquiry: Any = None
        """The open question of whether it has compiled."""
        self._age_to_inquire = FIRST_INQUIRY_SECONDS
        self._count: Any = None
        """The open question of how many windows it has solved."""
        self._counted_at = 0.0
        self._windows = 0

    @property
    def starting(self) -> bool:
        return self.call is not None and not self.tasks

    @property
    def idle(self) -> bool:
        return self.call is None

    def send(self, tasks: list[Task], inputs: Mapping[str, Any]) -> None:
        """Start a batch, with those of its inputs that the worker lacks."""
        needed = inputs_of(tasks) & inputs.keys()
        new = needed - self._sent
        self._sent |= new
        self.call = self._handle.run.remote(Batch(tasks), {key: inputs[key] for key in new})
        self.tasks = tasks
        self.used = True
        self.since = time.monotonic()
        self._deadline = self.since + _allowance(tasks)
        self._probe = None
        self.remains = None
        self._age_to_inquire = FIRST_INQUIRY_SECONDS
        self._count = None
        self._counted_at = self.since
        self._windows = 0

    def receive(self) -> Reply | None:
        """Its batch's reply, or None if it was starting. Raises Ray's error if it has died."""
        answer = ray.get(self.call)
        was_starting = self.starting
        self.call = None
        self.tasks = []
        self.since = time.monotonic()
        if was_starting:
            self.node = answer
            return None
        return answer

    def has_overrun(self) -> bool:
        """Past its deadline it is asked how long it has compiled, since that is off the clock."""
        now = time.monotonic()
        if now < self._deadline and self._probe is None:
            return False
        if _is_answered(self.call):
            return False
        if self._probe is None:
            self._probe = self._handle.standing.remote()
            self._deadline = now + GRACE_SECONDS
        elif _is_answered(self._probe):
            try:
                off_clock, self.remains = ray.get(self._probe)
            except ray.exceptions.RayTaskError:
                return True
            except ray.exceptions.RayError:
                return False  # It has died, which its batch is about to show.
            self._deadline = self.since + _allowance(self.tasks) + off_clock
            self._probe = None
        return now > self._deadline + POLL_SECONDS

    def reports_compiling(self) -> bool:
        """Ask a slow batch whether it compiles. This never waits: a later call has the answer."""
        if self._inquiry is None:
            age = time.monotonic() - self.since
            if self.tasks and age > self._age_to_inquire:
                self._inquiry = self._handle.has_compiled.remote()
                self._age_to_inquire = 2 * age
            return False
        if not _is_answered(self._inquiry):
            return False
        inquiry = self._inquiry
        self._inquiry = None
        try:
            return ray.get(inquiry)
        except ray.exceptions.RayError:
            return False  # It has died, which its batch is about to show.

    def windows_done(self) -> int:
        """In its block of a rolling trial, when it was last asked. This never waits either."""
        first = self.tasks[0]
        if not first.configuration.rolling or first.step is not Step.WORK:
            return 0
        if self._count is None:
            if time.monotonic() - self._counted_at > COUNTING_SECONDS:
                self._count = self._handle.windows_done.remote()
        elif _is_answered(self._count):
            with suppress(ray.exceptions.RayError):  # It has died, as its batch is about to show.
                self._windows = ray.get(self._count)
            self._count = None
            self._counted_at = time.monotonic()
        return self._windows

    def kill(self) -> None:
        ray.kill(self._handle)


@cache
def _worker_class() -> Any:
    return ray.remote(Worker)


def _is_answered(call: Any) -> bool:
    answered, _ = ray.wait([call], timeout=0)
    return bool(answered)


def _allowance(tasks: list[Task]) -> float:
    """The seconds on the clock after which a batch is killed."""
    configuration = tasks[0].configuration
    if configuration.time_limit is None:
        return math.inf
    cells = configuration.units * configuration.periods
    grace = GRACE_SECONDS + cells / CELLS_PER_GRACE_SECOND
    if layout := layout_of(configuration):
        grace += GRACE_SECONDS_OF_A_WINDOW * layout.windows
    return BATCH_SECONDS + TIME_LIMIT_FACTOR * configuration.time_limit + grace
