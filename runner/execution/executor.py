"""Runs configurations' missing trials into the store. Ray starts only if there is something to run."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from runner.actors.cluster import already_connected, cluster_cpus, ray_session
from runner.actors.cpus import local_cpus
from runner.actors.interrupts import interrupts_held
from runner.execution.backlog import Backlog
from runner.execution.early_stop import EarlyStop
from runner.execution.progress import Progress
from scenarios.errors import notices
from tracking.store.manifest import Configuration
from tracking.store.snapshot import Snapshot
from tracking.store.writer import TrialWriter

if TYPE_CHECKING:
    from runner.execution.scheduler import Scheduler

Missing = list[tuple[Configuration, np.ndarray]]


def missing_trials(snapshot: Snapshot, configurations: Iterable[Configuration]) -> Missing:
    """The members of each configuration that are not stored. An error is never taken as a result."""
    stored = snapshot.index[snapshot.index["status"] != "error"]
    rows, members = (
        stored.groupby("configuration", observed=True).indices,
        stored["member"].to_numpy(),
    )
    return [
        (item, np.delete(np.arange(item.size), members[rows.get(item.id, [])]))
        for item in configurations
    ]


class Session:
    """One Ray and one pool of workers for all the rounds of a study."""

    def __init__(
        self,
        folder: Path,
        inputs: dict[str, Any],
        workers: int | None,
        address: str | None,
        progress: Progress,
        on_start: Callable[[], None],
    ) -> None:
        self.inputs = inputs
        self._folder = folder
        self._workers = workers
        self._address = address
        self._progress = progress
        self._on_start = on_start
        self._resources = ExitStack()
        self._early_stop = EarlyStop()
        self._scheduler: Scheduler | None = None

    def run(self, missing: Missing) -> None:
        """Return when every trial is on disk."""
        for item, members in missing:
            self._early_stop.watch(item, stored=len(members) < item.size)
        if not (backlog := Backlog(missing)):
            return
        if self._scheduler is None:
            self._scheduler = self._start()
            self._on_start()
        with closing(TrialWriter(self._folder)) as writer:
            for records in self._scheduler.run(backlog):
                writer.check()
                if len(records):
                    writer.add(records)
                    self._progress.advance(records)
                    self._early_stop.observe(records, backlog)

    def close(self) -> None:
        self._resources.close()

    def _start(self) -> "Scheduler":
        private = not self._address and not already_connected()
        limit = self._workers or (local_cpus() if private else None)
        self._resources.enter_context(ray_session(self._address, limit or 0))
        # Ray reads its settings on import, so not before the session has made them.
        with interrupts_held():
            from runner.actors.pool import Pool
            from runner.execution.scheduler import Scheduler

        if limit and not private and (cpus := cluster_cpus()) < limit:
            notices.warning(
                f"{limit} workers were asked for, but the Ray cluster has {cpus} CPU(s). "
                "Fewer trials run at once unless it grows."
            )
        return Scheduler(self._resources.enter_context(closing(Pool(self.inputs, limit))))
