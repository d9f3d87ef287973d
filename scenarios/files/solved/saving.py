"""Chooses the format of a solved case's files by the ending, and checks the place beforehand."""

from pathlib import Path
from typing import TYPE_CHECKING

from scenarios.case import Case
from scenarios.errors import InputError
from scenarios.files.schedule_files import SOLUTION_ENDINGS
from scenarios.files.solved.names import (
    ALWAYS_BESIDE,
    SOMETIMES_BESIDE,
    WORKBOOK_ENDING,
    columns_in,
)
from scenarios.files.solved.targets import require_writable
from scenarios.files.tables.schedules.companions import files_beside
from scenarios.files.tables.schedules.layouts import beside, further_layouts
from scenarios.files.ucjl import write_solution

if TYPE_CHECKING:
    from scenarios.views.schedule_view import ScheduleView

_TABLE_ENDINGS = (".csv", ".parquet")


def require_target(path: Path, place: str) -> None:
    """To be checked before solving, so that no time is lost to a wrong path."""
    endings = (*_TABLE_ENDINGS, WORKBOOK_ENDING, *SOLUTION_ENDINGS)
    if not path.name.lower().endswith(endings) or not path.suffix or not path.parent.is_dir():
        raise InputError(
            f"{place}: name a .csv, .parquet or .xlsx file, or a .json file for "
            "UnitCommitment.jl's keys, in a folder that exists"
        )
    require_writable(path, place)


def require_room(path: Path, case: Case, place: str) -> None:
    """The files that hold the rest of a schedule must not replace any of another kind."""
    if path.suffix.lower() not in _TABLE_ENDINGS:
        return
    for layout in further_layouts(case):
        file = layout.beside(path)
        if file.is_file() and not columns_in(file) >= {"period", *layout.arrays}:
            raise InputError(
                f"{place} would replace {file}, which is no part of a schedule; choose another name"
            )


def files_of(path: Path, case: Case) -> list[Path]:
    """All that `save` may write for a schedule of this case."""
    if path.suffix.lower() not in _TABLE_ENDINGS:
        return [path]
    tables = [beside(path, name) for name in (*ALWAYS_BESIDE, *SOMETIMES_BESIDE)]
    return [path, *files_beside(path, case), *tables]


def save(path: Path, view: "ScheduleView") -> list[Path]:
    """Return the files that were written, `path` first."""
    ending = path.suffix.lower()
    if ending in _TABLE_ENDINGS:
        from scenarios.files.solved.table_files import write_table_files

        return write_table_files(path, view)
    if ending == WORKBOOK_ENDING:
        from scenarios.files.solved.workbook_writer import write_workbook  # It imports openpyxl.

        write_workbook(path, view)
    else:
        write_solution(view.case, view.schedule, path)
    return [path]
