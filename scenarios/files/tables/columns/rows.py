"""Whether the rows fit their header, and which of them the user wants."""

from collections.abc import Sequence

from scenarios.errors import InputError, suggest
from scenarios.files.options import ReadOptions
from scenarios.files.tables.cells.delimiters import SPACES
from scenarios.files.tables.cells.numerals import is_number
from scenarios.files.tables.cells.rows import Row, as_name, filled
from scenarios.files.tables.cells.sheets import Sheet
from scenarios.files.tables.columns.headers import counts_from_0_or_1
from scenarios.files.tables.columns.recognition import Column, columns_meant
from scenarios.files.tables.reading import Reading

_FIELDS_THAT_LABEL_ROWS = ("name", "unit", "period", "fuel")


def lacks_corner(sheet: Sheet, columns: list[Column], rows: list[Row]) -> bool:
    """Whether each row begins with a label that has no header, as GAMS and R write tables.

    Such rows are one cell too long. So are those with a space in a name, or with a decimal comma
    between commas, but their first cells do not tell the rows apart, or have a header already.
    """
    rows = [row for row in rows if not row.is_caption]
    if not rows or not sheet.delimiter or not columns[0].header:
        return False
    if any(len(row.cells) != len(columns) + 1 or row.cells[-1] == "" for row in rows):
        return False
    if columns[0].field and columns[0].field.name in _FIELDS_THAT_LABEL_ROWS:
        return False
    labels = [row.cells[0] for row in rows]
    if counts_from_0_or_1(labels):
        return sheet.delimiter != ","
    return len(set(labels)) == len(labels) and not any(map(is_number, labels))


def check_widths(sheet: Sheet, columns: list[Column], rows: list[Row], reading: Reading) -> None:
    """A long row is a fault. So is a short one between spaces: any cell may be lacking."""
    width = len(columns)
    spaced = sheet.delimiter in SPACES
    if spaced:
        fix = "Quote names that hold spaces, and mark empty cells with -"
    else:
        fix = "Quote cells that hold the delimiter, or give --delimiter"

    short_rows = []
    for row in rows:
        count = len(row.cells)
        if filled(row.cells[width:]) or (spaced and count < width):
            message = f"{sheet.place(row.number)}: {count} cells under {width} headers. {fix}"
            reading.fault(message, kind=(sheet.source, "width"))
        elif sheet.delimiter and any(column.header for column in columns[count:]):
            short_rows.append(row)
    if short_rows:
        place = sheet.place(short_rows[0].number)
        reading.guess(f"{place}: fewer cells than headers; the last are taken as empty.")


def chosen_rows(
    sheet: Sheet, columns: list[Column], rows: list[Row], options: ReadOptions
) -> list[Row]:
    """Those that `keep` and `drop` of a case.yaml leave."""
    chosen = rows
    for wanted, choices in ((True, options.keep), (False, options.drop)):
        for key, values in choices.items():
            position = _position_of(sheet, key, columns)
            _require_present(sheet, key, values, {_text_at(row, position) for row in rows})
            chosen = [row for row in chosen if (_text_at(row, position) in values) == wanted]
    if not chosen:
        raise InputError(f"{sheet.source}: `keep` and `drop` leave no row; correct them")
    return chosen


def _text_at(row: Row, position: int) -> str:
    return as_name(row.cells[position]) if position < len(row.cells) else ""


def _position_of(sheet: Sheet, key: str, columns: list[Column]) -> int:
    meant = columns_meant(key, columns)
    if not meant:
        headers = [column.header for column in columns]
        raise InputError(
            f"{sheet.source} has no column {key!r} to choose rows by. {suggest(key, headers)}"
        )
    return meant[0].position


def _require_present(sheet: Sheet, key: str, values: Sequence[str], present: set[str]) -> None:
    """A misspelt value would keep or drop nothing, unseen."""
    for value in values:
        if value not in present:
            raise InputError(
                f"{sheet.source}: no row has {value!r} under {key!r}. "
                f"{suggest(value, sorted(present))}"
            )
