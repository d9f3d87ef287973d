"""What is left to run, handed out in batches that grow or shrink with the length of the tasks."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from runner.actors.messages import BATCH_SECONDS, Pieces, Reply, Step, Task
from tracking.store.manifest import Configuration

TARGET_SECONDS = BATCH_SECONDS / 2
LARGEST_BATCH = 2_000
LARGEST_BATCH_CELLS = 2_000_000
GROWTH = 4


@dataclass
class _Assembly:
    """A trial whose pieces are out."""

    ending: bytes
    values: list[bytes | None]
    missing: int


class Backlog:
    """Its length counts every waiting task, the suspects too."""

    def __init__(self, missing: Iterable[tuple[Configuration, np.ndarray]]) -> None:
        self._fresh = deque((item, members) for item, members in missing if len(members))
        self._count = sum(len(members) for _, members in self._fresh)
        self._next: deque[Task] = deque()
        self._alone: deque[Task] = deque()
        self._suspects: deque[Task] = deque()
        self._assemblies: dict[str, _Assembly] = {}
        self._sizes: dict[tuple, int] = {}

    def __len__(self) -> int:
        return self._count + len(self._next) + len(self._alone) + len(self._suspects)

    @property
    def suspects(self) -> int:
        """The tasks that wait for a node with nothing else on it. `take` never gives these."""
        return len(self._suspects)

    def take_suspect(self) -> Task:
        return self._suspects.popleft()

    def take(self, workers: int) -> list[Task]:
        """The next batch: one step of one algorithm on one case. Near the end, batches shrink so that all stay busy."""
        if self._alone:
            return [self._alone.popleft()]
        first = self._next[0] if self._next else Task(self._fresh[0][0], 0)
        kind, cells = _kind(first), first.configuration.units * first.configuration.periods
        size = max(
            min(self._sizes.get(kind, 1), LARGEST_BATCH_CELLS // cells, len(self) // (2 * workers)),
            1,
        )
        tasks: list[Task] = []
        while self._next and len(tasks) < size and _kind(self._next[0]) == kind:
            tasks.append(self._next.popleft())
        while self._fresh and len(tasks) < size and _kind(Task(self._fresh[0][0], 0)) == kind:
            item, members = self._fresh.popleft()
            taken = members[: size - len(tasks)].tolist()
            if len(taken) < len(members):
                self._fresh.appendleft((item, members[len(taken) :]))
            tasks += [Task(item, member) for member in taken]
            self._count -= len(taken)
        return tasks

    def receive(self, tasks: list[Task], reply: Reply) -> list[int]:
        """Take in a batch's reply. Return which of its records to keep: of a trial's failed pieces, only the first."""
        done, kind = len(reply.outcomes), _kind(tasks[0])
        fits = int(done * TARGET_SECONDS / max(reply.seconds, 1e-6))
        self._sizes[kind] = max(
            min(fits, GROWTH * max(done, self._sizes.get(kind, 1) // GROWTH), LARGEST_BATCH), 1
        )
        self._next.extendleft(reversed(tasks[done:]))
        kept = []
        for task, outcome in zip(tasks, reply.outcomes, strict=False):
            if outcome is None:
                kept.append(self.ends_its_trial(task))
            elif isinstance(outcome, Pieces):
                self._split(task, outcome)
            elif assembly := self._assemblies.get(task.trial_id):
                assembly.values[task.piece] = outcome
                assembly.missing -= 1
                self._finish_if_whole(task, assembly)
        return np.flatnonzero(kept).tolist()

    def ends_its_trial(self, task: Task) -> bool:
        """Note that the task gave its trial's record. False if another piece already has."""
        if task.step is not Step.WORK:
            return True
        self._keep(lambda other: other.step is not Step.WORK or other.trial_id != task.trial_id)
        return self._assemblies.pop(task.trial_id, None) is not None

    def retry_alone(self, tasks: list[Task]) -> None:
        """After a lost batch nobody knows which task was to blame, so each gets a batch of its own."""
        self._alone.extend(tasks)

    def retry_isolated(self, task: Task) -> None:
        self._suspects.append(task)

    def drop(self, unwanted: Callable[[Configuration], bool]) -> int:
        """Give up the waiting trials of some configurations, and return their number."""
        before = len(self)
        self._fresh = deque(entry for entry in self._fresh if not unwanted(entry[0]))
        self._count = sum(len(members) for _, members in self._fresh)
        self._keep(lambda task: task.step is not Step.BEGIN or not unwanted(task.configuration))
        return before - len(self)

    def _keep(self, wanted: Callable[[Task], bool]) -> None:
        self._next = deque(filter(wanted, self._next))
        self._alone = deque(filter(wanted, self._alone))
        self._suspects = deque(filter(wanted, self._suspects))

    def _split(self, task: Task, pieces: Pieces) -> None:
        count = len(pieces.payloads)
        assembly = self._assemblies[task.trial_id] = _Assembly(pieces.ending, [None] * count, count)
        self._next.extendleft(
            task._replace(step=Step.WORK, piece=k, payload=pieces.payloads[k])
            for k in reversed(range(count))
        )
        self._finish_if_whole(task, assembly)

    def _finish_if_whole(self, task: Task, assembly: _Assembly) -> None:
        if not assembly.missing:
            del self._assemblies[task.trial_id]
            self._next.appendleft(
                task._replace(
                    step=Step.FINISH, piece=0, payload=[assembly.ending, *assembly.values]
                )
            )


def _kind(task: Task) -> tuple:
    item = task.configuration
    return item.case_id, item.code, item.version, item.role, task.step
