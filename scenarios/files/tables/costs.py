"""Settles which coefficient of cost is the constant, and which the quadratic one.

Some papers write a + bP + cP², and others aP² + bP + c. Numbered ones, such as a0 to a2, go either
way too.
"""

import re
from typing import NamedTuple

import numpy as np

from scenarios.files.fields import simplified
from scenarios.files.options import CostOrder
from scenarios.files.tables.cells.measures import (
    CONSTANT,
    QUADRATIC,
    currency_of,
    money,
    split_header,
)
from scenarios.files.tables.columns.recognition import Column, Grounds
from scenarios.files.tables.columns.table import Table

# The sizes settle the order only if a typical constant is above this bound, every quadratic
# coefficient is below it, and the typical ones are this many times apart.
SIZE_BOUND = 5
SIZE_RATIO = 100

_FIELD_OF_LETTER: dict[CostOrder, dict[str, str]] = {
    "constant-first": {"a": "cost_const", "c": "cost_quad"},
    "quadratic-first": {"a": "cost_quad", "c": "cost_const"},
}
_FORMULAS: dict[CostOrder, str] = {
    "constant-first": "{a} + {b}·P + {c}·P²",
    "quadratic-first": "{a}·P² + {b}·P + {c}",
}
_ORDER_BY_EXPONENT: dict[str, dict[int, CostOrder]] = {
    "a": {CONSTANT: "constant-first", QUADRATIC: "quadratic-first"},
    "c": {CONSTANT: "quadratic-first", QUADRATIC: "constant-first"},
}
_NUMBERED = re.compile(r"(?P<letter>[abck])(?P<number>[0-9])")
_THREE_FIELDS = ("a", "cost_linear", "c")


class _Finding(NamedTuple):
    """The order of the coefficients, or None if nothing shows it, and why."""

    order: CostOrder | None
    reason: str


def take_numbered_as_letters(table: Table) -> None:
    """Three numbered coefficients, such as a0 to a2 or c1 to c3, stand for a, b and c."""
    if {"a", "c"} & table.columns.keys():
        return
    families: dict[str, dict[int, Column]] = {}
    for column in table.all_columns:
        match = _NUMBERED.fullmatch(simplified(_symbol(column)))
        if match and column.grounds is not Grounds.STATED:
            families.setdefault(match["letter"], {})[int(match["number"])] = column
    for family in families.values():
        if sorted(family) in ([0, 1, 2], [1, 2, 3]):
            for number, field in zip(sorted(family), _THREE_FIELDS, strict=True):
                table.take(family[number], field, grounds=Grounds.SHORT)
            return


def settle_letters(table: Table) -> None:
    """Give the columns `a` and `c` their fields. If their meaning stays open, leave them out."""
    columns = table.columns
    if "a" not in columns and "c" not in columns:
        return
    symbols = {
        letter: _symbol(columns[field]) if field in columns else letter
        for letter, field in zip("abc", _THREE_FIELDS, strict=True)
    }
    formulas = {order: formula.format(**symbols) for order, formula in _FORMULAS.items()}
    order, reason = _find_order(table, symbols["a"], symbols["c"])
    if order is None:
        table.doubted.update(columns[letter].position for letter in "ac" if letter in columns)
        table.leave_out("a", "c")
        choices = " or ".join(f"{each} ({formula})" for each, formula in formulas.items())
        table.fault(f"{reason}. Give --cost-order {choices}")
        return

    _doubt_a_cubic(table, order)
    table.guess(f"cost is taken as {formulas[order]} ({order}), {reason}")
    linear = columns.get("cost_linear")
    if linear and linear.grounds is Grounds.SHORT:
        table.take(linear, "cost_linear", grounds=Grounds.FORMULA)
    for letter, field in _FIELD_OF_LETTER[order].items():
        if letter not in columns:
            continue
        if field in columns and columns[field].grounds is not Grounds.WORDS:
            twin = columns[field].header
            message = f"{columns[letter].header!r} and {twin!r} both mean {field}"
            table.doubt(columns[letter], f"{message}; give {columns[letter].option('ignore')}")
            table.leave_out(letter)
        else:
            table.leave_out(field)
            table.take(columns[letter], field, grounds=Grounds.FORMULA)


def _doubt_a_cubic(table: Table, order: CostOrder) -> None:
    """A fourth letter continues the polynomial if its size does."""
    fourth = [each for each in table.unknown_columns() if simplified(_symbol(each)) == "d"]
    if not fourth or not set(_THREE_FIELDS) <= table.columns.keys():
        return
    columns = [*(table.columns[field] for field in _THREE_FIELDS), fourth[0]]
    _, b, c, d = (np.median(np.nan_to_num(np.abs(table.glance(each)))) for each in columns)
    is_cubic = 0 < d < c / SIZE_BOUND if order == "constant-first" else b < 1 < c < d
    if is_cubic:
        table.doubt(
            fourth[0],
            f"with {fourth[0].key!r} the cost seems to be cubic, and uclab's is at most quadratic. "
            "Map the constant, linear and quadratic terms, as in --column 'HEADER=cost_linear', "
            "and the cubic one to ignore; "
            f"or give {fourth[0].option('ignore')} if the first three are the whole cost",
        )


def check_one_currency(table: Table) -> None:
    currencies = {currency_of(column.measure) for column in table.all_columns if column.field}
    named = sorted(filter(None, currencies))
    if len(named) > 1:
        table.fault(
            f"costs are in {' and '.join(named)}; convert them to one currency, "
            "or state a rate, as in --column 'HEADER=cost_linear (1.08 $/MWh)'"
        )


def _symbol(column: Column) -> str:
    return split_header(column.header).name


def _find_order(table: Table, first: str, last: str) -> _Finding:
    """Go by the user's word, or else by the stated measures, or else by the sizes."""
    if table.options.cost_order:
        # If the stated measures disagree, converting the columns says so.
        return _Finding(table.options.cost_order, "as asked")

    columns = table.columns
    for letter, orders in _ORDER_BY_EXPONENT.items():
        cost = money(columns[letter].measure) if letter in columns else None
        if cost and cost.exponent in orders:
            return _Finding(orders[cost.exponent], "by the stated units")

    if "a" not in columns or "c" not in columns:
        return _Finding(
            None,
            "only one of a and c is there, and it may be the constant or the quadratic coefficient",
        )

    a, c = (np.nan_to_num(np.abs(table.glance(columns[letter]))) for letter in "ac")
    if _sizes_fit(constant=a, quadratic=c):
        return _Finding("constant-first", f"by the sizes of {first} and {last}")
    if _sizes_fit(constant=c, quadratic=a):
        return _Finding("quadratic-first", f"by the sizes of {first} and {last}")
    if first.endswith("0"):
        return _Finding("constant-first", "as their numbers are the powers of P")
    return _Finding(
        None, f"neither units nor sizes show whether {first} or {last} is the quadratic coefficient"
    )


def _sizes_fit(constant: np.ndarray, quadratic: np.ndarray) -> bool:
    least_constant = max(SIZE_BOUND, SIZE_RATIO * np.median(quadratic))
    return bool(np.median(constant) >= least_constant and quadratic.max() < SIZE_BOUND)
