"""What the periods of a case are called: by the user's own times, from its start, or by number."""

from datetime import datetime
from functools import cached_property

import numpy as np

from scenarios.adjust import time_of
from scenarios.case import Case
from scenarios.components.component import Table
from scenarios.files.tables.columns.coded_times import as_timestamps
from scenarios.files.tables.columns.times import on_the_wall_clock


class Calendar:
    """The names of a case's periods.

    Attributes:
        periods: How many there are.
        times: A text for each, or none at all if the case has neither times nor a start.
    """

    def __init__(self, case: Case) -> None:
        self.periods = case.periods
        self.times = case.times or _times_from_start(case)

    @cached_property
    def wall_clock(self) -> list[datetime] | None:
        """The times as dates without a zone, if they can be read so beyond doubt."""
        texts = list(self.times)
        return on_the_wall_clock(as_timestamps(texts) or texts) if texts else None

    def name(self, t: int) -> str:
        """Of period t, counted from 0."""
        number = f"period {t + 1:,}"
        return f"{self.times[t]} ({number})" if self.times else number

    def dated(self, table: Table, after: str = "period") -> dict[str, np.ndarray]:
        """The table with a column `time` after that one, if its rows have periods with times."""
        columns = {name: np.asarray(values) for name, values in table.items()}
        if not self.times or "time" in columns or not self.are_periods(columns.get("period")):
            return columns
        times = np.array(self.times, dtype=object)[columns["period"] - 1]
        pairs = list(columns.items())
        pairs.insert(list(columns).index(after) + 1, ("time", times))
        return dict(pairs)

    def are_periods(self, column: np.ndarray | None) -> bool:
        """A user's algorithm may put anything in a column that it calls `period`."""
        if column is None or column.dtype.kind not in "iu":
            return False
        return bool(((column >= 1) & (column <= self.periods)).all())


def _times_from_start(case: Case) -> tuple[str, ...]:
    try:
        return tuple(str(time_of(case, t)) for t in range(case.periods)) if case.start else ()
    except OverflowError:  # The horizon outlasts the calendar.
        return ()
