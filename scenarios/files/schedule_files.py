"""Which format a schedule's path means: tables, our workbook, or UnitCommitment.jl's solution."""

from pathlib import Path

from scenarios.case import Case
from scenarios.files import tables
from scenarios.files.options import ReadOptions
from scenarios.files.solved.names import is_solved_workbook
from scenarios.files.tables.schedules.companions import GivenSchedule
from scenarios.files.ucjl import read_solution

SOLUTION_ENDINGS = (".json", ".json.gz")


def read_schedule_file(path: Path, case: Case, options: ReadOptions) -> GivenSchedule:
    """As much of a schedule as the file, and any files beside it, give."""
    if path.name.lower().endswith(SOLUTION_ENDINGS):
        schedule = read_solution(path, case)
    elif is_solved_workbook(path):
        from scenarios.files.solved.workbook_reader import read_workbook  # It imports openpyxl.

        schedule = read_workbook(path, case)
    else:
        return tables.read_whole_schedule(path, case, options)
    return GivenSchedule(schedule.on, schedule.power, dict(schedule.arrays), lacking=[])
