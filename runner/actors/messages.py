"""The messages between the driver and its workers."""

from enum import Enum, auto
from typing import Any, NamedTuple

import pyarrow as pa

from tracking.store.manifest import Configuration

BATCH_SECONDS = 0.5
"""A batch starts no task after this long, so a poor guess at its size delays nothing."""
FAMILY = "family"
"""The key of the scenario family among a study's inputs."""


class Step(Enum):
    """Most trials end in their first step. One that splits has `WORK` for each piece."""

    BEGIN = auto()
    WORK = auto()
    FINISH = auto()


class Task(NamedTuple):
    """One step of one trial."""

    configuration: Configuration
    member: int
    step: Step = Step.BEGIN
    piece: int = 0
    payload: Any = None
    """What a later step needs from the earlier ones, pickled: only workers import a user's code."""

    @property
    def trial_id(self) -> str:
        return self.configuration.trial_id(self.member)

    @property
    def key(self) -> tuple[str, Step, int]:
        """The same for every attempt at this task."""
        return self.trial_id, self.step, self.piece

    @property
    def routine(self) -> tuple:
        """The same for all tasks that run the same code, whatever their case and parameters."""
        configuration = self.configuration
        return configuration.code, configuration.version, configuration.role, self.step

    @property
    def commitment_key(self) -> str:
        """The id of the trial whose commitment it holds, if its configuration holds any."""
        _, number = self.configuration.numbers(self.member)
        return f"{self.configuration.holds}-{number}"


class Batch(list[Task]):
    """Tasks on their way to a worker. As plain tuples they pickle several times sooner."""

    def __reduce__(self) -> tuple:
        return _tasks_from, ([tuple(task) for task in self],)


def _tasks_from(tuples: list[tuple]) -> list[Task]:
    return [Task._make(fields) for fields in tuples]


def inputs_of(batch: list[Task]) -> set[str]:
    """The keys of what a batch needs besides: its case, its code, the family, and commitments."""
    shared = batch[0].configuration
    commitments = {task.commitment_key for task in batch if task.configuration.holds}
    return {shared.case_id, shared.version, FAMILY, *commitments}


class Pieces(NamedTuple):
    """A split trial as the driver sees it."""

    payloads: list[bytes]
    ending: bytes
    """How to combine the pieces' values, and the seconds spent so far."""


Remains = dict[str, Any] | bytes
"""What a task leaves if it is killed: its trial's row, or for a piece what that has found."""


class Standing(NamedTuple):
    """What a worker says of a batch that is past its deadline."""

    seconds_off_clock: float
    remains: Remains | None
    """None while its running task is within its limit."""


class Reply(NamedTuple):
    """What a worker made of a batch, which it may have left unfinished."""

    records: pa.Table
    outcomes: list[Pieces | bytes | None]
    """For each task that was run: its pieces, a piece's value, or None if it gave a record."""
    seconds: float
    leaked_bytes: int = 0
    """How much the worker has grown, if that is so much that it must be replaced."""
    is_occupied: bool = False
    """Whether an earlier trial's solver still has its core, so that it must be replaced."""
