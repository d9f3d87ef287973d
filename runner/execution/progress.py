"""The progress bar, what is running, and errors as they happen."""

import textwrap
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple, Self

import pyarrow as pa
import pyarrow.compute as pc
from rich import progress
from rich.console import RenderableType
from rich.text import Text

from runner.actors.messages import Step, Task
from runner.terminal import stderr
from runner.trials.rolling.layout import layout_of
from scenarios.errors import notices
from tracking.store.manifest import label

MOST_REPEATS = 3
"""How often one error message is shown."""
MOST_ERRORS = 50
"""How many different messages are shown."""
MOST_PRINTED_LINES = 10
MOST_RUNNING_SHOWN = 4
SHOWN_AFTER_SECONDS = 1.0
FIRST_TOLD_SECONDS = 10.0
"""Without a terminal, the oldest trial is named at this age, and again whenever that doubles."""
TOLD_STEPS = 20
"""Without a terminal, the count of windows is told so many times at most."""


class Running(NamedTuple):
    """A batch that a worker has had for so many seconds."""

    tasks: list[Task]
    seconds: float
    windows: int = 0
    """Those that it has solved, if it is a block of a rolling trial."""

    def __str__(self) -> str:
        first = self.tasks[0]
        configuration = first.configuration
        if len(self.tasks) > 1:
            return (
                f"{len(self.tasks):,} trials of {configuration.algorithm} on {configuration.case}"
            )
        scenario, trial = configuration.numbers(first.member)
        words = [f"{configuration.method} on {configuration.case}"]
        if scenario is not None:
            words.append(f"scenario {scenario}")
        words.append(f"trial {trial}")
        layout = layout_of(configuration)
        if first.step is Step.WORK:
            words.append(layout.name_of_part(first.piece) if layout else f"part {first.piece}")
        elif first.step is Step.FINISH and layout:
            words.append("joining its blocks")
        return ", ".join(words)


class _Bar(progress.Progress):
    """A bar with lines below it."""

    lines: Iterable[str] = ()

    def get_renderables(self) -> Iterable[RenderableType]:
        yield from super().get_renderables()
        for line in self.lines:
            yield Text(line, style="dim", no_wrap=True, overflow="ellipsis")


class ProgressDisplay:
    """A study's bar on standard error. Without `show` there is none, but errors are still told."""

    def __init__(self, show: bool) -> None:
        self._bar = _Bar(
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
        self._window_task = self._bar.add_task("windows", total=0, visible=False)
        self._windows = 0
        self._windows_done = 0
        self._told_steps = 0
        self._total = 0
        self._stored = 0
        self._messages: Counter[str] = Counter()
        self._age_to_tell = FIRST_TOLD_SECONDS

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

    def expect_windows(self, windows: int) -> None:
        """Show a second bar, for the windows of rolling trials, or lengthen it."""
        self._windows += windows
        self._bar.update(self._window_task, total=self._windows, visible=True)

    def advance_windows(self, windows: int) -> None:
        """Count those of a finished part."""
        self._windows_done += windows
        self._bar.update(self._window_task, completed=self._windows_done)

    def say_stored(self) -> None:
        if self._stored:
            notices.info(f"{self._stored:,} of {self._total:,} trials are stored already.")

    def say(self, activity: str) -> None:
        """Put these words before the bar."""
        self._bar.lines = ()
        self._bar.update(self._task, description=activity)

    def show_running(self, batches: list[Running]) -> None:
        """Name those that have run longest, so that a trial that hangs is seen."""
        slow = [batch for batch in batches if batch.seconds >= SHOWN_AFTER_SECONDS]
        slow.sort(key=lambda batch: batch.seconds, reverse=True)
        lines = [f"{batch.seconds:6.0f} s  {batch}" for batch in slow[:MOST_RUNNING_SHOWN]]
        if len(slow) > MOST_RUNNING_SHOWN:
            lines.append(f"          and {len(slow) - MOST_RUNNING_SHOWN:,} more")
        self._bar.lines = lines

        if self._windows:
            self._show_windows(self._windows_done + sum(batch.windows for batch in batches))
        if slow and slow[0].seconds >= self._age_to_tell and self._tells_in_lines:
            notices.info(f"Running for {slow[0].seconds:.0f} s: {slow[0]}")
            self._age_to_tell = 2 * slow[0].seconds

    @property
    def _tells_in_lines(self) -> bool:
        is_redrawn = stderr.is_terminal or stderr.is_jupyter
        return not (self._bar.disable or is_redrawn)

    def _show_windows(self, done: int) -> None:
        self._bar.update(self._window_task, completed=done)
        steps = TOLD_STEPS * done // self._windows
        if steps > self._told_steps and self._tells_in_lines:
            notices.info(f"{done:,} of {self._windows:,} windows are solved.")
            self._told_steps = steps

    def advance(self, records: pa.Table) -> None:
        """Count finished trials, and tell of their errors."""
        self._bar.update(self._task, description="trials", advance=len(records))
        failed = pc.equal(records["status"], "error")
        columns = ["case", "algorithm", "params", "trial", "message", "output"]
        for row in records.select(columns).filter(failed).to_pylist():
            message = row["message"]
            self._messages[message] += 1
            if self._messages[message] <= MOST_REPEATS and len(self._messages) <= MOST_ERRORS:
                method = label(row["algorithm"], row["params"])
                place = f"{method} on {row['case']}, trial {row['trial']}"
                notices.error(f"{place}: {message}{_last_printed(row['output'])}")


def _last_printed(output: str | None) -> str:
    if not output:
        return ""
    lines = "\n".join(output.splitlines()[-MOST_PRINTED_LINES:])
    return f"\n  It last printed:\n{textwrap.indent(lines, '    ')}"
