"""Tells the rows of data from the others under a header: measures, comments, notes and totals."""

import math
import re
from typing import Any

from scenarios.files.fields import simplified
from scenarios.files.tables.cells.delimiters import ANY_SPACE
from scenarios.files.tables.cells.measures import is_measure
from scenarios.files.tables.cells.numerals import is_number, read_number
from scenarios.files.tables.cells.rows import Row, filled
from scenarios.files.tables.cells.sheets import Sheet
from scenarios.files.tables.columns.recognition import Column
from scenarios.files.tables.columns.values import EMPTY_MARKS
from scenarios.files.tables.reading import Reading

MOST_CELLS_IN_COMMENT = 2
"""With more, the row is data whose name happens to begin like a comment."""
ROUNDING = 0.01

_TOTAL = re.compile(
    r"(?:grand|sub|system|fleet)?(?:totale?s?|sum|summe|somme|suma|gesamt|gesamtergebnis|all)"
    r"(?:units|capacity|system)?|mean|average|avg"
)
_FIELDS_OF_EVERY_UNIT = ("pmin", "pmax", "cost_linear")
_OTHER_MEASURE = re.compile(
    r"\b(?:[kg]wh?|p\.u|per[ -]unit|thousands?|cents?|minutes)\b|\bk[$€£]|/min\b", re.IGNORECASE
)
_NOTE_OPENING = re.compile(r"(notes?|sources?)\b|\*", re.IGNORECASE)


def holds_measures(row: Row) -> bool:
    """Whether the row gives the measures of the headers above it. It may begin with a label."""
    cells = [cell for cell in row.cells if cell not in EMPTY_MARKS]
    if len(cells) > 1:
        cells = cells[1:]
    return all(map(_looks_like_measure, cells))


def without_comments(rows: list[Row]) -> list[Row]:
    return [row for row in rows if not _is_comment(row)]


def without_notes(
    sheet: Sheet, rows: list[Row], columns: dict[str, Column], width: int
) -> tuple[list[Row], Row | None]:
    """The rows of data, and the first of the notes and totals under them. Comments are dropped.

    Args:
        sheet: Where the rows come from.
        rows: Those under the header.
        columns: The recognised columns, by field.
        width: How many columns there are, recognised or not.
    """
    rows = without_comments(rows)
    first_dropped = None
    while len(rows) > 1:
        *above, last = rows
        set_apart = last.number > above[-1].number + 1
        is_data = not (
            _is_total(last, above, columns)
            or _is_note(last, sheet, set_apart, width, recognised=len(columns))
        )
        if is_data:
            break
        first_dropped = rows.pop()
    return rows, first_dropped


def list_without_notes(
    rows: list[Row], required: list[Column], figures: list[Column]
) -> tuple[list[Row], Row | None]:
    """The same for a list of named things, in which a name and little else may be a whole row.

    Args:
        rows: Those under the header.
        required: The columns that each thing fills.
        figures: The columns of numbers.
    """
    rows = without_comments(rows)
    first_dropped = None
    while len(rows) > 1:
        above, last = rows[:-1], rows[-1]
        label = str(filled(last.cells)[0])
        is_whole = all(filled(last.cells[each.position :][:1]) for each in required)
        has_figures = [each for each in figures if not math.isnan(_number_in(last, each))]
        if _TOTAL.fullmatch(simplified(label)):
            is_sum = bool(has_figures) and all(_is_sum(last, above, each) for each in has_figures)
            is_data = is_whole and (not is_sum or label == "all")  # A usual name for a reserve.
        else:
            set_apart = last.number > above[-1].number + 1 and " " in label
            is_labelled = bool(_NOTE_OPENING.match(label)) and (":" in label or label[0] == "*")
            is_data = bool(has_figures) or not (is_labelled or (set_apart and last.is_caption))
        if is_data:
            break
        first_dropped = rows.pop()
    return rows, first_dropped


def may_open_a_note(name: str) -> bool:
    """Whether a last row of that name may be taken for a total or a note."""
    return bool(_TOTAL.fullmatch(simplified(name)) or _NOTE_OPENING.match(name))


def _is_sum(row: Row, above: list[Row], column: Column) -> bool:
    numbers = (_number_in(other, column) for other in above)
    total = sum(number for number in numbers if not math.isnan(number))
    return total != 0 and math.isclose(_number_in(row, column), total, rel_tol=ROUNDING)


def say_measures_in_titles(
    sheet: Sheet, titles: list[Row], columns: list[Column], reading: Reading
) -> None:
    """A title does not say to which columns its measure applies, so it is only pointed out."""
    stated = " ".join(column.measure for column in columns).casefold()
    for row in titles:
        mention = _OTHER_MEASURE.search(" ".join(map(str, row.cells)))
        if mention and mention[0].casefold() not in stated:
            reading.guess(
                f"{sheet.place(row.number)} mentions {mention[0]!r}, but a measure counts only in "
                "a header; to apply it, give --column 'HEADER=FIELD (MEASURE)'."
            )


def _looks_like_measure(cell: Any) -> bool:
    if not isinstance(cell, str) or is_number(cell):
        return False
    return is_measure(cell) or cell.startswith(("(", "["))


def _is_comment(row: Row) -> bool:
    marked = str(row.cells[0]).startswith(("# ", "//"))
    return marked and len(filled(row.cells)) <= MOST_CELLS_IN_COMMENT


def _is_total(row: Row, above: list[Row], columns: dict[str, Column]) -> bool:
    """Whether the row is called a total, and is not about a unit of that name."""
    label = str(filled(row.cells)[0])
    if not _TOTAL.fullmatch(simplified(label)) or "unit" in columns:
        return False
    if "pmax" not in columns:
        return True

    # In the table of units, a total either lacks what every unit has, or adds up.
    telling = [columns.get(name) for name in _FIELDS_OF_EVERY_UNIT]
    if any(math.isnan(_number_in(row, column)) for column in telling):
        return True
    if len(above) > 1:
        telling.pop()  # A total's cost may be a sum, a mean or a weighted one.
    return all(_sums_up(row, above, column) for column in telling)


def _sums_up(row: Row, above: list[Row], column: Column | None) -> bool:
    """Whether the row has the column's sum or its mean, as a spreadsheet rounds them."""
    own = _number_in(row, column)
    total = sum(_number_in(other, column) for other in above)
    return any(math.isclose(own, each, rel_tol=ROUNDING) for each in (total, total / len(above)))


def _number_in(row: Row, column: Column | None) -> float:
    """The row's number in that column, unconverted; NaN if there is none."""
    if column is None or column.position >= len(row.cells):
        return math.nan
    numeral = read_number(str(row.cells[column.position]))
    return numeral.first_value if numeral else math.nan


def _is_note(row: Row, sheet: Sheet, set_apart: bool, width: int, recognised: int) -> bool:
    """Whether the row is words, set apart or in a phrase, with too few numbers to be data."""
    cells = filled(row.cells)
    opening = str(cells[0])
    if opening[0].isdigit() or is_number(opening):
        return False
    if _NOTE_OPENING.match(opening) and len(cells) != width:
        return True

    # Where any space is the delimiter, a phrase has been split into its words.
    is_phrase = sheet.delimiter == ANY_SPACE or re.search(r"[\s:*]", opening)
    if not (set_apart or is_phrase):
        return False
    fewest_numbers_in_data = 2 if width > 2 else 1
    fewest_cells_in_data = max(recognised, 2)
    numbers = sum(map(is_number, cells))
    return numbers < fewest_numbers_in_data and len(cells) < fewest_cells_in_data
