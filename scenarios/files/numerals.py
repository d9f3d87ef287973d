"""Numbers as people write them: decimal commas, thousands separators, typographic signs."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from scenarios.files.measures import is_measure
from scenarios.files.options import Decimal

_TIDY = str.maketrans("０１２３４５６７８９．−–‑﹣－\u00a0\u202f\u2009’", "0123456789.-----   '")
_SHAPE = re.compile(
    r"(?P<before>[-+]?)(?P<currency>[$€£¥₹]?) ?(?P<after>[-+]?) ?"
    r"(?P<digits>[0-9]+(?:[.,][0-9]+|[ '][0-9]{3}(?![0-9]))*[.,]?|[.,][0-9]+)(?P<exponent>[eE][-+]?[0-9]{1,3})?"
    r" ?(?P<measure>[^\d\s.,+-].{0,12})?"
)
_FORMS = {
    "point": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}(?:[, '][0-9]{3})+)(?:\.[0-9]*)?"),
    "comma": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}(?:[. '][0-9]{3})+)(?:,[0-9]*)?"),
}
_TO_PLAIN = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}
_INFINITE = ("inf", "+inf", "infinity", "∞", "unlimited")
LONGEST_NUMBER = 60


class Reading(NamedTuple):
    """A cell's value under each convention in which it is a number."""

    values: dict[str, float]
    measure: str


def read_number(text: str) -> Reading | None:
    text = text.translate(_TIDY).strip()
    if text.casefold() in _INFINITE:
        return Reading(dict.fromkeys(_FORMS, math.inf), "")
    if text.startswith("(") and text.endswith(")"):  # An accountant's negative.
        text = "-" + text[1:-1]
    if (
        len(text) > LONGEST_NUMBER
        or not (match := _SHAPE.fullmatch(text))
        or (match["before"] and match["after"])
    ):
        return None
    values = {
        name: float(
            match["before"]
            + match["after"]
            + match["digits"].translate(_TO_PLAIN[name])
            + (match["exponent"] or "")
        )
        for name, form in _FORMS.items()
        if form.fullmatch(match["digits"])
    }
    if match["exponent"] and len(values) == 2:  # Nobody groups thousands before an exponent.
        values = dict.fromkeys(values, min(values.values(), key=abs))
    return Reading(values, match["measure"] or "") if values else None


def is_number(cell: object) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, int | float)
    reading = read_number(cell)
    return reading is not None and (not reading.measure or is_measure(reading.measure))


def convention(cells: Iterable[object]) -> Decimal | None:
    """The decimal mark that the cells show, unless they show none or both."""
    shown: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell) and is_number(cell):
            values = read_number(cell).values  # type: ignore[union-attr]
            shown |= values.keys() if len(values) == 1 else set()
    return "point" if shown == {"point"} else "comma" if shown == {"comma"} else None
