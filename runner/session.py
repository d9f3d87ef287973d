"""Runs configurations' missing trials into the store. Ray starts only if there is something to run."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from runner.backlog import Backlog
from runner.cluster import already_connected, local_cpus, ray_session
from runner.early_stop import EarlyStop
from runner.progress import Progress
from tracking.manifest import Configuration
from tracking.snapshot import Snapshot
from tracking.store import TrialWriter

if TYPE_CHECKING:
    from runner.pool import Pool

Missing = list[tuple[Configuration, np.ndarray]]


def missing_trials(snapshot: Snapshot, configurations: Iterable[Configuration]) -> Missing:
    """The members of each configuration that are not stored. An error is never taken as a result."""
    stored = snapshot.index[snapshot.index["status"] != "error"]
    rows, members = stored.groupby("configuration", observed=True).indices, stored["member"].to_numpy()
    return [(item, np.delete(np.arange(item.size), members[rows.get(item.id, [])])) for item in configurations]


class Session:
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
        self._folder, self._workers, self._address = folder, workers, address
        self._progress, self._on_start = progress, on_start
        self._resources, self._early_stop = ExitStack(), EarlyStop()
        self._pool: Pool | None = None

    def run(self, missing: Missing) -> None:
        """Return when every trial is on disk."""
        for item, members in missing:
            self._early_stop.watch(item, stored=len(members) < item.size)
        if not (backlog := Backlog(missing)):
            return
        pool = self._pool = self._pool or self._start()
        from runner.scheduler import run_backlog

        with closing(TrialWriter(self._folder)) as writer:
            for records in run_backlog(backlog, pool):
                writer.check()
                if len(records):
                    writer.add(records)
                    self._progress.advance(records)
                    self._early_stop.observe(records, backlog)

    def close(self) -> None:
        self._resources.close()

    def _start(self) -> "Pool":
        elastic = self._address or already_connected()
        limit = self._workers or (None if elastic else local_cpus())
        self._resources.enter_context(ray_session(self._address, limit or 0))
        from runner.pool import Pool  # Ray reads its settings on import, so not before the session has made them.

        self._on_start()
        return self._resources.enter_context(closing(Pool(self.inputs, limit)))
