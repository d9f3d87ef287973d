"""From one cell of a column to a number in our own measure."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from scenarios.columns import Kind
from scenarios.files.options import Decimal
from scenarios.files.tables.cells.measures import Conversion, conversion_to
from scenarios.files.tables.cells.numerals import Numeral, read_quantity

EMPTY_MARKS = ("", "-", "–", "—")
NOT_AVAILABLE = ("NA", "N/A", "n/a", "n.a.")
"""As R and many spreadsheets write an empty cell. Unlike the marks above, it is a guess."""
FLAG_TOLERANCE = 1e-5
"""Solvers write binary variables that are only nearly 0 or 1."""
CONVERTED_DIGITS = 14
"""A converted value is rounded to these, which takes off the binary noise of the product."""
QUOTED_CHARACTERS = 40
"""How much of a faulty cell a message repeats."""

FLAG_WORDS = {
    **dict.fromkeys(("true", "yes", "y", "on"), 1.0),
    **dict.fromkeys(("false", "no", "n", "off"), 0.0),
}


def without_noise(value: float) -> float:
    return float(f"{value:.{CONVERTED_DIGITS}g}")


class Value(NamedTuple):
    """A cell's number, to which the conversion's factor has been applied, but not its bases."""

    number: float
    conversion: Conversion


@dataclass(frozen=True, kw_only=True)
class CellReader:
    """How the cells of one column are read."""

    kind: Kind
    conversion: Conversion
    """For the measure in the header. A cell that states its own overrides it."""
    period_hours: float
    required: bool
    decimal: Decimal | None
    """None if neither the user nor the table says which mark it is."""
    decimal_is_stated: bool
    """Whether the user gave it. Only then is a cell with the other mark a fault."""

    def read(self, cell: str | float) -> Value:
        """The cell's value, which is NaN if it is empty.

        Raises:
            ValueError: The cell is faulty. The message gives the fix, but not the place.
        """
        if cell in EMPTY_MARKS or cell in NOT_AVAILABLE:
            if self.required:
                raise ValueError("the cell is empty; fill it in")
            return Value(math.nan, self.conversion)
        if isinstance(cell, str):
            return self._read_text(cell)
        return self._converted(cell, self.conversion)

    def _read_text(self, text: str) -> Value:
        if self.kind == "flag" and text.casefold() in FLAG_WORDS:
            return Value(FLAG_WORDS[text.casefold()], self.conversion)
        numeral = read_quantity(text)
        if numeral is None:
            raise ValueError(
                f"{text[:QUOTED_CHARACTERS]!r} is not a number; "
                "correct it, or list it under `empty` in case.yaml if it means none"
            )
        conversion: Conversion | None = self.conversion
        if numeral.measure:
            conversion = conversion_to(self.kind, numeral.measure, self.period_hours)
        if conversion is None:
            raise ValueError(f"cannot convert {text!r} to {self.kind}; restate it")
        return self._converted(self._by_decimal_mark(text, numeral), conversion)

    def _by_decimal_mark(self, text: str, numeral: Numeral) -> float:
        values = numeral.values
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
        return numeral.first_value

    def _converted(self, number: float, conversion: Conversion) -> Value:
        if self.kind == "flag":
            distance = min(abs(number), abs(number - 1))
            if math.isnan(number) or distance > FLAG_TOLERANCE:
                raise ValueError(f"{number} is not 0 or 1; correct it")
            return Value(round(number), conversion)
        if math.isnan(number):
            raise ValueError(f"{number} is not a number; correct it")
        if conversion.factor == 1:
            return Value(number, conversion)
        return Value(without_noise(number * conversion.factor), conversion)
