"""A row of cells, whatever kind of file it came from."""

from typing import Any, NamedTuple

from scenarios.files.tables.cells.csv_writer import FORMULA
from scenarios.files.tables.cells.numerals import is_number


class Row(NamedTuple):
    """One row of a table, and where the user can find it."""

    number: int
    """As an editor or a spreadsheet shows it."""
    cells: list[Any]
    """Text, and "" where empty; from a workbook or Parquet also numbers and times."""

    @property
    def is_caption(self) -> bool:
        """Whether this is a lone cell, such as a title or a note. A leading number is not one."""
        return len(filled(self.cells)) <= 1 and not is_number(self.cells[0])


def filled(cells: list[Any]) -> list[Any]:
    """The cells that are not empty."""
    return [cell for cell in cells if cell != ""]


def as_name(cell: Any) -> str:
    """The cell as text: 3.0 is "3", and the apostrophe that guards a formula comes off."""
    if isinstance(cell, str):
        guarded = cell.startswith("'") and FORMULA.match(cell)
        return cell.removeprefix("'") if guarded else cell
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)
