"""Numbers as people write them: decimal commas, thousands separators, typographic signs."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from scenarios.files.options import Decimal
from scenarios.files.tables.cells.measures import is_measure

LONGEST_NUMBER = 60
"""In characters. Longer text is not searched for a number."""

_TO_ASCII = {
    **str.maketrans("０１２３４５６７８９．", "0123456789."),
    **str.maketrans("−–‑﹣－", "-----"),
    **str.maketrans("\u00a0\u202f\u2009’", "   '"),
}
_SHAPE = re.compile(
    r"(?P<sign_before>[-+]?)(?P<currency>[$€£¥₹]?) ?(?P<sign_after>[-+]?) ?"
    r"(?P<digits>[0-9]+(?:[.,][0-9]+|[ '][0-9]{3}(?![0-9]))*[.,]?|[.,][0-9]+)"
    r"(?P<exponent>[eE][-+]?[0-9]{1,3})?"
    r" ?(?P<measure>[^\d\s.,+-].{0,15})?"
)
_DIGITS_WITH_MARK: dict[Decimal, re.Pattern[str]] = {
    "point": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}(?:[, '][0-9]{3})+)(?:\.[0-9]*)?"),
    "comma": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}(?:[. '][0-9]{3})+)(?:,[0-9]*)?"),
}
_TO_PYTHON = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}
"""For each decimal mark, what drops the thousands separators and leaves a decimal point."""
_INFINITE = ("inf", "+inf", "infinity", "∞", "unlimited")


class Numeral(NamedTuple):
    """What the text of a cell may mean as a number."""

    values: dict[Decimal, float]
    """The value under each decimal mark with which the text is a number. There is at least one."""
    measure: str
    """Whatever follows the number."""

    @property
    def first_value(self) -> float:
        """The value with a decimal point if there is one, and else that with a comma."""
        return next(iter(self.values.values()))


def read_number(text: str) -> Numeral | None:
    """The text as a number and what follows it, or None if it has not that shape."""
    text = text.translate(_TO_ASCII).strip()
    if text.casefold() in _INFINITE:
        return Numeral(dict.fromkeys(_DIGITS_WITH_MARK, math.inf), "")
    if text.startswith("(") and text.endswith(")"):  # An accountant's negative.
        text = "-" + text[1:-1]
    if len(text) > LONGEST_NUMBER:
        return None
    match = _SHAPE.fullmatch(text)
    if not match or (match["sign_before"] and match["sign_after"]):
        return None

    sign = match["sign_before"] + match["sign_after"]
    digits = match["digits"]
    exponent = match["exponent"] or ""
    values = {
        mark: float(sign + digits.translate(_TO_PYTHON[mark]) + exponent)
        for mark, form in _DIGITS_WITH_MARK.items()
        if form.fullmatch(digits)
    }
    if not values:
        return None
    if exponent and len(values) > 1:  # Nobody groups thousands before an exponent.
        values = dict.fromkeys(values, min(values.values(), key=abs))
    return Numeral(values, match["measure"] or "")


def read_quantity(text: str) -> Numeral | None:
    """The text as a number, if nothing follows it but a measure that we know."""
    numeral = read_number(text)
    if numeral and numeral.measure and not is_measure(numeral.measure):
        return None
    return numeral


def is_number(cell: object) -> bool:
    """Whether the cell is a number, with or without a measure."""
    if isinstance(cell, str):
        return read_quantity(cell) is not None
    return isinstance(cell, int | float)


def decimal_mark(texts: Iterable[str]) -> Decimal | None:
    """The decimal mark that the texts show, unless they show none or both."""
    shown: set[Decimal] = set()
    for text in texts:
        if "." not in text and "," not in text:
            continue
        numeral = read_quantity(text)
        if numeral and len(numeral.values) == 1:
            shown.update(numeral.values)
    return shown.pop() if len(shown) == 1 else None
