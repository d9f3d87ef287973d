"""All that reads and writes tables: delimited text, workbooks and Parquet.

Reading has three steps. `cells` turns a file into rows of cells. `columns` finds the header, and
turns the cells under it into names, numbers and periods. The modules here, in `grid` and in
`schedules` then give those columns their meaning, one kind of table each. All write their guesses
and faults into one `Reading`, which `uclab inspect` shows whole.
"""

from scenarios.files.tables.cells.csv_writer import write_csv
from scenarios.files.tables.profiles import read_profiles
from scenarios.files.tables.reader import CaseTables
from scenarios.files.tables.roles import TABLE_ENDINGS
from scenarios.files.tables.schedules.companions import read_whole_schedule, write_schedule
from scenarios.files.tables.schedules.reader import read_schedule
from scenarios.files.tables.writer import write_tables

__all__ = [
    "TABLE_ENDINGS",
    "CaseTables",
    "read_profiles",
    "read_schedule",
    "read_whole_schedule",
    "write_csv",
    "write_schedule",
    "write_tables",
]
