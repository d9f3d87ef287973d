"""What is left to run, handed out in batches that grow or shrink with the length of the tasks."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from runner.actors.messages import BATCH_SECONDS, Pieces, Reply, Step, Task
from tracking.store.manifest import Configuration

TARGET_SECONDS = BATCH_SECONDS / 2
"""What a batch should take. One that is twice as slow as the last is then still finished."""
SHORTEST_SECONDS = 1e-6
"""A batch counts as at least this long, so that its time can be divided by."""
LARGEST_BATCH = 2_000
LARGEST_BATCH_CELLS = 2_000_000
"""Units times periods, over a batch's trials. This bounds the size of a reply."""
GROWTH = 4
"""A batch is at most this many times the last, whose tasks may have been quick by chance."""
BATCHES_LEFT_PER_WORKER = 2
"""Near the end batches shrink to leave this many, so that the workers finish together."""


class MissingTrials(NamedTuple):
    """The members of one configuration that are still to run."""

    configuration: Configuration
    members: np.ndarray


class Keeper(Protocol):
    """Keeps the values of some trials' pieces from one run to the next."""

    def stored(self, tasks: list[Task]) -> dict[int, bytes]:
        """Those of these pieces of one trial that it has, by their number."""

    def keep(self, task: Task, content: bytes) -> None:
        """Take in the value of a piece."""


@dataclass
class _Assembly:
    """A trial whose pieces are out."""

    ending: bytes
    values: list[bytes | None]
    missing: int


class Backlog:
    """The waiting tasks. Its length counts every one, the suspects too."""

    def __init__(
        self, missing: Iterable[tuple[Configuration, np.ndarray]], keeper: Keeper | None = None
    ) -> None:
        self._keeper = keeper
        self._fresh = deque(
            MissingTrials(configuration, members)
            for configuration, members in missing
            if len(members)
        )
        """Trials that were never handed out. There may be millions, so they are not tasks yet."""
        self._fresh_count = self._count_fresh()
        self._next: deque[Task] = deque()
        """Later steps of split trials, and what a batch left undone. They go before the fresh."""
        self._alone: deque[Task] = deque()
        self._suspects: deque[Task] = deque()
        self._assemblies: dict[str, _Assembly] = {}
        self._batch_sizes: dict[tuple, int] = {}

    def __len__(self) -> int:
        return self._fresh_count + len(self._next) + len(self._alone) + len(self._suspects)

    @property
    def suspects(self) -> int:
        """The tasks that wait for a node with nothing else on it. `take` never gives these."""
        return len(self._suspects)

    def take_suspect(self) -> Task:
        return self._suspects.popleft()

    def take(self, workers: int) -> list[Task]:
        """The next batch for a pool of that many workers: one step of one algorithm on one case."""
        if self._alone:
            return [self._alone.popleft()]
        first = self._next[0] if self._next else self._first_fresh()
        kind = _kind(first)
        size = self._batch_size(first, workers)
        tasks: list[Task] = []
        while self._next and len(tasks) < size and _kind(self._next[0]) == kind:
            tasks.append(self._next.popleft())
        while self._fresh and len(tasks) < size and _kind(self._first_fresh()) == kind:
            tasks += self._take_fresh(size - len(tasks))
        return tasks

    def receive(self, tasks: list[Task], reply: Reply) -> list[int]:
        """Take in a batch's reply, and return the positions of those of its records to keep.

        Several pieces of one trial may fail, each with a record. Only the first is kept.
        """
        done = tasks[: len(reply.outcomes)]
        undone = tasks[len(reply.outcomes) :]
        self._learn_batch_size(_kind(tasks[0]), len(done), reply.seconds)
        self._put_first(undone)

        keep_record = []
        for task, outcome in zip(done, reply.outcomes, strict=True):
            if outcome is None:
                keep_record.append(self.ends_its_trial(task))
            elif isinstance(outcome, Pieces):
                self._split(task, outcome)
            else:
                self.collect_piece(task, outcome)
        return [position for position, keep in enumerate(keep_record) if keep]

    def ends_its_trial(self, task: Task) -> bool:
        """Note that the task gave its trial's record. False if another piece already has."""
        if task.step is not Step.WORK:
            return True
        self._discard(lambda other: other.step is Step.WORK and other.trial_id == task.trial_id)
        assembly = self._assemblies.pop(task.trial_id, None)
        return assembly is not None

    def retry_alone(self, tasks: list[Task]) -> None:
        """Nobody knows which task of a lost batch was to blame, so each gets a batch of its own."""
        self._alone.extend(tasks)

    def retry_isolated(self, task: Task) -> None:
        """Make the task a suspect, which runs with nothing else on its node."""
        self._suspects.append(task)

    def drop(self, unwanted: Callable[[Configuration], bool]) -> int:
        """Give up the waiting trials of some configurations, and return their number."""
        before = len(self)
        self._fresh = deque(trials for trials in self._fresh if not unwanted(trials.configuration))
        self._fresh_count = self._count_fresh()
        self._discard(lambda task: task.step is Step.BEGIN and unwanted(task.configuration))
        return before - len(self)

    def _count_fresh(self) -> int:
        return sum(len(trials.members) for trials in self._fresh)

    def _first_fresh(self) -> Task:
        configuration, members = self._fresh[0]
        return Task(configuration, int(members[0]))

    def _take_fresh(self, most: int) -> list[Task]:
        """Up to that many trials of the first configuration."""
        configuration, members = self._fresh.popleft()
        if len(members) > most:
            self._fresh.appendleft(MissingTrials(configuration, members[most:]))
        tasks = [Task(configuration, member) for member in members[:most].tolist()]
        self._fresh_count -= len(tasks)
        return tasks

    def _batch_size(self, first: Task, workers: int) -> int:
        cells = first.configuration.units * first.configuration.periods
        by_time = self._batch_sizes.get(_kind(first), 1)
        by_memory = LARGEST_BATCH_CELLS // cells
        fair_share = len(self) // (BATCHES_LEFT_PER_WORKER * workers)
        return max(min(by_time, by_memory, fair_share), 1)

    def _learn_batch_size(self, kind: tuple, done: int, seconds: float) -> None:
        """Size the next batch of a kind from the last, which did `done` tasks in `seconds`."""
        fitting = int(done * TARGET_SECONDS / max(seconds, SHORTEST_SECONDS))
        # A batch that was small for another reason does not undo the growth so far.
        proven = max(done, self._batch_sizes.get(kind, 1) // GROWTH)
        size = min(fitting, GROWTH * proven, LARGEST_BATCH)
        self._batch_sizes[kind] = max(size, 1)

    def _put_first(self, tasks: list[Task]) -> None:
        self._next.extendleft(reversed(tasks))

    def _discard(self, unwanted: Callable[[Task], bool]) -> None:
        self._next = deque(task for task in self._next if not unwanted(task))
        self._alone = deque(task for task in self._alone if not unwanted(task))
        self._suspects = deque(task for task in self._suspects if not unwanted(task))

    def _split(self, task: Task, pieces: Pieces) -> None:
        count = len(pieces.payloads)
        assembly = _Assembly(pieces.ending, values=[None] * count, missing=count)
        self._assemblies[task.trial_id] = assembly
        work = [
            task._replace(step=Step.WORK, piece=piece, payload=payload)
            for piece, payload in enumerate(pieces.payloads)
        ]
        stored = self._keeper.stored(work) if self._keeper else {}
        self._put_first([each for each in work if each.piece not in stored])
        self._finish_if_whole(task, assembly)
        for piece, value in stored.items():
            self.collect_piece(work[piece], value)

    def collect_piece(self, task: Task, value: bytes) -> None:
        """Take in what a piece gave. After the last, the trial's final step is due."""
        if self._keeper:
            self._keeper.keep(task, value)
        assembly = self._assemblies.get(task.trial_id)
        if assembly is None:
            return  # Another piece has failed, and ended the trial.
        assembly.values[task.piece] = value
        assembly.missing -= 1
        self._finish_if_whole(task, assembly)

    def _finish_if_whole(self, task: Task, assembly: _Assembly) -> None:
        if assembly.missing:
            return
        del self._assemblies[task.trial_id]
        payload = [assembly.ending, *assembly.values]
        self._put_first([task._replace(step=Step.FINISH, piece=0, payload=payload)])


def _kind(task: Task) -> tuple:
    """What the tasks of one batch have in common, so that they take about equally long."""
    return task.configuration.case_id, task.routine
