"""The progress bar, and errors as they happen."""

from collections import Counter
from typing import Self

import pyarrow as pa
import pyarrow.compute as pc
from rich import progress

from runner.terminal import stderr
from scenarios.errors import notices
from tracking.store.manifest import label

MOST_REPEATS = 3
"""How often one error message is shown."""
MOST_ERRORS = 50
"""How many different messages are shown."""


class ProgressDisplay:
    """A study's bar on standard error. Without `show` there is none, but errors are still told."""

    def __init__(self, show: bool) -> None:
        self._bar = progress.Progress(
            progress.TextColumn("{task.description}"),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            progress.TimeRemainingColumn(),
            console=stderr,
            disable=not show,
            refresh_per_second=4,
        )
        self._task = self._bar.add_task("starting", total=None)
        self._total = 0
        self._stored = 0
        self._messages: Counter[str] = Counter()

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, error_type: type | None, *_: object) -> None:
        self.say("stopped" if error_type else "trials")
        if not self._bar.disable:
            self._bar.stop()

    def expect(self, trials: int, stored: int) -> None:
        """Lengthen the bar by `trials`, of which `stored` are done already."""
        self._total += trials
        self._stored += stored
        self._bar.update(self._task, total=self._total, advance=stored)

    def say_stored(self) -> None:
        if self._stored:
            notices.info(f"{self._stored:,} of {self._total:,} trials are stored already.")

    def say(self, activity: str) -> None:
        """Put these words before the bar."""
        self._bar.update(self._task, description=activity)

    def advance(self, records: pa.Table) -> None:
        """Count finished trials, and tell of their errors."""
        self._bar.update(self._task, description="trials", advance=len(records))
        failed = pc.equal(records["status"], "error")
        errors = records.select(["case", "algorithm", "params", "trial", "message"]).filter(failed)
        for row in errors.to_pylist():
            message = row["message"]
            self._messages[message] += 1
            if self._messages[message] <= MOST_REPEATS and len(self._messages) <= MOST_ERRORS:
                method = label(row["algorithm"], row["params"])
                notices.error(f"{method} on {row['case']}, trial {row['trial']}: {message}")
