"""The table of profiles, whose columns are series that the cells of other tables name."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scenarios.columns import Kind
from scenarios.errors import InputError, some_of, suggest
from scenarios.files.fields import SERIES_FIELDS
from scenarios.files.options import ReadOptions
from scenarios.files.tables.cells.measures import conversion_to, header_readings, split_header
from scenarios.files.tables.cells.numerals import is_number
from scenarios.files.tables.cells.rows import as_name
from scenarios.files.tables.cells.sheets import Sheet
from scenarios.files.tables.columns.claims import settle_claims
from scenarios.files.tables.columns.dates import times_in
from scenarios.files.tables.columns.headers import find_header
from scenarios.files.tables.columns.periods import STEP_TOLERANCE, period_positions
from scenarios.files.tables.columns.recognition import Column, Grounds
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.columns.values import QUOTED_CHARACTERS
from scenarios.files.tables.load_layouts import (
    find_times_by_values,
    has_periods_across,
    with_periods_down,
)
from scenarios.files.tables.reading import MOST_FAULTS_OF_A_KIND, Reading
from scenarios.limits import require_size

_SCALED = re.compile(r"(?P<scale>[^*×]{1,40}?)\s*[*×]\s*(?P<name>.+)")


class Reference(NamedTuple):
    """What a cell such as `wind` or `120 * wind` says."""

    column: Column
    scale: str | None

    @property
    def is_share(self) -> bool:
        """Whether its header gives a measure such as % or pu."""
        measure = self.column.measure
        return bool(measure) and conversion_to("share", measure) is not None


class Profiles:
    """The table is opened only when a cell names one of its columns."""

    def __init__(
        self, find_sheet: Callable[[], Sheet | None], options: ReadOptions, reading: Reading
    ) -> None:
        self._find_sheet = find_sheet
        self._options = options
        self._reading = reading
        self._order = np.zeros(0, dtype=int)
        self._used: set[int] = set()
        self._misses = 0

    @property
    def periods(self) -> int | None:
        """None unless some cell has named a profile."""
        return len(self._order) if self._used else None

    @cached_property
    def _table(self) -> Table | None:
        with self._reading.going_on():
            if sheet := self._find_sheet():
                return self._read(sheet)
        return None

    def _read(self, sheet: Sheet) -> Table:
        options = self._options
        if has_periods_across(sheet, options):
            sheet = with_periods_down(sheet)
        header = find_header(sheet, SERIES_FIELDS, options)
        if not any(header.cells):
            raise InputError(
                f"{sheet.source}: the header row is missing. Add one such as: period,wind,sun"
            )
        table = Table.under(header, SERIES_FIELDS, options, self._reading)
        self._reading.tables["profiles"] = table
        require_size(sheet.source, 1, len(table.rows))
        stated = table.columns_of("series")
        table.set_aside("series")  # Any number of columns may have this field.
        settle_claims(table)
        if "period" not in table.columns:
            find_times_by_values(table)
        self._order = np.argsort(period_positions(table))
        for column in stated:
            table.take(column, "series")
        for column in table.all_columns:
            if column.header and not column.field:
                table.take(column, "series", grounds=Grounds.NAME)
        return table

    @cached_property
    def _columns(self) -> dict[str, list[Column]]:
        """By their whole headers; then by those without their measures, also in lower case."""
        whole: dict[str, list[Column]] = {}
        short: dict[str, list[Column]] = {}
        folded: dict[str, list[Column]] = {}
        for column in self._table.columns_of("series") if self._table else ():
            whole.setdefault(column.header, []).append(column)
            for reading in header_readings(column.header):
                short.setdefault(reading.name, []).append(column)
                folded.setdefault(reading.name.casefold(), []).append(column)
        return folded | short | whole

    def _called(self, name: str) -> list[Column]:
        return self._columns.get(name) or self._columns.get(name.casefold(), [])

    def is_named_by(self, text: str) -> bool:
        return bool(self._called(self._parts_of(text)[0]))

    def _parts_of(self, text: str) -> tuple[str, str | None]:
        scaled = _SCALED.fullmatch(text)
        if scaled and text not in self._columns and is_number(scaled["scale"]):
            return scaled["name"], scaled["scale"]
        return text, None

    def reference(self, text: str) -> Reference:
        """Raises ValueError, with the fix but not the place, unless the text names one profile."""
        name, scale = self._parts_of(text)
        columns = self._called(name)
        if len(columns) == 1:
            self._used.add(columns[0].position)
            return Reference(columns[0], scale)
        quoted = repr(name[:QUOTED_CHARACTERS])
        if self._table is None:
            raise ValueError(f"{quoted} is no number, and there is no table of profiles to name")
        if columns:
            raise ValueError(f"{self._table.sheet.source} has {quoted} twice; rename one")
        self._misses += 1
        hint = "Correct it."
        if self._misses <= MOST_FAULTS_OF_A_KIND:  # A search among thousands takes long.
            profiles = self._table.columns_of("series")
            hint = suggest(name, [split_header(each.header).name for each in profiles])
        raise ValueError(f"{quoted} is no number, nor in {self._table.sheet.source}. {hint}")

    def values(self, column: Column, kind: Kind, measure: str) -> np.ndarray:
        """A profile in the order of time, from that measure to ours. A faulty cell is NaN."""
        table = self._table
        assert table is not None
        conversion = conversion_to(kind, measure, self._options.period_hours)
        if conversion == conversion_to(kind, "") and kind != "flag" and table.decimal == "point":
            with suppress(ValueError, TypeError):  # A large grid has a million plain numbers.
                plain = np.array([float(as_name(cell)) for cell in table.cells(column)])
                if not np.isnan(plain).any():
                    table.ranges[column.position] = plain.min(), plain.max()
                    return plain[self._order]
        return table.numbers(column._replace(measure=measure), kind, required=True)[self._order]

    def check_against(self, load: Table, periods: int) -> None:
        """The profiles that are used must cover the load's periods."""
        table = self._table if self._used else None
        if table is None:
            return
        if self.periods != periods:
            table.fault(
                f"it has {self.periods:,} periods, but {load.sheet.source} has {periods:,}; "
                "give both the same ones"
            )
        ours, theirs = _first_timestamp(table), _first_timestamp(load)
        if ours is not None and theirs is not None and abs(ours - theirs) > STEP_TOLERANCE:
            table.fault(
                f"it begins {abs(ours - theirs):g} h {'after' if ours > theirs else 'before'} "
                f"{load.sheet.source}; give both the same periods"
            )

    def say_unused(self) -> None:
        if self._used and self._table:
            columns = self._table.columns_of("series")
            unused = [repr(each.header) for each in columns if each.position not in self._used]
            if unused:
                self._table.guess(f"no cell names {some_of(unused)}, so that is not used")


def _first_timestamp(table: Table) -> float | None:
    """In hours, if the table's periods are dates with times."""
    if "period" not in table.columns:
        return None
    times = times_in(table, "period")
    return float(times.values.min()) if times.form == "timestamp" else None
