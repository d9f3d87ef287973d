"""The messages between the driver and its workers."""

from enum import Enum, auto
from typing import Any, NamedTuple

import pyarrow as pa

from tracking.store.manifest import Configuration

BATCH_SECONDS = 0.5
"""A batch starts no task after this long, so a poor guess at its size delays no result and no deadline."""
FAMILY = "family"
"""The key of the scenario family among a study's inputs."""


class Step(Enum):
    BEGIN = auto()
    WORK = auto()
    FINISH = auto()


class Task(NamedTuple):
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

    def inputs(self) -> set[str]:
        """The keys of what it needs besides: case, code, family, and a commitment to hold."""
        item = self.configuration
        return {item.case_id, item.version, FAMILY, f"{item.holds}-{item.numbers(self.member)[1]}"}


class Pieces(NamedTuple):
    """A split trial as the driver sees it."""

    payloads: list[bytes]
    ending: bytes


class Reply(NamedTuple):
    """What a worker made of a batch, which it may have left unfinished."""

    records: pa.Table
    outcomes: list[Pieces | bytes | None]
    """For each task that was run: the pieces that it split into, a piece's value, or None if it ended its trial."""
    seconds: float
    leaked_bytes: int = 0
    """How much the worker has grown, if that is so much that it must be replaced."""
