"""Writes a solved case as CSV or Parquet: the schedule, and a file beside it for each table."""

from collections.abc import Iterator
from pathlib import Path

from scenarios.components.component import Table
from scenarios.errors import notices
from scenarios.files.solved.names import (
    ALWAYS_BESIDE,
    EMPTIED_COLUMN,
    SOMETIMES_BESIDE,
    is_someone_elses,
)
from scenarios.files.solved.targets import replacing
from scenarios.files.tables.schedules.companions import write_table
from scenarios.files.tables.schedules.layouts import beside, further_layouts
from scenarios.views.schedule_view import ScheduleView


def write_table_files(path: Path, view: ScheduleView) -> list[Path]:
    """Return the files that were written. Those that `uclab check` reads come first."""
    written = []
    for file, table in _tables(path, view):
        with replacing(file) as draft:
            write_table(draft, table)
        written.append(file)
    return written


def _tables(path: Path, view: ScheduleView) -> Iterator[tuple[Path, Table]]:
    yield path, view.table("schedule")
    for layout in further_layouts(view.case):
        columns = layout.columns(view.schedule, view.case.periods)
        yield layout.beside(path), view.calendar.dated(columns, after=list(columns)[-1])
    yield from _tables_for_people(path, view)


def _tables_for_people(path: Path, view: ScheduleView) -> list[tuple[Path, Table]]:
    """Nobody has named these files, so none may replace a file that is not an earlier run's."""
    tables = []
    for name in (*ALWAYS_BESIDE, *SOMETIMES_BESIDE):
        file = beside(path, name)
        table: Table = view.printable_table(name) or {EMPTIED_COLUMN: []}
        has_rows = len(next(iter(table.values()))) > 0
        is_taken = is_someone_elses(file, name)
        if has_rows and is_taken:
            notices.warning(
                f"{file} holds something else, so the tables beside {path.name} are not written. "
                "Choose another name to get them."
            )
            return []
        # An earlier run's file is emptied, or its violations and prices would pass for this one's.
        if has_rows or (file.exists() and not is_taken):
            tables.append((file, table))
    return tables
