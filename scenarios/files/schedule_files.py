"""Which format a schedule's path means: tables, or UnitCommitment.jl's solution."""

from pathlib import Path

from scenarios.case import Case
from scenarios.errors import InputError
from scenarios.files import tables
from scenarios.files.options import ReadOptions
from scenarios.files.tables.schedules.companions import GivenSchedule, files_beside
from scenarios.files.ucjl import read_solution, write_solution
from scenarios.schedule import Schedule

_SOLUTION_ENDINGS = (".json", ".json.gz")
_TABLE_ENDINGS = (".csv", ".parquet")


def read_schedule_file(path: Path, case: Case, options: ReadOptions) -> GivenSchedule:
    """As much of a schedule as the file, and any files beside it, give."""
    if not path.name.lower().endswith(_SOLUTION_ENDINGS):
        return tables.read_whole_schedule(path, case, options)
    schedule = read_solution(path, case)
    return GivenSchedule(schedule.on, schedule.power, dict(schedule.arrays), lacking=[])


def require_schedule_target(path: Path) -> None:
    """To be checked before solving, so that no schedule is lost to a wrong path."""
    is_known = path.name.lower().endswith((*_TABLE_ENDINGS, *_SOLUTION_ENDINGS))
    if not is_known or path.is_dir() or not path.parent.is_dir():
        raise InputError(
            f"--out {path}: name a .csv or .parquet file, or a .json file for "
            "UnitCommitment.jl's keys, in a folder that exists"
        )


def require_no_source_replaced(path: Path, case: Case, sources: list[Path]) -> None:
    """Neither the file nor those beside it may be one that the case was read from."""
    is_solution = path.name.lower().endswith(_SOLUTION_ENDINGS)
    for target in [path] if is_solution else [path, *files_beside(path, case)]:
        if target.exists() and any(map(target.samefile, sources)):
            raise InputError(
                f"--out {path} would replace {target}, from which the case is read; "
                "choose another name"
            )


def write_schedule_file(path: Path, case: Case, schedule: Schedule) -> list[Path]:
    """Return the files that were written, `path` first."""
    if not path.name.lower().endswith(_SOLUTION_ENDINGS):
        return tables.write_schedule(path, case, schedule)
    write_solution(case, schedule, path)
    return [path]
