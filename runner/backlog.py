"""What is left to run, handed out in batches that grow or shrink with the length of the trials."""

from collections import deque
from collections.abc import Iterable

import numpy as np

from runner.worker import BATCH_SECONDS, Task
from tracking.manifest import Configuration

TARGET_SECONDS = BATCH_SECONDS / 2
LARGEST_BATCH = 2_000
LARGEST_BATCH_CELLS = 2_000_000
GROWTH = 4


class Backlog:
    def __init__(self, missing: Iterable[tuple[Configuration, np.ndarray]]) -> None:
        self._fresh = deque((item, members) for item, members in missing if len(members))
        self._returned: deque[Task] = deque()
        self._alone: deque[Task] = deque()
        self._count = sum(len(members) for _, members in self._fresh)
        self._sizes: dict[tuple[str, str, str], int] = {}

    def __len__(self) -> int:
        return self._count + len(self._returned) + len(self._alone)

    def take(self) -> list[Task]:
        """The next batch: trials of one algorithm on one case."""
        if self._alone:
            return [self._alone.popleft()]
        first = self._returned[0].configuration if self._returned else self._fresh[0][0]
        kind = _kind(first)
        size = min(self._sizes.get(kind, 1), max(LARGEST_BATCH_CELLS // (first.units * first.periods), 1))
        tasks: list[Task] = []
        while self._returned and len(tasks) < size and _kind(self._returned[0].configuration) == kind:
            tasks.append(self._returned.popleft())
        while self._fresh and len(tasks) < size and _kind(self._fresh[0][0]) == kind:
            item, members = self._fresh.popleft()
            taken = members[: size - len(tasks)].tolist()
            if len(taken) < len(members):
                self._fresh.appendleft((item, members[len(taken) :]))
            tasks += [Task(item, member) for member in taken]
            self._count -= len(taken)
        return tasks

    def learn(self, tasks: list[Task], done: int, seconds: float) -> None:
        """Size the next batch of this kind by the last, and take back the tasks that it did not start."""
        fits = int(done * TARGET_SECONDS / max(seconds, 1e-6))
        kind = _kind(tasks[0].configuration)
        limit = GROWTH * (done if done < len(tasks) else max(done, self._sizes.get(kind, 1)))
        self._sizes[kind] = max(min(fits, limit, LARGEST_BATCH), 1)
        self._returned.extendleft(reversed(tasks[done:]))

    def retry_alone(self, tasks: list[Task]) -> None:
        """After a lost batch nobody knows which trial was to blame, so each gets a batch of its own."""
        self._alone.extend(tasks)


def _kind(item: Configuration) -> tuple[str, str, str]:
    return item.case_id, item.code, item.version
