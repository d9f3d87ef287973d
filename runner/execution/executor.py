"""Runs missing trials into the store. Ray starts only if there is something to run."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from runner.actors.cluster import already_connected, cluster_cpus, ray_session
from runner.actors.cpus import local_cpus
from runner.actors.interrupts import interrupts_held
from runner.execution.backlog import Backlog, MissingTrials
from runner.execution.early_stop import EarlyStop
from runner.execution.long_trials import LongTrials
from runner.execution.progress import ProgressDisplay
from scenarios.errors import InputError, notices
from tracking.store.manifest import Configuration
from tracking.store.snapshot import Snapshot
from tracking.store.writer import TrialWriter

if TYPE_CHECKING:
    from runner.execution.scheduler import Scheduler

Missing = list[MissingTrials]


def missing_trials(snapshot: Snapshot, configurations: Iterable[Configuration]) -> Missing:
    """The members of each configuration that are not stored. An error does not count as stored."""
    stored = snapshot.index[snapshot.index["status"] != "error"]
    rows_by_configuration = stored.groupby("configuration", observed=True).indices
    stored_members = stored["member"].to_numpy()
    missing = []
    for configuration in configurations:
        rows = rows_by_configuration.get(configuration.id, [])
        members = np.delete(np.arange(configuration.size), stored_members[rows])
        missing.append(MissingTrials(configuration, members))
    return missing


class TrialExecutor:
    """Runs all the rounds of a study on one Ray and one pool, and stores their records.

    Args:
        folder: The study's store.
        inputs: What workers may need, by the keys that `inputs_of` gives.
        workers: The most trials at once, or None for as many as the CPUs hold.
        address: The cluster to join, or None for this machine.
        progress: Is told of each record.
        on_start: Is called once Ray has started.
        threads: The CPUs to reserve for each worker.
    """

    def __init__(
        self,
        folder: Path,
        inputs: dict[str, Any],
        workers: int | None,
        address: str | None,
        progress: ProgressDisplay,
        on_start: Callable[[], None],
        threads: int = 1,
    ) -> None:
        self.inputs = inputs
        self._folder = folder
        self._workers = workers
        self._threads = threads
        self._address = address
        self._progress = progress
        self._on_start = on_start
        self._resources = ExitStack()
        self._early_stop = EarlyStop()
        self._long_trials = LongTrials(folder, progress)
        self._scheduler: Scheduler | None = None

    def run(self, missing: Missing) -> None:
        """Return when every trial is on disk."""
        for configuration, members in missing:
            self._early_stop.watch(configuration, stored=len(members) < configuration.size)
            self._long_trials.expect(configuration, len(members))
        backlog = Backlog(missing, self._long_trials)
        if not backlog:
            return
        if self._scheduler is None:
            self._scheduler = self._start()
            self._on_start()
        with closing(TrialWriter(self._folder)) as writer:
            for records in self._scheduler.run(backlog):
                writer.check()
                self._progress.show_running(self._scheduler.running())
                if len(records):
                    writer.add(records)
                    self._progress.advance(records)
                    self._long_trials.observe(records)
                    self._early_stop.observe(records, backlog)
                _load_for_the_report("tracking.report.page")
                if self._scheduler.has_compiled:  # Only a report that compares methods needs it.
                    _load_for_the_report("scipy.stats")
        self._long_trials.tidy()

    def close(self) -> None:
        self._resources.close()

    def _start(self) -> "Scheduler":
        private = _is_private(self._address)
        limit = self._workers
        if private:
            limit = _local_workers(limit, self._threads)
        self._resources.enter_context(ray_session(self._address, (limit or 0) * self._threads))
        # Ray reads its settings on import, so not before `ray_session` has made them.
        with interrupts_held():
            from runner.actors.pool import Pool
            from runner.execution.scheduler import Scheduler

        if limit and not private:
            _warn_if_cluster_is_smaller(limit, self._threads)
        pool = self._resources.enter_context(closing(Pool(self.inputs, limit, self._threads)))
        return Scheduler(pool)


@cache
def _load_for_the_report(module: str) -> None:
    """This takes up to a second, which the driver can spare while its workers start or compile."""
    with interrupts_held():
        import_module(module)


def require_cpus(threads: int, address: str | None) -> None:
    """Refuse more threads than this machine has, if the study is to run on it alone."""
    cpus = local_cpus()
    if _is_private(address) and threads > cpus:
        raise InputError(
            f"the study asks for {threads} threads, but this machine gives uclab {cpus} CPU(s); "
            "lower its key 'threads', or join a cluster of larger nodes with --address"
        )


def _is_private(address: str | None) -> bool:
    """Whether the study starts a Ray of its own."""
    return not address and not already_connected()


def _local_workers(asked: int | None, threads: int) -> int:
    cpus = local_cpus()
    if not asked:
        return max(cpus // threads, 1)
    if threads > 1 and asked * threads > cpus:
        notices.warning(
            f"{asked} workers of {threads} threads each share {cpus} CPU(s), so their trials will "
            "take longer. Leave out --workers to run as many as fit."
        )
    return asked


def _warn_if_cluster_is_smaller(workers: int, threads: int) -> None:
    cpus = cluster_cpus()
    if cpus < workers * threads:
        each = f" of {threads} threads each" if threads > 1 else ""
        notices.warning(
            f"{workers} workers{each} were asked for, but the Ray cluster has {cpus} CPU(s). "
            "Fewer trials run at once unless it grows."
        )
