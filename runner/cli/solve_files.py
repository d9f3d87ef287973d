"""The files of `uclab solve`. They are checked before solving, and no schedule is lost to them."""

import csv
import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from runner.terminal import stderr
from runner.trials.result import Result
from scenarios import Case, InputError
from scenarios.errors import notices, some_of
from scenarios.files.solved import saving
from scenarios.files.solved.targets import require_writable
from scenarios.files.tables import write_schedule
from scenarios.files.tables.schedules.layouts import further_layouts, thermal_layout

if TYPE_CHECKING:
    from scenarios.views.schedule_view import ScheduleView

PICTURE_ENDINGS = (".png", ".pdf", ".svg")
RESCUE_PREFIX = "uclab-schedule-"
MOST_FILES_NAMED = 20
SLOW_CELLS = 200_000
"""Units times periods. Writing more takes long enough to be announced."""


class SolveFiles(NamedTuple):
    """Where `--out` and `--plot` are to go."""

    out: Path | None
    plot: Path | None

    def check_places(self) -> None:
        """All that can be checked without the case, which may take long to read."""
        if self.out:
            saving.require_target(self.out, f"--out {self.out}")
        if self.plot:
            place = f"--plot {self.plot}"
            if self.plot.suffix.lower() not in PICTURE_ENDINGS or not self.plot.parent.is_dir():
                raise InputError(f"{place}: name a .png, .pdf or .svg file in a folder that exists")
            require_writable(self.plot, place)

    def check_against(self, case: Case, sources: list[Path]) -> None:
        """The files beside `--out` must be writable too, and none may be one of the case's."""
        for file in saving.files_of(self.out, case) if self.out else ():
            if os.path.exists(file) and any(map(file.samefile, sources)):  # noqa: PTH110
                raise InputError(
                    f"--out {self.out} would replace {file}, from which the case is read; "
                    "choose another name"
                )
            require_writable(file, f"--out {self.out}")
        if self.out:
            saving.require_room(self.out, case, f"--out {self.out}")

    def write(self, result: Result, was_interrupted: bool) -> bool:
        """Say what was written and what was not. Return False if writing failed."""
        if not (self.out or self.plot):
            return True
        from runner.trials.result_views import has_view, view_of

        if not has_view(result):
            for path in filter(None, self):
                earlier = " The file that is there is from an earlier run." if path.exists() else ""
                notices.warning(f"There is no schedule, so {path} is not written.{earlier}")
            return True
        view = view_of(result, was_interrupted)
        has_schedule = not self.out or _write_schedule(self.out, view)
        has_picture = not self.plot or _write_picture(self.plot, view, must_rescue=not self.out)
        return has_schedule and has_picture


def _write_schedule(out: Path, view: "ScheduleView") -> bool:
    periods = view.case.periods
    try:
        if len(view.case.units) * periods > SLOW_CELLS:
            notices.info(f"Writing {out}, which takes a while at this size.")
        _, *beside = saving.save(out, view)
    except KeyboardInterrupt:
        _rescue(view, out, "it was interrupted")
        raise
    except Exception as error:  # Whatever it is, the schedule may have taken hours.
        _rescue(view, out, _reason(error))
        return False
    names = some_of([file.name for file in beside], MOST_FILES_NAMED)
    notices.info(f"Wrote {out}, and beside it {names}." if beside else f"Wrote {out}.")
    if periods < view.horizon:
        notices.warning(f"{out} holds periods 1 to {periods:,}; check it with --periods {periods}.")
    if not view.verdict.feasible:
        notices.warning(f"The schedule in {out} is not valid.")
    return True


def _write_picture(plot: Path, view: "ScheduleView", must_rescue: bool) -> bool:
    try:
        from tracking.report.solved_plot import save_solved_picture  # It imports matplotlib.

        save_solved_picture(plot, view)
    except Exception as error:
        if must_rescue:
            _rescue(view, plot, _reason(error))
        else:
            notices.error(f"error: cannot write {plot}: {_reason(error)}.")
        return False
    notices.info(f"Wrote {plot}.")
    return True


def _reason(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    return getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"


def _rescue(view: "ScheduleView", path: Path, reason: str) -> None:
    """Put the bare schedule wherever there is room; and if there is none, on the terminal."""
    notices.error(f"error: cannot write {path}: {reason}.")
    for place in dict.fromkeys([path.parent, Path(), None]):  # None is for temporary files.
        with suppress(OSError, InputError):
            folder = Path(tempfile.mkdtemp(prefix=RESCUE_PREFIX, dir=place))
            file, *_ = write_schedule(folder / "schedule.csv", view.case, view.schedule)
            notices.warning(f"The schedule is kept in {file}.")
            return
    stderr.print("No file can be written, so here is the schedule.", style="yellow")
    for layout in [thermal_layout(view.case), *further_layouts(view.case)]:
        columns = layout.columns(view.schedule, view.case.periods)
        rows = zip(*(values.tolist() for values in columns.values()), strict=True)
        csv.writer(sys.stderr, lineterminator="\n").writerows([list(columns), *rows, []])
