"""From one cell of a column to a number in our own measure."""

import math
from dataclasses import dataclass

from scenarios.files.fields import Kind
from scenarios.files.options import Decimal
from scenarios.files.tables.cells.measures import factor_to
from scenarios.files.tables.cells.numerals import Reading, read_quantity

EMPTY_MARKS = ("", "-", "–", "—")
FLAG_TOLERANCE = 1e-5
"""Solvers write binary variables that are only nearly 0 or 1."""
CONVERTED_DIGITS = 14
"""A converted value is rounded to these, which takes off the binary noise of the product."""
QUOTED_CHARACTERS = 40
"""How much of a faulty cell a message repeats."""

_FLAG_WORDS = {
    **dict.fromkeys(("true", "yes", "y", "on"), 1.0),
    **dict.fromkeys(("false", "no", "n", "off"), 0.0),
}


@dataclass(frozen=True, kw_only=True)
class CellReader:
    """How the cells of one column are read."""

    kind: Kind
    factor: float
    """What converts the measure in the header. A cell that states its own overrides it."""
    required: bool
    decimal: Decimal | None
    """None if neither the user nor the table says which mark it is."""
    decimal_is_stated: bool
    """Whether the user gave it. Only then is a cell with the other mark a fault."""

    def read(self, cell: str | float) -> float:
        """The cell's value, or NaN if it is empty.

        Raises:
            ValueError: The cell is faulty. The message gives the fix, but not the place.
        """
        if cell in EMPTY_MARKS:
            if self.required:
                raise ValueError("the cell is empty; fill it in")
            return math.nan
        if isinstance(cell, str):
            return self._read_text(cell)
        return self._converted(cell, self.factor)

    def _read_text(self, text: str) -> float:
        if self.kind == "flag" and text.casefold() in _FLAG_WORDS:
            return _FLAG_WORDS[text.casefold()]
        reading = read_quantity(text)
        if reading is None:
            raise ValueError(
                f"{text[:QUOTED_CHARACTERS]!r} is not a number; "
                "correct it, or leave the cell empty if it has a default"
            )
        factor = factor_to(self.kind, reading.measure) if reading.measure else self.factor
        if factor is None:
            raise ValueError(f"cannot convert {text!r} to {self.kind}; restate it")
        return self._converted(self._by_decimal_mark(text, reading), factor)

    def _by_decimal_mark(self, text: str, reading: Reading) -> float:
        values = reading.values
        if self.decimal in values:
            return values[self.decimal]
        if self.decimal_is_stated:
            raise ValueError(
                f"{text!r} is not a number with a decimal {self.decimal}; "
                "correct it, or change --decimal"
            )
        if len(set(values.values())) > 1:
            raise ValueError(
                f"{text!r} may be {values['point']:g} or {values['comma']:g}; "
                "give --decimal point or --decimal comma"
            )
        return reading.first_value

    def _converted(self, value: float, factor: float) -> float:
        if self.kind == "flag":
            distance = min(abs(value), abs(value - 1))
            if math.isnan(value) or distance > FLAG_TOLERANCE:
                raise ValueError(f"{value} is not 0 or 1; correct it")
            return round(value)
        if math.isnan(value):
            raise ValueError(f"{value} is not a number; correct it")
        if factor == 1:
            return value
        return float(f"{value * factor:.{CONVERTED_DIGITS}g}")
