"""The driver's care for rolling trials: it stores their parts, and counts their windows."""

from collections import Counter
from pathlib import Path

import pyarrow as pa

from runner.actors.messages import Task
from runner.execution.progress import ProgressDisplay
from runner.trials.rolling.layout import layout_of
from runner.trials.rolling.part import is_settled
from scenarios.errors import notices
from tracking.store.manifest import Configuration
from tracking.store.parts import StoredParts


class LongTrials:
    """It ignores trials that do not roll."""

    def __init__(self, folder: Path, progress: ProgressDisplay) -> None:
        self._parts = StoredParts(folder)
        self._progress = progress
        self._windows: dict[str, int] = {}
        """Of one trial of each configuration that rolls."""
        self._counted: Counter[str] = Counter()
        self._finished: list[str] = []

    def expect(self, configuration: Configuration, trials: int) -> None:
        if trials and (layout := layout_of(configuration)):
            self._windows[configuration.id] = layout.windows
            self._progress.expect_windows(trials * layout.windows)

    def stored(self, tasks: list[Task]) -> dict[int, bytes]:
        """What earlier runs have stored of these parts of one trial, by part."""
        if not tasks or not tasks[0].configuration.rolling:
            return {}
        found = {task.piece: self._parts.get(task.trial_id, task.piece) for task in tasks}
        stored = {part: content for part, content in found.items() if content}
        if stored:
            configuration = tasks[0].configuration
            notices.info(
                f"{configuration.method} on {configuration.case} goes on from "
                f"{len(stored):,} stored parts of {len(tasks):,}."
            )
        return stored

    def keep(self, task: Task, content: bytes) -> None:
        if layout := layout_of(task.configuration):
            if is_settled(content):
                self._parts.put(task.trial_id, task.piece, content)
            self._count(task.trial_id, layout.windows_of_part(task.piece))

    def observe(self, records: pa.Table) -> None:
        """Take note of finished trials. One that ended in error runs again, and needs its parts."""
        if not self._windows:
            return
        for row in records.select(["trial_id", "configuration", "status"]).to_pylist():
            trial_id = row["trial_id"]
            if windows := self._windows.get(row["configuration"]):
                self._count(trial_id, windows - self._counted[trial_id])
                if row["status"] != "error":
                    self._finished.append(trial_id)

    def tidy(self) -> None:
        """Remove the parts of the finished trials, which must be on disk by now."""
        while self._finished:
            self._parts.remove(self._finished.pop())

    def _count(self, trial_id: str, windows: int) -> None:
        self._counted[trial_id] += windows
        self._progress.advance_windows(windows)
