"""A schedule with its case, as the tables that a planner reads. Every cost is the validator's."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial

import numpy as np

from scenarios.case import Case
from scenarios.components.component import Table
from scenarios.components.named_reserves import NamedReserves
from scenarios.components.operation import operation_of
from scenarios.components.reserve import headroom
from scenarios.components.thermal.rules import costs_by_cell
from scenarios.components.things import long_table, names_of
from scenarios.errors import InputError, suggest
from scenarios.horizon.state import first_state
from scenarios.horizon.windows import schedule_between, window_of
from scenarios.schedule import Schedule
from scenarios.validator import validate
from scenarios.verdict import Verdict
from scenarios.views.calendar import Calendar
from scenarios.views.period_table import Columns, period_table, rounded
from scenarios.views.reserves import named_margins
from scenarios.views.summary import Fact, Run, facts_of, summary_table
from scenarios.views.unit_table import unit_table

OWN_TABLES = ("summary", "schedule", "periods", "units", "violations", "reserve_margins")


class ScheduleView:
    """Of a rolling run that stopped early, it has only the periods that were kept.

    Attributes:
        case: The case, or its kept periods.
        schedule: Likewise.
        run: What is known of the trial.
        horizon: The number of periods of the whole case.
    """

    def __init__(
        self,
        case: Case,
        schedule: Schedule,
        run: Run,
        tables: Mapping[str, Table],
        verdict: Verdict | None = None,
    ) -> None:
        """`tables` came with the schedule. Without a `verdict`, one is made if it is needed."""
        self.horizon = case.periods
        if run.periods_kept is not None and run.periods_kept < case.periods:
            case = window_of(case, first_state(case), run.periods_kept)
            schedule = schedule_between(schedule, 0, run.periods_kept)
            verdict = None
        self.case = case
        self.schedule = schedule
        self.run = run
        self.calendar = Calendar(case)
        self.operation = operation_of(case, schedule)
        self._tables = tables
        self._verdict = verdict

    @cached_property
    def verdict(self) -> Verdict:
        return self._verdict or validate(self.case, self.schedule)

    @cached_property
    def thermal_costs(self) -> dict[str, np.ndarray]:
        """Each kind of cost, for each thermal unit and period."""
        return costs_by_cell(self.case, self.operation)

    @cached_property
    def periods(self) -> Columns:
        return period_table(self)

    @cached_property
    def facts(self) -> list[Fact]:
        return facts_of(self)

    @cached_property
    def prices(self) -> np.ndarray:
        """For a MWh in each period, and NaN where the algorithm has given none."""
        return self.by_period("prices", "price")[0]

    def by_period(
        self, table: str, column: str, label: str | None = None, names: Sequence[str] = ("",)
    ) -> np.ndarray:
        """A column of a table that came with the schedule, with a row for each of these names.

        It is NaN where the table has no row; and everywhere if it has another form than ours, as
        that of a user's algorithm may.
        """
        cells = np.full((len(names), self.case.periods), np.nan)
        given = self._tables.get(table, {})
        row_of = {name: row for row, name in enumerate(names)}
        try:
            values = np.asarray(given[column], dtype=float)
            periods = np.asarray(given.get("period", np.arange(1, values.size + 1)), dtype=int)
            labels = given[label] if label else [""] * values.size
            rows = np.array([row_of.get(str(each), -1) for each in labels], dtype=int)
            fits = (rows >= 0) & (periods >= 1) & (periods <= self.case.periods)
            fits &= np.isfinite(values)
            cells[rows[fits], periods[fits] - 1] = values[fits]
        except (KeyError, TypeError, ValueError, IndexError):
            cells[:] = np.nan
        return cells

    @property
    def table_names(self) -> list[str]:
        return list(self._makers)

    def table(self, name: str) -> Columns:
        """Raises InputError if there is no such table."""
        if name not in self._makers:
            names = self.table_names
            raise InputError(f"the result has no table {name!r}. {suggest(name, names)}")
        # Scripts read the schedule's first four columns by position.
        after = "power" if name == "schedule" else "period"
        return self.calendar.dated(self._makers[name](), after)

    def printable_table(self, name: str) -> Columns:
        """The table; or no columns if there is none, or a user's algorithm gave it another form."""
        try:
            table = self.table(name)
        except ValueError:
            if name in OWN_TABLES and name in self._makers:
                raise
            return {}
        shapes = {values.shape for values in table.values()}
        return table if len(shapes) == 1 and len(shapes.pop()) == 1 else {}

    @property
    def _makers(self) -> dict[str, Callable[[], Table]]:
        makers: dict[str, Callable[[], Table]] = {
            "summary": lambda: summary_table(self.facts),
            "schedule": self._schedule_table,
            "periods": lambda: self.periods,
            "units": partial(unit_table, self),
            "violations": self._violations,
        }
        if named := self.case.component(NamedReserves):
            makers["reserve_margins"] = partial(self._reserve_margins, named)
        for name, table in self._tables.items():
            makers[f"own_{name}" if name in OWN_TABLES else name] = partial(dict, table)
        return makers

    def _schedule_table(self) -> Table:
        costs = {f"{kind}_cost": cells for kind, cells in self.thermal_costs.items()}
        return long_table(
            "unit",
            self.case.unit_names,
            on=self.operation.on.astype(np.int8),
            power=self.operation.power,
            headroom=rounded(headroom(self.case, self.operation)),
            **costs,
            cost=np.sum(list(costs.values()), axis=0),
        )

    def _violations(self) -> Table:
        """With the rules that are broken at a price, which leave the schedule valid."""
        broken = [*self.verdict.violations, *self.verdict.concessions]
        return {
            "period": np.array([each.period for each in broken], dtype=int),
            "rule": np.array([each.rule.value for each in broken], dtype=object),
            "unit": np.array([each.unit for each in broken], dtype=object),
            "amount": np.array([each.amount for each in broken], dtype=float),
            "measure": np.array(
                ["periods" if each.rule.measure == "h" else each.rule.measure for each in broken],
                dtype=object,
            ),
            "priced": (np.arange(len(broken)) >= len(self.verdict.violations)).astype(np.int8),
        }

    def _reserve_margins(self, named: NamedReserves) -> Table:
        margins = named_margins(self.case, self.operation, named)
        return long_table(
            "reserve",
            names_of(named.reserves),
            required=rounded(margins.required),
            held=rounded(self.operation.arrays["awards"].sum(axis=1)),
            available=rounded(margins.available),
            margin=rounded(margins.margin),
        )
