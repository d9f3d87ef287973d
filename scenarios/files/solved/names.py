"""What the files and sheets of a solved case are called, and how to know them again."""

import zipfile
from pathlib import Path

WORKBOOK_ENDING = ".xlsx"
SUMMARY_SHEET = "Summary"
COMMITMENT_SHEET = "Commitment"

ADDED_COLUMNS = ("time", "headroom", "fuel_cost", "startup_cost", "shutdown_cost", "cost")
"""Those that may follow a schedule's own. They are for people, and are not read back."""

ALWAYS_BESIDE = ("summary", "periods", "units")
SOMETIMES_BESIDE = (
    *("violations", "reserve_margins"),
    *("flows", "interfaces", "nodal_prices", "binding_lines"),
)
"""The tables that go into files of their own, such as x.periods.csv beside x.csv."""
OF_COMPONENTS = ("storage", "profiled", "bids", "links", "shed", "reserves")
"""The same for those that hold the rest of a schedule."""

_TELLING_COLUMNS = {
    "summary": {"status", "peak_demand_mw"},
    "periods": {"period", "reserve_margin", "units_on"},
    "units": {"unit", "capacity_factor", "cost_per_mwh"},
    "violations": {"period", "rule", "priced"},
    "reserve_margins": {"period", "reserve", "margin"},
    "flows": {"period", "line", "overflow"},
    "interfaces": {"period", "interface", "flow"},
    "nodal_prices": {"period", "bus", "price"},
    "binding_lines": {"period", "line", "shadow_price"},
}
EMPTIED_COLUMN = "period"
"""The only column of a file whose table has lost its rows."""

MOST_INDEX_BYTES = 100_000


def is_someone_elses(file: Path, table: str) -> bool:
    """Whether the file exists, and is not this table as an earlier run wrote it."""
    if not file.is_file():
        return False
    columns = columns_in(file)
    return columns != {EMPTIED_COLUMN} and not columns >= _TELLING_COLUMNS[table]


def columns_in(file: Path) -> set[str]:
    """Of a CSV or Parquet file as we write them. Any other file has none."""
    try:
        if file.suffix.lower() == ".parquet":
            import pyarrow.parquet as pq

            return set(pq.read_schema(file).names)
        with file.open(encoding="utf-8-sig") as text:
            return set(text.readline(MOST_INDEX_BYTES).strip().split(","))
    except (OSError, ValueError):
        return set()


def is_solved_workbook(path: Path) -> bool:
    """Whether it has the sheets that `--out` writes, even if a spreadsheet has saved it."""
    try:
        if not path.is_file():  # Opening a pipe would wait for its writer.
            return False
        with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as index:
            text = index.read(MOST_INDEX_BYTES).decode(errors="replace")
    except Exception:  # Whatever is wrong with the file, its reader will say so.
        return False
    return all(f'name="{title}"' in text for title in (SUMMARY_SHEET, COMMITMENT_SHEET, "Periods"))


def without_solved_files(files: list[Path]) -> list[Path]:
    """People write a schedule into its case's folder, where x.units.csv is no table of units."""
    names = {file.name for file in files}
    solved = set()
    for file in files:
        if all(f"{file.stem}.{word}{file.suffix}" in names for word in ALWAYS_BESIDE):
            words = (*ALWAYS_BESIDE, *SOMETIMES_BESIDE, *OF_COMPONENTS)
            solved |= {file.name, *(f"{file.stem}.{word}{file.suffix}" for word in words)}
        elif file.suffix.lower() == WORKBOOK_ENDING and is_solved_workbook(file):
            solved.add(file.name)
    return [file for file in files if file.name not in solved]
